"""Who was heard in a round and who was not, for one metric."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from gossipd.protocol.origins import id_bits, of_sensor, stand_in
from gossipd.protocol.roster.cards import Card, Sensor
from gossipd.protocol.roster.entries import Mark, Member, bare
from gossipd.protocol.roster.roll import Roll


class Seat(NamedTuple):
    """One sensor of the metric, or a node that has none."""

    card: Card
    sensor: Sensor | None
    reading: float | None
    absence: int
    """In rounds; 0 if it was heard."""
    is_timed: bool
    """If not, nobody knows how long it has been absent."""


class Attendance(NamedTuple):
    started: float
    """When the round did."""
    seats: tuple[Seat, ...]
    unseated: tuple[float, ...] = ()
    """Readings that were counted, from nodes without a card."""

    @property
    def readings(self) -> list[float]:
        return [*(seat.reading for seat in self.seats if seat.reading is not None), *self.unseated]

    @property
    def missing(self) -> int:
        return sum(seat.absence > 0 for seat in self.seats)

    @property
    def majority(self) -> bool:
        return 2 * self.missing < len(self.seats) + len(self.unseated)


def members_of(roll: Roll, own: Member) -> list[Member]:
    """With any id that a card links to, even if its own card never came."""
    members = [member for member in roll.latest() if member.entry.mark is not Mark.FORGOTTEN]
    if not roll.walkers_of(own.card.name):
        members = [own, *(member for member in members if member.card.name != own.card.name)]
    linked = {name for _, card in members for name in card.links}
    unknown = linked.difference(roll.by_name, [own.card.name])
    return members + [bare(name, Mark.ABSENT) for name in sorted(unknown)]


def take_attendance(
    started: float, members: Iterable[Member], metric: str, strays: Mapping[int, float]
) -> Attendance:
    """`strays` are the readings counted without a walker on the roll, by origin.

    Cards do not cross a node that has none. A member beyond one is still present if it was counted.
    """
    unclaimed = {id_bits(origin): reading for origin, reading in strays.items()}
    seats = []
    for seat in (seat for member in members for seat in _seats(member, metric)):
        if seat.absence and unclaimed:
            origin = of_sensor(seat.card.origin, seat.sensor.name if seat.sensor else None)
            if (reading := unclaimed.pop(id_bits(origin), None)) is not None:
                seat = seat._replace(reading=reading, absence=0, is_timed=True)
        seats.append(seat)
    return Attendance(started, tuple(seats), tuple(unclaimed.values()))


def _seats(member: Member, metric: str) -> Iterator[Seat]:
    entry, card = member
    is_timed = entry.mark is not Mark.RECALLED and entry.origin != stand_in(card.name)
    own = [k for k, sensor in enumerate(card.sensors) if sensor.metric == metric]
    for k in own:
        reading = None if entry.absence else entry.readings[k]
        yield Seat(card, card.sensors[k], reading, entry.absence, is_timed)
    if not own:
        yield Seat(card, None, None, entry.absence, is_timed)
