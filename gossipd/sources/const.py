"""`const:21.5`: a reading that never changes."""

from gossipd.errors import InputError
from gossipd.sources.base import NoReading, Source
from gossipd.sources.number import parse_reading


class Const(Source):
    def __init__(self, argument: str) -> None:
        self.label = f"const:{argument}"
        try:
            self._value = parse_reading(argument)
        except NoReading:
            raise InputError("const: needs a finite number, as in const:21.5") from None

    async def read(self) -> float:
        return self._value
