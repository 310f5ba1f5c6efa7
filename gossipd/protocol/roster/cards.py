"""A card: what a node says of itself that seldom changes, and so seldom travels."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from gossipd.protocol.limits import (
    MAX_CARD_BYTES,
    MAX_CARD_LINKS,
    MAX_PROBLEMS,
    MAX_SENTENCE_LENGTH,
)
from gossipd.protocol.settings import Settings

Position = tuple[float, float]
"""Latitude and longitude."""


class Description(NamedTuple):
    """What only the shell knows of a node."""

    software: str = ""
    position: Position | None = None
    problems: tuple[str, ...] = ()
    verdicts: Mapping[str, tuple[str, str | None]] = MappingProxyType({})
    """A verdict and its evidence, under the key of the sensor's reading."""


class Sensor(NamedTuple):
    metric: str
    name: str | None = None
    unit: str | None = None
    period: float | None = None
    verdict: str | None = None
    evidence: str | None = None


class Card(NamedTuple):
    origin: int
    version: int
    name: str
    software: str = ""
    position: Position | None = None
    sensors: tuple[Sensor, ...] = ()
    problems: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    """Ids rather than origins, so that a restart changes no neighbour's card."""

    @property
    def size(self) -> int:
        """No less than its bytes on the wire."""
        texts = [self.name, self.software, *self.problems, *self.links]
        texts += [field for sensor in self.sensors for field in sensor if isinstance(field, str)]
        return 64 + 16 * len(self.sensors) + sum(len(text.encode()) + 3 for text in texts)


def split_key(key: str) -> tuple[str, str | None]:
    """A reading's key is METRIC or METRIC@SENSOR."""
    metric, _, sensor = key.partition("@")
    return metric, sensor or None


def describe(card: Card, keys: Iterable[str], about: Description, settings: Settings) -> Card:
    """The card with these sensors and this description."""
    sensors = []
    for key in keys:
        metric, name = split_key(key)
        verdict, evidence = about.verdicts.get(key, (None, None))
        known = settings.metric(metric)
        period = float(known.period) if known.period else None
        sensors.append(
            Sensor(metric, name, known.unit, period, verdict, evidence and _sentence(evidence))
        )
    problems = tuple(_sentence(problem) for problem in about.problems[:MAX_PROBLEMS] if problem)
    return card._replace(
        software=about.software, position=about.position, sensors=tuple(sensors), problems=problems
    )


def with_links(card: Card, links: Iterable[str], most: int = MAX_CARD_BYTES) -> Card:
    """A card that would be too large loses its sentences first, and only then its links."""
    card = card._replace(links=tuple(sorted(links)))
    if card.size > most:
        sensors = tuple(sensor._replace(evidence=None) for sensor in card.sensors)
        card = card._replace(sensors=sensors, problems=())
    if card.size > most or len(card.links) > MAX_CARD_LINKS:
        card = card._replace(links=())
    return card


def _sentence(text: str) -> str:
    """As the wire allows it: printable, and not too long."""
    text = "".join(each if each.isprintable() else " " for each in text)
    return text if len(text) <= MAX_SENTENCE_LENGTH else text[: MAX_SENTENCE_LENGTH - 1] + "…"
