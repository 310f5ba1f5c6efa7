"""What makes a neighbour of a candidate. Nothing else in this package decides whom to trust."""

from gossipd.daemon.settings.config import Config
from gossipd.protocol.auth import Keyring
from gossipd.protocol.links import BaseLink, LinkState


def seals(config: Config) -> list[Keyring]:
    """What marks this network's announcements. An authority's key is public, so this is no proof.

    A node on its way from a shared key to a credential has both, and is heard by either kind.
    """
    shared = [config.keyring] if config.shares_key else []
    return shared + ([Keyring((config.credential.authority,))] if config.credential else [])


def has_proved(link: BaseLink) -> bool:
    """A link is up only once a reply to this node's own call has passed authentication."""
    return link.state is LinkState.UP
