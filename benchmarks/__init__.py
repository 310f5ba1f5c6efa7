"""Measurements of speed, memory and traffic. docs/reference/performance.md has the figures."""
