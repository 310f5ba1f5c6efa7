"""Decides when a round's estimates become results, and when a promise is taken back."""

from collections.abc import Callable, Set

from gossipd.protocol.events import Event, Published
from gossipd.protocol.results import Result, Results
from gossipd.protocol.roster.attendance import take_attendance
from gossipd.protocol.roster.roster import Roster
from gossipd.protocol.rounds import Round
from gossipd.protocol.tally import Tally


class Publishing:
    """For one round."""

    def __init__(
        self, round_: Round, roster: Roster, results: Results, on_event: Callable[[Event], None]
    ) -> None:
        self._round = round_
        self._roster = roster
        self._results = results
        self._on_event = on_event
        self._known: dict[str, tuple[int, int]] = {}  # the digests behind each attendance
        self._names = 0  # on the roll at the last result

    @property
    def is_checked(self) -> bool:
        """Whether the roster vouches for the census, or else the evidence of the exchanges must."""
        return self._roster.can_check and self._round.is_enrolled

    def review(self, now: float, neighbours: Set[int]) -> None:
        """Publish what has settled."""
        is_checked = self.is_checked
        for metric, tally in self._round.tallies.items():
            if is_checked and isinstance(tally, Tally):
                is_ready = tally.conclude(is_complete=self._roster.is_complete)
            else:
                is_ready = tally.tick(neighbours)
            if is_ready:
                is_first = self._results.of_round(self._round.number, metric) is None
                result = self._publish(now, metric)
                if is_first:
                    self._on_event(Published(result, final=False))

    def reconsider(self) -> None:
        """Withdraw the promise from a result that an exchange has outdated.

        One that names the newly heard member as missing was true, and stands until it is refined.
        """
        if self.is_checked and len(self._roster.roll.by_name) == self._names:
            return
        for metric, tally in self._round.tallies.items():
            shown = self._results.of_round(self._round.number, metric)
            if shown and shown.estimate.settled and not tally.has_counted(shown.estimate.nodes):
                self._results.withdraw_promise(shown)

    def close(self, now: float, *, ran_its_course: bool) -> None:
        for metric, tally in self._round.tallies.items():
            result = self._results.of_round(self._round.number, metric)
            stands = result is not None and result.estimate.settled
            if tally.estimate().settled or (ran_its_course and not stands):
                result = self._publish(now, metric)
            if result:
                self._on_event(Published(result, final=True))
        self._results.end_round(self._round.tallies)

    def _publish(self, now: float, metric: str) -> Result:
        tally, roll = self._round.tallies[metric], self._roster.roll
        known = roll.digest, tally.census.digest if isinstance(tally, Tally) else 0
        if self._known.get(metric) == known:
            attendance = self._results.attendance[metric]
        else:
            strays = tally.census.strays() if isinstance(tally, Tally) else {}
            members = self._roster.members()
            attendance = take_attendance(self._round.started, members, metric, strays)
            self._known[metric], self._names = known, len(roll.by_name)
        return self._results.publish(now, self._round.number, metric, tally.estimate(), attendance)
