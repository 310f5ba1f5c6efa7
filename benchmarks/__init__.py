"""Measurements of speed, memory and traffic. docs/performance.md has the method and the figures."""
