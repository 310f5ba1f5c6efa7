"""A network as an SVG map, with north up."""

import math
from collections.abc import Iterator, Sequence
from html import escape

from gossipd.formats.words import counted
from gossipd.planning.stations import Station
from gossipd.planning.topology import EARTH_RADIUS, Network

_SIZE = 900  # of the map's longer side, in pixels
_MARGIN = 60
_MIN_WIDTH = 520  # for the legend
_LEGEND = 90
_MAX_LABELS = 300
_LABEL_LENGTH = 18
_LETTER = 6  # the room that a label's character takes
_LINE = 11

_STYLE = """\
text { font: 10px sans-serif; fill: #1f2933; stroke: #fff; stroke-width: 2.5; paint-order: stroke }
.legend text { font-size: 13px }
line { stroke: #b4bec8 }
circle { fill: #1f5fa8; stroke: #fff }
.bridge { stroke: #c2410c; stroke-width: 3; stroke-dasharray: 6 3 }
.out { fill: #fff; stroke: #52606d; stroke-width: 1.5 }
.scale { stroke: #1f2933; stroke-width: 2 }"""

_Point = tuple[float, float]


def draw(network: Network, left_out: Sequence[Station] = ()) -> str:
    """Stations that were `left_out` are shown where they are near enough to fit."""
    kept = network.stations
    ground = {each.id: _on_ground(each, kept[0]) for each in (*kept, *left_out)}
    xs, ys = zip(*(ground[each.id] for each in kept), strict=True)
    reach = max(max(xs) - min(xs), max(ys) - min(ys), 1000) / 4
    west, east, north, south = min(xs) - reach, max(xs) + reach, min(ys) - reach, max(ys) + reach
    shown = {id: (x, y) for id, (x, y) in ground.items() if west < x < east and north < y < south}

    xs, ys = zip(*shown.values(), strict=True)
    west, north = min(xs), min(ys)
    wide, high = max(xs) - west, max(ys) - north
    scale = _SIZE / max(wide, high, 1)
    width, bottom = max(wide * scale + 2 * _MARGIN, _MIN_WIDTH), high * scale + 2 * _MARGIN
    left = (width - wide * scale) / 2
    at = {
        id: (left + (x - west) * scale, _MARGIN + (y - north) * scale)
        for id, (x, y) in shown.items()
    }
    size = f'width="{width:.0f}" height="{bottom + _LEGEND:.0f}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} role="img" '
            f'viewBox="0 0 {width:.0f} {bottom + _LEGEND:.0f}">',
            f"<title>{counted(len(kept), 'station')}, "
            f"{counted(network.graph.size(), 'link')}</title>",
            f"<style>\n{_STYLE}\n</style>",
            f'<rect {size} fill="#fff"/>',
            *_marks(network, at),
            *(_labels(at) if len(at) <= _MAX_LABELS else ()),
            *_legend(bottom, scale, beyond=len(ground) - len(shown)),
            "</svg>\n",
        ]
    )


def _on_ground(station: Station, origin: Station) -> _Point:
    """Metres east and south of `origin`, the short way round."""
    east = (station.longitude - origin.longitude + 180) % 360 - 180
    east *= math.cos(math.radians(origin.latitude))
    south = origin.latitude - station.latitude
    return EARTH_RADIUS * math.radians(east), EARTH_RADIUS * math.radians(south)


def _marks(network: Network, at: dict[str, _Point]) -> Iterator[str]:
    bridges = set(network.bridges)
    for a, b in network.graph.edges:
        if (min(a, b), max(a, b)) not in bridges:
            yield _line(at[a], at[b], "link")
    for a, b in network.bridges:
        yield _line(at[a], at[b], "bridge")
    for id, point in at.items():
        yield _dot(point, "node" if id in network.graph else "out", id)


def _labels(at: dict[str, _Point]) -> Iterator[str]:
    """Each goes above or below its station, unless it would cover another label or a station."""
    taken = [(x, y + 4, 8.0) for x, y in at.values()]
    for id, (x, y) in at.items():
        text = id if len(id) <= _LABEL_LENGTH else id[: _LABEL_LENGTH - 1] + "…"
        width = _LETTER * len(text)
        for line in y - 8, y + 16:
            if not any(abs(x - u) < (width + w) / 2 and abs(line - v) < _LINE for u, v, w in taken):
                taken.append((x, line, width))
                yield _text((x, line), text, "middle")
                break


def _legend(top: float, scale: float, *, beyond: int) -> Iterator[str]:
    metres = 10 ** math.floor(math.log10(200 / scale))
    yield '<g class="legend">'
    yield _line((20, top + 10), (50, top + 10), "bridge")
    yield _text((60, top + 14), "A link whose loss would split the network")
    yield _dot((35, top + 35), "out", "Left out")
    more = f" ({beyond:,} more beyond the map)" if beyond else ""
    yield _text((60, top + 39), f"A station that is left out{more}")
    yield _line((20, top + 60), (20 + metres * scale, top + 60), "scale")
    yield _text((30 + metres * scale, top + 64), f"{metres:,} m")
    yield "</g>"


def _line(start: _Point, end: _Point, kind: str) -> str:
    (x1, y1), (x2, y2) = start, end
    return f'<line class="{kind}" x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}"/>'


def _dot(point: _Point, kind: str, title: str) -> str:
    place = f'cx="{point[0]:.1f}" cy="{point[1]:.1f}"'
    return f'<circle class="{kind}" {place} r="4.5"><title>{escape(title)}</title></circle>'


def _text(point: _Point, text: str, anchor: str = "start") -> str:
    place = f'x="{point[0]:.1f}" y="{point[1]:.1f}"'
    return f'<text {place} text-anchor="{anchor}">{escape(text)}</text>'
