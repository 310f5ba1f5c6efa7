"""A watch as JSON, and back. Whoever stores it gives the file a version."""

import math
from dataclasses import asdict, is_dataclass
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from gossipd.verdicts.verdict import HEALTHY
from gossipd.verdicts.watch import Watch


def to_json(watch: Watch) -> dict[str, Any]:
    return asdict(watch)


def from_json(saved: object) -> Watch:
    """Raises ValueError if it is not what `to_json` gives."""
    watch: Watch = _build(Watch, saved)
    if watch.judgement == HEALTHY:
        watch.judgement = HEALTHY
    spreads = [sample.spread for sample in watch.day]
    if watch.habits.hours:
        spreads.append(watch.habits.spread)
    if any(spread <= 0 for spread in spreads):
        raise ValueError("a spread is not above 0")
    return watch


def _build(kind: Any, saved: Any) -> Any:
    """The fields' own annotations say what each part must be."""
    if isinstance(kind, UnionType):
        (present,) = set(get_args(kind)) - {NoneType}
        return None if saved is None else _build(present, saved)
    if get_origin(kind) is list:
        if isinstance(saved, list):
            return [_build(get_args(kind)[0], each) for each in saved]
    elif kind is float:
        if isinstance(saved, float) and math.isfinite(saved):
            return saved
        if isinstance(saved, int) and abs(saved) < 2**53:
            return float(saved)
    elif issubclass(kind, str):
        if isinstance(saved, str):
            return kind(saved)
    elif is_dataclass(kind):
        hints = get_type_hints(kind)
        if isinstance(saved, dict) and saved.keys() == hints.keys():
            return kind(**{name: _build(hint, saved[name]) for name, hint in hints.items()})  # type: ignore[operator]
    else:  # a named tuple
        hints = get_type_hints(kind)
        if isinstance(saved, list) and len(saved) == len(hints):
            return kind(*map(_build, hints.values(), saved))
    raise ValueError(f"{repr(saved)[:40]} is no {kind.__name__}")
