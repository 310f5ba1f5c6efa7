"""gossipd: ranks and trimmed means for sensor networks, by gossip.

The public Python API is the names in `gossipd.api.__all__` and `gossipd.lab.__all__`. Every other
module is private.
"""

__version__ = "0.2.0"
