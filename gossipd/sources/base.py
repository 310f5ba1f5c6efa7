"""What every kind of sensor has in common."""

from abc import ABC, abstractmethod


class NoReading(Exception):
    """The sensor gave no finite number. The message says why, and holds no secret."""


class Source(ABC):
    """Building one checks its argument and touches nothing. `start` comes before any `read`."""

    label: str
    """Names the source in logs and routes, so it holds no secret."""

    async def start(self) -> None:  # noqa: B027 (optional)
        """Begin background work. This returns at once, and does not fail."""

    @abstractmethod
    async def read(self) -> float:
        """A finite value, or `NoReading`. This may be slow, but never blocks the event loop."""

    async def close(self) -> None:  # noqa: B027 (optional)
        """End what `start` began."""
