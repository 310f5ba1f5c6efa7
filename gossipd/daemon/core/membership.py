"""A node's part in a certified network, and what it keeps of that on disk. It loads PyNaCl."""

import logging
import time
from base64 import b64encode
from collections.abc import Callable
from random import SystemRandom
from typing import Any

import msgpack

from gossipd.daemon.core.recall import Recall
from gossipd.daemon.core.state import StateFolder
from gossipd.daemon.peers.certified import CertifiedDriver
from gossipd.daemon.peers.driver import Shell
from gossipd.daemon.settings.credential import check_not_revoked
from gossipd.protocol import limits
from gossipd.protocol.certified.node import CertifiedNode
from gossipd.protocol.certified.trust import Charter, Credential
from gossipd.protocol.certified.walkers import LAST_EPOCH
from gossipd.protocol.events import CharterChanged, Event, Published, RoundBegan
from gossipd.protocol.messages import Refusal
from gossipd.protocol.node import Readings
from gossipd.protocol.roster.cards import Description
from gossipd.protocol.settings import Settings
from gossipd.protocol.wire.fields import I64, integer, row, unpack
from gossipd.protocol.wire.trust import charter_from

log = logging.getLogger(__name__)

FILE = "charter"


class Membership:
    def __init__(
        self,
        credential: Credential,
        settings: Settings,
        folder: StateFolder,
        shell: Shell,
        readings: Readings,
        describe: Callable[[], Description],
        on_event: Callable[[Event], None],
    ) -> None:
        self._credential = credential
        self._folder = folder
        self._on_event = on_event
        self._recall = Recall(folder, credential.authority.hex(), "members")
        charter, epoch = self._saved = folder.load(FILE, self._parse) or (credential.charter, 0)
        check_not_revoked(credential, charter)
        if epoch > LAST_EPOCH // 2:  # a thief bid it up, and a new credential needs room to bid
            epoch = 0
        self.node = CertifiedNode(
            credential,
            settings,
            now=time.monotonic(),
            rng=SystemRandom(),
            epoch=max(epoch + 1, int(time.time())),  # a wrong clock costs only one more bid
            readings=readings,
            describe=describe,
            charter=charter,
            recalled=self._recall.load(),
            on_event=self._note,
        )
        self.driver = CertifiedDriver(self.node, shell, credential)
        self.save()

    def deliver(self, body: bytes) -> dict[str, Any]:
        """Take a charter from the operator. Returns the JSON of /v1/charter. Raises `Refusal`."""
        self.node.adopt(time.monotonic(), charter_from(unpack(body, limits.MAX_REVOKED)))
        self.driver.set_alarm()
        charter, (holders, members) = self.node.charter, self.node.charter_holders()
        packed = b64encode(msgpack.packb(charter)).decode()
        return {
            "version": charter.version,
            "charter": packed,
            "holders": holders,
            "members": members,
        }

    def save(self) -> None:
        """Whatever has changed, but for an epoch that two copies of a credential keep raising."""
        if self._folder.path is None:
            return
        node, (charter, epoch) = self.node, self._saved
        if node.charter != charter or (node.epoch != epoch and not node.has_clone):
            self._saved = node.charter, node.epoch
            self._folder.save(FILE, msgpack.packb(self._saved))
        self._recall.keep(node.members())

    def _note(self, event: Event) -> None:
        if isinstance(event, CharterChanged):
            charter = self.node.charter
            terms = charter.alpha, charter.round_seconds, len(charter.revoked)
            log.info("charter %d: alpha %g, rounds of %g s, %d revoked", charter.version, *terms)
        if isinstance(event, CharterChanged | Published | RoundBegan):
            self.save()
        self._on_event(event)

    def _parse(self, body: bytes) -> tuple[Charter, int]:
        try:
            packed, epoch = row(unpack(body, limits.MAX_REVOKED), 2, "charter")
            saved = charter_from(packed), integer(epoch, I64, "epoch")
        except Refusal as refusal:
            raise ValueError(f"it cannot be decoded ({refusal})") from None
        if not saved[0].is_from(self._credential.authority):
            raise ValueError("it is from another authority")
        return saved
