"""The placemarks of KML and the waypoints of GPX."""

import re
from collections.abc import Iterable
from xml.parsers import expat

from gossipd.errors import InputError
from gossipd.formats.layouts.features import OWN_ID, Feature, check_count, tabulate
from gossipd.formats.layouts.grid import Grid
from gossipd.formats.saved import SavedFile
from gossipd.formats.words import excerpt

_MAX_DEPTH = 100
_SHAPES = "LineString", "Polygon", "Track", "Model"


def read_markup(file: SavedFile, documents: Iterable[str | bytes]) -> Grid:
    """A KMZ file may have a document for each layer."""
    features: list[Feature] = []
    for document in documents:
        reader = _Reader(file, features)
        try:
            reader.parser.Parse(document.lstrip(), True)
        except expat.ExpatError as error:
            problem = f"it is not well-formed XML: {expat.ErrorString(error.code)}"
            raise InputError(f"{file.path}, line {error.lineno}: {problem}") from None
        except InputError:
            raise
        except (LookupError, ValueError) as error:
            raise InputError(f"{file.name} is in an unknown encoding; save it as UTF-8") from error
    return tabulate(file, features, reader.root.upper(), "point")


class _Reader:
    """Keeps the features and nothing else, so that no tree of the whole file is built."""

    def __init__(self, file: SavedFile, features: list[Feature]) -> None:
        self.features = features
        self.root = ""
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self._file = file
        self._open: list[tuple[str, str]] = []
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append
        self._properties: dict[str, str] | None = None
        self._position: str | None = ""

    def _doctype(self, name: str, system: str | None, public: str | None, defines: int) -> None:
        if defines:
            raise InputError(
                f"{self._file.name} defines XML entities, which can expand past any limit; "
                "save it without its DOCTYPE"
            )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        self.root = self.root or tag
        if self.root not in ("kml", "gpx"):
            problem = f"holds {excerpt(self.root)}, and only KML and GPX are read of XML"
            raise InputError(f"{self._file.name} {problem}; save it as CSV")
        if len(self._open) == _MAX_DEPTH:
            raise InputError(f"{self._file.name} is nested past the limit of {_MAX_DEPTH} levels")
        self._open.append((tag, attributes.get("name", "")))
        self._text.clear()
        if tag in ("Placemark", "wpt"):
            self._properties = {OWN_ID: attributes["id"]} if "id" in attributes else {}
            self._position = f"{attributes.get('lon', '')} {attributes.get('lat', '')}".strip()
        elif tag in _SHAPES and not self._position:
            self._position = None
        elif tag in ("trk", "rte"):
            self._add({}, None)

    def _end(self, name: str) -> None:
        (tag, label), text = self._open.pop(), "".join(self._text).strip()
        self._text.clear()
        if self._properties is None:
            return
        parent, parent_label = self._open[-1]
        if tag in ("Placemark", "wpt"):
            self._add(self._properties, self._position)
            self._properties = None
        elif (parent, tag) == ("Point", "coordinates"):
            self._position = " ".join(re.split(r"\s*,\s*|\s+", text[:200])[:2])
        elif text and (self.root == "gpx" or parent == "Placemark" or label or parent_label):
            heading = label or (parent_label if tag == "value" else tag)
            self._properties.setdefault("name" if heading.lower() == "name" else heading, text)

    def _add(self, properties: dict[str, str], position: str | None) -> None:
        self.features.append(Feature(len(self.features) + 1, properties, position))
        check_count(self._file, len(self.features))
