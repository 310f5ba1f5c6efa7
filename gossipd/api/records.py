"""What a node says, as typed values. docs/reference/api.md explains each field.

What is not known is None, and so is a field that an older node does not send.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self


@dataclass(frozen=True, kw_only=True)
class _Record:
    @classmethod
    def from_json(cls, body: Mapping[str, Any]) -> Self:
        """Fields of later releases are left out. Raises TypeError if a needed one is missing."""
        known = {each.name: body[each.name] for each in fields(cls) if each.name in body}
        return cls(**{name: tuple(it) if type(it) is list else it for name, it in known.items()})


@dataclass(frozen=True, kw_only=True)
class Estimate(_Record):
    """One round's result, as one node sees it."""

    node: str
    metric: str
    settled: bool
    round: int | None = None
    age_seconds: float | None = None
    unsettled_reason: str | None = None
    method: str | None = None
    # The network:
    trimmed_mean: float | None = None
    unit: str | None = None
    nodes: int | None = None
    missing: int | None = None
    majority: bool | None = None
    mean: float | None = None
    median: float | None = None
    low_cut: float | None = None
    high_cut: float | None = None
    spread: float | None = None
    # This node's sensor:
    reading: float | None = None
    rank: float | None = None
    deviation: float | None = None
    outlier: bool | None = None
    verdict: str | None = None
    evidence: str | None = None


@dataclass(frozen=True, kw_only=True)
class Member(_Record):
    """One sensor on the roster, or a node that has none."""

    id: str
    state: str
    sensor: str | None = None
    last_seen_seconds: float | None = None
    reading: float | None = None
    unit: str | None = None
    rank: float | None = None
    deviation: float | None = None
    outlier: bool | None = None
    verdict: str | None = None
    evidence: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    version: str | None = None
    links: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Finding(_Record):
    """Something that is wrong. Match on `cause`, since the wording of the rest may change."""

    cause: str
    subject: str
    error: str
    cure: str


@dataclass(frozen=True, kw_only=True)
class Health(_Record):
    """A node is healthy if it has no problems, whatever its warnings."""

    node: str
    healthy: bool
    problems: tuple[Finding, ...]
    warnings: tuple[Finding, ...]

    @classmethod
    def from_json(cls, body: Mapping[str, Any]) -> Self:
        found = {key: [*map(Finding.from_json, body[key])] for key in ("problems", "warnings")}
        return super().from_json({**body, **found})
