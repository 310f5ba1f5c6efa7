"""Station names that mean something to YAML, Compose, TOML, XML, a shell or a file system."""

import csv

NAMES = [
    *("${HOME}", "$HOME", "$$", "$(id) `id`", "--insecure", "a=b:1@2,3", "{id} %s"),
    *('"] # \\', "x: y #z", "*node", "<<", "no", "null", "1e3", "007", "time_s", "monitor"),
    *("</title><script>alert(1)</script>", "]]> &amp;", "../../escape", ".", "CON"),
    *("A b", "a-b", "a/b", "Zürich", "東京", "🌡", "x" * 128),
]


def write_stations(path, names=NAMES):
    """A street of stations, each within range of the two before and the two after it."""
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = [(name, 47.5, 7.5 + 0.005 * i, 10 + i) for i, name in enumerate(names)]
        csv.writer(file).writerows([("name", "lat", "lon", "temperature"), *rows])
    return str(path)
