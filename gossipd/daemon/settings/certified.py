"""What a credential settles of a node's settings, and what it rules out. It loads PyNaCl."""

import logging
from collections import Counter
from typing import Any

from gossipd.daemon.settings.credential import check_network, read_credential
from gossipd.errors import InputError
from gossipd.net.address import Address
from gossipd.protocol.certified.trust import Credential
from gossipd.protocol.certified.walkers import LARGEST_CARD
from gossipd.protocol.roster.cards import split_key

log = logging.getLogger(__name__)

_CARD_BYTES_OF_A_SENSOR = 104  # besides its key: the longest unit, and a verdict
_OTHER_CARD_BYTES = 700


def take_credential(given: dict[str, Any]) -> Credential:
    """Reads it, and adds what it says to the settings that were `given`, by option."""
    credential = read_credential(given["credential_file"])
    where, charter = f"credential file {given['credential_file']}", credential.charter
    name = credential.certificate.name
    if given.setdefault("id", name) != name:
        raise InputError(f"--id is {given['id']}, but {where} is that of {name}; take --id out")
    if given.get("anonymous") or given.get("profile") == "paper":
        raise InputError("a node with a credential cannot be --anonymous, or use --profile paper")
    _check_sensors([key for key, _ in given.get("source", ())], credential)
    given["peer"] = (*given.get("peer", ()), *map(Address.parse, credential.peers))
    given.setdefault("position", credential.position)
    if given.get("key_file"):  # the terms that were given are those of the shared key's network
        return credential
    check_network(credential, given.setdefault("network", charter.network), where)
    for option, value in ("alpha", charter.alpha), ("round", charter.round_seconds):
        if given.get(option, value) != value:
            log.warning("--%s is ignored, since the charter holds; see `gossipd set`", option)
        given[option] = value
    return credential


def _check_sensors(keys: list[str], credential: Credential) -> None:
    allowed = credential.certificate.sensors
    for metric, count in Counter(split_key(key)[0] for key in keys).items():
        if count > allowed:
            raise InputError(
                f"--source gives {count} readings of {metric}, and the credential allows "
                f"{allowed}; make another with `gossipd invite --sensors {count}`"
            )
    size = sum(len(key.encode()) + _CARD_BYTES_OF_A_SENSOR for key in keys)
    if size > LARGEST_CARD - _OTHER_CARD_BYTES:
        raise InputError(f"{len(keys)} sources do not fit on a certified card; run a second node")
