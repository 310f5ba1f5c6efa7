"""Tells a webhook what has changed in the network, once the change has lasted."""
