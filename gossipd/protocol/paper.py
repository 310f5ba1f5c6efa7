"""One metric in one round under `--profile paper`: asynchronous GoRank and GoTrim to the letter.

Anna van Elst, Igor Colin and Stephan Clémençon, *Robust Distributed Estimation: Extending Gossip
Algorithms to Ranking and Trimmed Means*, NeurIPS 2025, arXiv 2505.17836.

The paper's exchanges are instant and all its nodes have readings. Three additions cover a real
network, and change nothing when those assumptions hold:

- A walker that is out on one link cannot be swapped on another, so that exchange only averages.
- `presence` starts at 1 on a node with a reading and is averaged beside z. The estimate is
  z / presence, so relays and sums in flight do not dilute it.
- The paper estimates n by averaging a single +1, the `token`. With no leader to inject it, every
  node does, and only the token of the lowest origin survives.
"""

from collections.abc import Set

from gossipd.protocol.estimate import Estimate, Unsettled
from gossipd.protocol.limits import MAX_COUNT
from gossipd.protocol.messages import PaperParcel
from gossipd.protocol.settings import Settings
from gossipd.protocol.statistics import cut_size, saturate


def paper_weight(rank: float, nodes: int, alpha: float) -> float:
    """w_{n,α}."""
    cut = cut_size(alpha, nodes)
    return nodes / (nodes - 2 * cut) if cut + 0.5 <= rank <= nodes - cut + 0.5 else 0.0


class PaperTally:
    def __init__(self, settings: Settings, origin: int, reading: float | None) -> None:
        self.reading = reading  # X
        self.walker = reading  # Y; a relay's is blank
        self.meetings = 0  # C
        self.share_below = 0.0  # R′
        self.weight = 0.0  # W
        self.z = 0.0  # Z
        self.done = False
        self._settings = settings
        self._walker_is_home = True
        self._presence = 0.0 if reading is None else 1.0
        self._leader = origin
        self._token = 1.0

    @property
    def nodes(self) -> int:
        if self._settings.nodes is not None:
            return self._settings.nodes
        return max(1, round(min(self._presence / self._token, MAX_COUNT))) if self._token else 1

    @property
    def rank(self) -> float:
        return self.nodes * self.share_below + 1

    def offer(self, peer: int, *, with_sums: bool, has_news: bool) -> PaperParcel:
        if not with_sums:
            return PaperParcel(False, None, 0.0, 0.0, self._leader, 0.0)
        return self._give(swaps=self._walker_is_home)

    def answer(self, peer: int, offered: PaperParcel, *, has_news: bool) -> PaperParcel:
        reply = self._give(swaps=offered.swaps and self._walker_is_home)
        if offered.swaps and not reply.swaps:
            self._take(offered._replace(swaps=False))
            return reply._replace(swaps=True, walker=offered.walker)
        self._take(offered)
        return reply

    def accept(self, peer: int, answered: PaperParcel) -> None:
        self._take(answered)

    def take_back(self, peer: int, offered: PaperParcel) -> None:
        self._take(offered)

    def _give(self, *, swaps: bool) -> PaperParcel:
        if swaps:
            self._update()
            self._walker_is_home = False
        self.z /= 2
        self._presence /= 2
        self._token /= 2
        return PaperParcel(swaps, self.walker, self.z, self._presence, self._leader, self._token)

    def _update(self) -> None:
        if self.reading is None or self.walker is None:
            return
        self.meetings += 1
        step = 1 / self.meetings
        self.share_below = (1 - step) * self.share_below + step * (self.reading > self.walker)
        weight = paper_weight(self.rank, self.nodes, self._settings.terms.alpha)
        self.z = saturate(self.z + saturate((weight - self.weight) * self.reading))
        self.weight = weight

    def _take(self, parcel: PaperParcel) -> None:
        if parcel.swaps:
            self.walker, self._walker_is_home = parcel.walker, True
        self.z = saturate(self.z + parcel.z)
        self._presence = min(self._presence + parcel.presence, float(MAX_COUNT))
        if parcel.leader < self._leader:
            self._leader, self._token = parcel.leader, 0.0
        if parcel.leader == self._leader:
            self._token = min(self._token + parcel.token, 1.0)

    def tick(self, neighbours: Set[int]) -> bool:
        if not neighbours and not self.meetings:
            self._update()  # a network of one has no edge to draw
        return False

    def needs(self, peer: int) -> bool:
        return True

    def has_counted(self, nodes: int | None) -> bool:
        return False

    def has_clone(self) -> bool:
        return False

    def estimate(self) -> Estimate:
        return self.running()

    def running(self) -> Estimate:
        if not self._presence:
            return Estimate(self.reading, None, None, None, None, Unsettled.PAPER)
        rank, trimmed = (self.rank, not self.weight) if self.meetings else (None, None)
        mean = saturate(self.z / self._presence) if self.meetings or self.reading is None else None
        return Estimate(self.reading, rank, self.nodes, trimmed, mean, Unsettled.PAPER)
