"""The authority of a certified network, on the operator's machine. Private.

register  whom it has invited and revoked, and the charter, with no I/O
folder    that on disk, for one command at a time
delivery  handing the charter to a node
"""

from gossipd.authority.folder import create, opened
from gossipd.authority.register import Authority

__all__ = ["Authority", "create", "opened"]
