"""Double-entry books for the sums, kept from outside the protocol.

Under a round's highest cut, what the nodes have put in must equal what they hold, plus what was
sent and has not been applied or taken back. The tally of a node that died or moved on stays in
the books as it last stood, and a parcel that was lost stays in transit for ever.
"""

from collections import defaultdict
from math import fsum

from gossipd.lab.virtual import METRIC
from gossipd.protocol.messages import Message, Parcel
from gossipd.protocol.sums import Sums
from gossipd.protocol.tally import Tally

_Transfer = tuple[int, int, int, int, bool]


class Violation(AssertionError):
    """The protocol broke one of its guarantees."""


class Ledger:
    def __init__(self, alpha: float) -> None:
        self.tallies: dict[int, dict[int, Tally]] = defaultdict(dict)
        """By round, then by origin."""
        self._alpha = alpha
        self._seen: set[_Transfer] = set()
        self._in_transit: dict[int, dict[_Transfer, tuple[int, Sums]]] = defaultdict(dict)

    def send(self, message: Message, *, is_reply: bool) -> None:
        """Only the first sending of a message may move sums."""
        parcel, key = message.parcels.get(METRIC), _key(message, is_reply)
        if isinstance(parcel, Parcel) and parcel.sums is not None and key not in self._seen:
            self._seen.add(key)
            cut = int(self._alpha * parcel.largest_count)
            self._in_transit[message.round][key] = cut, parcel.sums

    def settle(self, message: Message, *, is_reply: bool) -> None:
        """The message has reached a node that is in its round, or has gone back to its sender."""
        self._in_transit[message.round].pop(_key(message, is_reply), None)

    def check(self, round_: int) -> None:
        if not (tallies := self.tallies[round_].values()):
            return
        cut = max(tally.cut for tally in tallies)
        entries = [
            sums for their_cut, sums in self._in_transit[round_].values() if their_cut == cut
        ]
        for tally in tallies:
            if tally.cut == cut:
                entries += [tally.sums, Sums(tally.reading or 0.0, -fsum(tally.weights.values()))]
        scale = max((abs(mean) for mean, weight in entries if weight), default=0.0) or 1.0
        w = fsum(weight for _, weight in entries)
        z = fsum(mean / scale * weight for mean, weight in entries if weight)
        if not (abs(w) < 1e-9 and abs(z) < 1e-9):
            raise Violation(f"round {round_} does not conserve its sums: w {w:+.3g}, z {z:+.3g}")


def _key(message: Message, is_reply: bool) -> _Transfer:
    return message.sender, message.receiver, message.link, message.sequence, is_reply
