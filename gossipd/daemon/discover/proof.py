"""What makes a neighbour of a candidate. Nothing else in this package decides whom to trust."""

from gossipd.protocol.links import BaseLink, LinkState


def has_proved(link: BaseLink) -> bool:
    """A link is up only once a reply to this node's own call has passed authentication."""
    return link.state is LinkState.UP
