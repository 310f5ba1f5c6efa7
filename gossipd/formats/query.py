"""The options at the end of a SPEC or a broker's URL: `?name=value&name=value`."""

import math
import re
from collections.abc import Mapping
from typing import TypeVar
from urllib.parse import unquote

from gossipd.errors import InputError
from gossipd.formats.numbers import AmbiguousNumberError, parse_number, unit_of

T = TypeVar("T")

_TRAILING = re.compile(r"(.*)\?((?:[\w-]+=[^?]*)?)", re.DOTALL)
_SECONDS_IN = {"": 1, "s": 1, "min": 60, "h": 3600}


def split_query(text: str) -> tuple[str, "Query"]:
    """Only the last `?` can begin options, so a bare one at the end protects all others."""
    match = _TRAILING.fullmatch(text)
    return (match[1], Query(match[2])) if match else (text, Query(""))


class Query:
    """Whoever knows an option takes it. What nobody took is a mistake."""

    def __init__(self, text: str) -> None:
        # With an @ in it, this may be the end of a password that had a ? in it.
        self._may_be_quoted = "@" not in text
        self._known: list[str] = []
        self._given: dict[str, str] = {}
        for part in filter(None, text.split("&")):
            name, _, value = part.partition("=")
            if (name := name.replace("-", "_")) in self._given:
                raise InputError(f"option {self._quote(name)} is given twice")
            self._given[name] = unquote(value, errors="surrogateescape")
            if "\0" in self._given[name]:
                raise InputError(f"option {self._quote(name)} has a NUL character")

    def text(self, name: str) -> str | None:
        self._known.append(name)
        if (text := self._given.pop(name, None)) == "":
            raise InputError(f"option {name} has no value")
        return text

    def choice(self, name: str, choices: Mapping[str, T]) -> T | None:
        if (text := self.text(name)) is None:
            return None
        if text.lower() not in choices:
            raise self._wrong(name, text, " or ".join(choices))
        return choices[text.lower()]

    def number(self, name: str, default: float) -> float:
        if (text := self.text(name)) is None:
            return default
        if (value := _number(text)) is None or unit_of(text):
            raise self._wrong(name, text, "a finite number, such as -0.5")
        return value

    def seconds(self, name: str, default: float) -> float:
        if (text := self.text(name)) is None:
            return default
        if text.lower() == "inf":
            return math.inf
        if (value := _number(text)) is None or value <= 0 or unit_of(text) not in _SECONDS_IN:
            raise self._wrong(name, text, "a time above 0, such as 90, 15min, 2h or inf")
        return value * _SECONDS_IN[unit_of(text)]

    def refuse_the_rest(self) -> None:
        if self._given:
            raise InputError(
                f"option {self._quote(next(iter(self._given)))} is unknown; the options here are "
                f"{', '.join(self._known)}; if the last ? begins no options, add a ? at the end"
            )

    def _wrong(self, name: str, text: str, allowed: str) -> InputError:
        return InputError(f"option {name} is {self._quote(text)}; it must be {allowed}")

    def _quote(self, text: str) -> str:
        return repr(text[:40]) if self._may_be_quoted else "'…'"


def _number(text: str) -> float | None:
    """Like every setting, an option has a decimal point. A comma will do where it is plain."""
    try:
        return parse_number(text, None if "," in text else ".")
    except AmbiguousNumberError:
        return None
