"""`const:21.5`: a reading that never changes."""

from gossipd.errors import InputError
from gossipd.formats.query import Query
from gossipd.sources.base import NoReading, Reading, Source
from gossipd.sources.number import parse_reading


class Const(Source):
    def __init__(self, argument: str, query: Query) -> None:
        super().__init__(query)
        self.label = f"const:{argument}"
        try:
            self._value = parse_reading(argument)
        except NoReading:
            raise InputError("const: needs a finite number, as in const:21.5") from None

    async def measure(self) -> Reading:
        return Reading(self._value)
