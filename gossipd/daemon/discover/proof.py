"""What makes a neighbour of a candidate. Nothing else in this package decides whom to trust."""

from gossipd.protocol.links import Link, LinkState


def has_proved(link: Link) -> bool:
    """A link is up only once a reply to this node's own call has passed authentication."""
    return link.state is LinkState.UP
