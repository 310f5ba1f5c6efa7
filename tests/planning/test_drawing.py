from xml.etree import ElementTree

import pytest

from gossipd.planning.drawing import draw
from gossipd.planning.stations import Station
from gossipd.planning.topology import connect
from tests.hostile import NAMES


def drawn(stations, left_out=()):
    return ElementTree.fromstring(draw(connect(stations), left_out))


def dots(svg, kind="node"):
    circles = svg.findall(f"{{*}}circle[@class='{kind}']")
    return {dot[0].text: (float(dot.get("cx")), float(dot.get("cy"))) for dot in circles}


def test_north_is_up_and_a_metre_is_as_long_either_way():
    at = dots(drawn([Station("o", 60, 0), Station("n", 60.004, 0), Station("e", 60, 0.008)]))
    assert at["o"][1] - at["n"][1] == pytest.approx(at["e"][0] - at["o"][0], rel=0.01)
    assert at["n"][1] < at["o"][1]


def test_weak_links_and_stations_left_out_are_marked():
    kept = [
        Station(id, 0, east) for id, east in zip("abcd", (0, 0.001, 0.002, 0.0105), strict=True)
    ]
    svg = drawn(kept, [Station("near", 0.001, 0.012), Station("far", 40, 40)])
    (bridge,) = svg.findall("{*}line[@class='bridge']")
    assert {float(bridge.get(end)) for end in ("x1", "x2")} == {dots(svg)[id][0] for id in "cd"}
    assert len(svg.findall("{*}line[@class='link']")) == 3
    assert list(dots(svg, "out")) == ["near"]
    assert "1 more beyond the map" in "".join(svg.itertext())


@pytest.mark.parametrize(
    "places",
    [[(0, 0)], [(1, 1), (1, 1)], [(0, 179.999), (0, -179.999)], [(90, 0), (89.999, 180)]],
    ids=["alone", "one place", "date line", "pole"],
)
def test_every_station_is_on_the_map(places):
    svg = drawn([Station(str(i), *place) for i, place in enumerate(places)])
    assert len(dots(svg)) == len(places)
    for x, y in dots(svg).values():
        assert 0 < x < float(svg.get("width")) < 1200
        assert 0 < y < float(svg.get("height")) < 1200


def test_any_name_stays_text():
    svg = drawn([Station(name, 0.005 * i, 0) for i, name in enumerate(NAMES)])
    assert list(dots(svg)) == NAMES
    tags = {element.tag.partition("}")[2] for element in svg.iter()}
    assert tags == {"svg", "title", "style", "rect", "line", "circle", "text", "g"}
