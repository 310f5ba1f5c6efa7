"""Numbers, and users' text, in sentences."""

import re
import unicodedata
from collections.abc import Collection
from itertools import islice

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")


def counted(count: int, noun: str) -> str:
    """Such as "1 link", "2 processes" or "1,000 nodes"."""
    ending = "" if count == 1 else "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{ending}"


def tidy(text: str) -> str:
    """One spelling for text that looks the same: composed, printable, and singly spaced."""
    if not text.isprintable():
        text = "".join(c for c in _COLOUR_CODE.sub("", text) if c.isprintable() or c.isspace())
    return unicodedata.normalize("NFC", " ".join(text.split()))


def excerpt(text: str) -> str:
    """A user's text, quoted and short enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(names: Collection[str], most: int = 20) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(excerpt, islice(names, most))) + more
