"""Ask a node from Python, or run one inside your own asyncio program.

docs/guides/python.md has examples. The names in `__all__` are public; the modules are not.
"""

from gossipd.api.client import Client, NodeError
from gossipd.api.node import Node
from gossipd.api.records import Estimate, Finding, Health, Member

__all__ = ["Client", "Estimate", "Finding", "Health", "Member", "Node", "NodeError"]
