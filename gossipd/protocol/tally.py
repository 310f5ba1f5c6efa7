"""One metric in one round: GoTrim on top of the census.

The paper lets an outlier into the average early and takes it out later, which leaves a trace as
large as the outlier. Two rules keep it out here:

1. A node adds its weight only once it has *met* `cut` readings on each side of its own.
2. Sums belong to the cut under which they were made. When the count grows enough to raise the
   cut, a node drops its sums and starts again, and sums that arrive under a lower cut are ignored.

So under the final cut weights only grow, and every mean is a blend of readings that are kept.
"""

from collections.abc import Iterable, Mapping, Set
from math import ulp

from gossipd.protocol.census import Census, Standing
from gossipd.protocol.estimate import Estimate, Method, Unsettled
from gossipd.protocol.evidence import Evidence, Precedent
from gossipd.protocol.messages import Parcel, Walker
from gossipd.protocol.origins import are_clones
from gossipd.protocol.settings import Settings
from gossipd.protocol.statistics import Summary, cut_size, is_trimmed, rank_of, summarize
from gossipd.protocol.sums import NOTHING, Sums, clamp

HANDED_OVER = 0.8
"""The share of its sums that each side gives. Overshooting a half carries them further per step."""

# Shares of the tolerance: within the first a node publishes, within the second it stops calling.
_SETTLED = 1 / 10
_DONE = 1 / 32


def weight_of(standing: Standing, cut: int) -> float:
    """How much of a reading is kept. Equal readings that straddle a cut share what is left."""
    below, equal, above = standing
    return max(0.0, equal - max(0.0, cut - below) - max(0.0, cut - above)) / equal


class Tally:
    def __init__(
        self, settings: Settings, metric: str, own: Mapping[int, float], precedent: Precedent
    ) -> None:
        self.own = own
        """The node's readings by origin. The estimate speaks of the first."""
        self.reading = next(iter(own.values()), None)
        self.census = Census(settings.max_origins)
        self.largest_count = 0
        self.cut = 0
        self.weights = dict.fromkeys(own, 0.0)
        self.sums = NOTHING
        self.done = False
        self._settings = settings
        self._metric = settings.metric(metric)
        self._evidence = Evidence(settings, precedent)
        self._complete = self._is_checked = False
        self._excused: set[int] = set()
        self._done_peers: set[int] = set()
        self._mean: float | None = None  # outlives a restart of the sums
        self._summary: Summary | None = None
        self.enrol(own.items())

    def enrol(self, walkers: Iterable[Walker]) -> None:
        if self.census.enrol(walkers):
            self._grew()
            self._recount(0)

    # The exchange: the caller offers, the callee answers, the caller accepts or takes back.

    def offer(self, peer: int, *, with_sums: bool, has_news: bool) -> Parcel:
        given = None
        if with_sums:
            given, self.sums = self.sums.split(HANDED_OVER)
        return Parcel(
            self.largest_count,
            self.census.digest,
            self._evidence.doubt,
            self.done,
            self.census.hand_over(peer, has_news=has_news),
            given,
        )

    def answer(self, peer: int, offered: Parcel, *, has_news: bool) -> Parcel:
        self._rank(peer, offered)
        reply = self.offer(peer, with_sums=offered.sums is not None, has_news=has_news)
        self._average(offered)
        return reply

    def accept(self, peer: int, answered: Parcel) -> None:
        self._rank(peer, answered)
        self._average(answered)

    def take_back(self, peer: int, offered: Parcel) -> None:
        self.census.assume_has_none(peer)
        self._average(offered)

    def excuse(self, peer: int) -> None:
        """The peer has no room for this metric, so its word is not needed."""
        self._excused.add(peer)
        self._done_peers.add(peer)

    def _grew(self) -> None:
        self._summary = None
        self._evidence.census_grew()

    def _rank(self, peer: int, parcel: Parcel) -> None:
        new = self.census.meet(peer, parcel.walkers)
        agrees = parcel.digest == self.census.digest
        if agrees:
            self.census.assume_has_all(peer)
        if new:
            self._grew()
        if new or parcel.largest_count > self.largest_count:
            self._recount(parcel.largest_count)
        if not agrees or parcel.doubt > self._evidence.doubt:
            self.done = False
        self._evidence.hear(peer, parcel.doubt, agrees=agrees)
        if parcel.done:
            self._done_peers.add(peer)
        else:
            self._done_peers.discard(peer)

    def _recount(self, heard_count: int) -> None:
        self._complete = self.done = False
        self.largest_count = max(self.largest_count, heard_count, self.census.count)
        cut = cut_size(self._settings.terms.alpha, self.largest_count)
        if cut > self.cut:
            self.cut, self.weights, self.sums = cut, dict.fromkeys(self.own, 0.0), NOTHING
        for origin, reading in self.own.items():
            weight = weight_of(self.census.standing(reading), cut)
            if weight > self.weights[origin]:
                self._add(Sums(reading, weight - self.weights[origin]))
                self.weights[origin] = weight

    def _average(self, parcel: Parcel) -> None:
        their_cut = cut_size(self._settings.terms.alpha, parcel.largest_count)
        if parcel.sums is not None and their_cut == self.cut:
            self._add(parcel.sums)

    def _add(self, sums: Sums) -> None:
        self.sums = self.sums.plus(sums)
        if self.sums.weight:
            self._mean = self.sums.mean

    # What the node knows.

    def conclude(self, *, is_complete: bool) -> bool:
        """Take the roster's word. Returns whether the estimate is good enough to publish early."""
        self._is_checked = True
        self._complete = self.done = is_complete
        return is_complete and bool(self.census.readings)

    def tick(self, neighbours: Set[int]) -> bool:
        """The same with no roster to go by: weigh the evidence, and audit the average."""
        self._is_checked = False
        neighbours = neighbours - self._excused if self._excused else neighbours
        self._evidence.tick(neighbours)
        has_met_all = self.census.count == self.largest_count
        self._complete = has_met_all and self._evidence.is_complete(self.census, neighbours)
        self.done = self._complete and self._is_within(_DONE)
        return self._complete and not self._is_sampled and self._is_within(_SETTLED)

    def needs(self, peer: int) -> bool:
        """Whether an exchange with `peer` could still help either side."""
        return not (self.done and peer in self._done_peers)

    def has_counted(self, nodes: int | None) -> bool:
        """Whether `nodes` is still the count, as far as this node has heard."""
        return nodes == (self.census.count if self._is_checked else self.largest_count)

    def has_clone(self) -> bool:
        return any(are_clones(own, other) for own in self.own for other in self.census.origins())

    def estimate(self) -> Estimate:
        """With every rank exact, every weight is known, and so is the limit of the averaging."""
        running = self.running()
        if not (self._is_checked and running.summary):
            return running
        return running._replace(trimmed_mean=running.summary.kept_mean, method=Method.CENSUS)

    def running(self) -> Estimate:
        """With the average as it stands."""
        if not self.census.readings:
            return Estimate(None, None, None, None, None, Unsettled.COUNTING)
        rank = trimmed = None
        summary = self._summarize()
        if self.reading is not None:
            rank = min(self.census.standing(self.reading).rank, float(self.census.count))
            trimmed = is_trimmed(self.reading, summary)
        mean = None if self._mean is None else clamp(self._mean, summary.low_cut, summary.high_cut)
        if self._metric.period:  # sums cannot wrap around, so the census speaks for itself
            mean = summary.kept_mean
            if self.reading is not None:
                scale = self.census.count / len(self.census.readings)
                rank = scale * rank_of(self.reading, self.census.readings, summary)
        return Estimate(
            self.reading, rank, self.census.count, trimmed, mean, self._unsettled(), summary
        )

    def _unsettled(self) -> Unsettled | None:
        if self._is_checked:
            return None if self._complete else Unsettled.COUNTING
        if self._is_sampled:
            return Unsettled.SAMPLED
        if not self._complete:
            return Unsettled.COUNTING
        return None if self._is_within(1.0) else Unsettled.AVERAGING

    @property
    def _is_sampled(self) -> bool:
        return self.largest_count > self._settings.max_origins

    def _is_within(self, share: float) -> bool:
        """Audit the average against the census. Lost sums can bias it, but not unnoticed."""
        if self._metric.period:
            return bool(self.census.readings)
        if self._mean is None or not self.census.readings:
            return False
        low, high, target, *_ = self._summarize()
        allowed = share * self._settings.tolerance
        error = abs(clamp(self._mean, low, high) - target)
        return error <= max(allowed * high - allowed * low, 16 * ulp(target))

    def _summarize(self) -> Summary:
        if self._summary is None:
            alpha = self._settings.terms.alpha
            self._summary = summarize(self.census.readings, alpha, self._metric)
        return self._summary
