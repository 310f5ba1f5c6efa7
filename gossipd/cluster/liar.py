"""A certified daemon that lies, for the demo: `python -m gossipd.cluster.liar run FLAG=VALUE...`.

Its sensor supplies the false reading. On top of that it signs a second one for half of its
neighbours, and claims in each message that the round is over. It talks only to this machine.
"""

import runpy
import sys
from collections.abc import Iterable
from typing import Any
from unittest.mock import patch

from gossipd.net.address import Address, is_loopback
from gossipd.protocol.certified.node import CertifiedNode
from gossipd.protocol.certified.report import AGE_STEPS, Report
from gossipd.protocol.certified.spread import Item, Peer
from gossipd.protocol.certified.trust import Credential
from gossipd.protocol.certified.walkers import Signed

PROGRAM = [sys.executable, "-m", "gossipd.cluster.liar"]
SECOND_LIE = 100.0
"""What its second reading adds to the first."""


class LyingNode(CertifiedNode):
    def __init__(self, credential: Credential, *arguments: Any, **keywords: Any) -> None:
        self._seed = credential.seed
        super().__init__(credential, *arguments, **keywords)

    def set_peers(self, now: float, addresses: Iterable[str]) -> None:
        super().set_peers(now, [a for a in addresses if is_loopback(Address.parse(a).host)])

    def _report(self, now: float, peer: Peer | None, **how: bool) -> Report:
        report = super()._report(now, peer, **how)._replace(age=AGE_STEPS)
        if peer in list(self._spread.peers.values())[::2]:
            return report._replace(walkers=tuple(map(self._other_face, report.walkers)))
        return report

    def _other_face(self, item: Item) -> Item:
        walker, card = item
        if walker.seat != self.identity.certificate.seat or not walker.readings:
            return item
        first = self._voice.readings.values()
        readings = tuple(None if each is None else each + SECOND_LIE for each in first)
        lie = Signed.by(self._seed, walker._replace(readings=readings), self._voice.card)
        return lie.walker, card


def main() -> None:
    listeners = [word.partition("=")[2] for word in sys.argv if word.startswith("--listen")]
    if not listeners or not all(each.startswith("127.0.0.1:") for each in listeners):
        sys.exit("a liar needs --listen=127.0.0.1:PORT")
    with patch("gossipd.daemon.core.membership.CertifiedNode", LyingNode):
        runpy.run_module("gossipd")


if __name__ == "__main__":
    main()
