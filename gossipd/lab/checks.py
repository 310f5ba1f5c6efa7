"""Refuses a setting that is out of range, in the words of the command line."""

from collections.abc import Collection
from numbers import Integral, Real

from gossipd.errors import InputError


def check_count(name: str, value: object, low: int, high: int) -> None:
    if not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} is {value!r}; it must be a whole number from {low:,} to {high:,}")


def check_share(name: str, value: object, *, below: float) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) < below:
        raise InputError(f"{name} is {value!r}; it must be at least 0 and below {below:g}")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in list(choices):
        raise InputError(f"{name} is {value!r}; it must be one of {', '.join(choices)}")
