"""A station's id is any text. These are its forms in places that do not take any text."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from gossipd.errors import InputError
from gossipd.formats.table import excerpt

_MAX_STEM = 40  # leaves room for a digest within the 63 characters of a host name
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_UNFIT_START = re.compile(
    r"[0-9]"  # a resolver takes 007 and 0x7f for addresses
    r"|(monitor|localhost|ip6-.*)$"  # taken inside a cluster
    r"|(y|n|yes|no|on|off|true|false|null)$"  # not text to YAML
    r"|(con|prn|aux|nul|com[0-9]|lpt[0-9])$"  # devices to Windows
)


def short_names(ids: Sequence[str]) -> dict[str, str]:
    """For each id, a name of its own that suits a host, a file and a Compose service.

    Ids that would share a name get a digest after it. A counter would be shorter, but would
    move names from one station to another when the file is sorted or grows.
    """
    stems = {id: _stem(id) for id in ids}
    uses = Counter(stems.values())
    names = {
        id: s if s == id or (s and uses[s] == 1) else _marked(s, id) for id, s in stems.items()
    }
    owners: dict[str, str] = {}
    for id, name in names.items():
        if owners.setdefault(name, id) != id:
            raise InputError(
                f"the stations {excerpt(owners[name])} and {excerpt(id)} would both be called "
                f"{name}; give one another id"
            )
    return names


def could_name(name: str, id: str) -> bool:
    """Whether the station has this name among some set of others."""
    return name in (_stem(id), _marked(_stem(id), id))


def quoted(text: str) -> str:
    """A string in double quotes, as both TOML and YAML read it."""
    text = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text) + '"'


def _stem(id: str) -> str:
    letters = unicodedata.normalize("NFKD", id.casefold().translate(_UMLAUTS))
    unaccented = "".join(c for c in letters if not unicodedata.combining(c))
    stem = "-".join(re.findall("[a-z0-9]+", unaccented.lower()))[:_MAX_STEM].rstrip("-")
    return f"station-{stem}" if _UNFIT_START.match(stem) else stem


def _marked(stem: str, id: str) -> str:
    return f"{stem or 'station'}-{hashlib.sha256(id.encode()).hexdigest()[:8]}"
