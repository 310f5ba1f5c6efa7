"""Seeded tables are written in every accepted form, and must read back as they were."""

import csv
import io
import random
from datetime import UTC, datetime, timedelta, timezone

import pytest

from benchmarks.writers import WRITERS
from gossipd.formats.series import read_series
from gossipd.planning.stations import read_stations

SEEDS = range(8)
ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"
WORDS = "Alder", "Süd", "Genève", "St.", "O'Hara", "R&D", "a<b", "x,y", "p;q", "Ås"

TIMES = {
    form: lambda moment, form=form: moment.strftime(form)
    for form in (
        *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.%f", "%Y/%m/%d %H:%M"),
        *("%d.%m.%Y %H:%M", "%d.%m.%y %H:%M", "%m.%d.%y %H:%M", "%y.%m.%d %H:%M", "%d.%m.%Y %H.%M"),
        *("%d/%m/%Y %H:%M", "%m/%d/%y %I:%M:%S %p", "%y-%m-%d %H:%M", "%d-%m-%Y, %Hh%M"),
        *("%d %b %Y %H:%M", "%d-%b-%y %H:%M", "%A, %B %d, %Y %I:%M %p", "%a %b %d %H:%M:%S %Y"),
        *("%a, %d %b %Y %H:%M:%S GMT", "%Y%m%d%H%M", "%Y%m%dT%H%M%SZ", "%Y%m%d%H:%M"),
    )
} | {
    "with a zone": lambda moment: moment.astimezone(timezone(timedelta(hours=-3.5))).isoformat(),
    "spreadsheet days": lambda moment: f"{moment.timestamp() / 86_400 + 25_569:.10f}",
    **{f"Unix, e{n}": lambda m, n=n: str(int(m.timestamp()) * 10**n) for n in (0, 3, 6, 9)},
}


def sexagesimal(value, letters, form):
    minutes, seconds = divmod(round(abs(value) * 3600, 2), 60)
    return form.format(*map(int, divmod(minutes, 60)), seconds, letters[value < 0])


DEGREES = {
    "signed": lambda value, letters: f"{value:.5f}",
    "comma": lambda value, letters: f"{value:.5f}".replace(".", ",").replace("-", "−"),
    "letter": lambda value, letters: f"{abs(value):.5f}° {letters[value < 0]}",
} | {
    form: lambda value, letters, form=form: sexagesimal(value, letters, form)
    for form in (
        "{}°{}'{:.2f}\"{}",
        "{3} {0}° {1}′ {2:.2f}″",
        "{}°{}'{:.2f}{}",
        "{} {} {:.2f} {}",
        "{}:{}:{:.2f}{}",
    )
}


def delimited(rng, rows):
    text = io.StringIO()
    end = rng.choice(["\n", "\r\n", "\r"])
    quoting = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    writer = csv.writer(text, delimiter=rng.choice(",;\t|"), lineterminator=end, quoting=quoting)
    writer.writerows([["Export of today"], []] * rng.randrange(2))
    for row in rows:
        writer.writerows([row] + [[]] * (rng.random() < 0.1))
    return text.getvalue(), rng.choice(ENCODINGS)


def stations(rng):
    return [
        (
            f"{' '.join(rng.sample(WORDS, rng.randint(1, 2)))} {number}",
            round(rng.uniform(-89, 89), 5),
            round(rng.uniform(-179, 179), 5),
            round(rng.uniform(-40, 50), 2),
        )
        for number in range(rng.randint(2, 20))
    ]


def assert_same(path, expected):
    found = [(s.id, s.latitude, s.longitude, s.reading) for s in read_stations(path).stations]
    assert found == [pytest.approx(station, abs=2e-6) for station in expected]


@pytest.mark.parametrize("form", DEGREES)
def test_stations_as_delimited_text(saved, form):
    for rng in map(random.Random, SEEDS):
        expected, write, paired = stations(rng), DEGREES[form], rng.random() < 0.5
        rows = [["Name", "Temperature", *(["Coordinates"] if paired else ["Lat", "Lon"])]]
        for name, north, east, reading in expected:
            position = [write(north, "NS"), write(east, "EW")]
            rows.append([name, reading, *([", ".join(position)] if paired else position)])
        text, encoding = delimited(rng, rows)
        assert_same(saved(text, "utf-8" if {"′", "−"} & set(text) else encoding), expected)


@pytest.mark.parametrize("kind", WRITERS)
def test_stations_in_each_format(saved, kind):
    for rng in map(random.Random, SEEDS[:4]):
        expected = stations(rng)
        assert_same(saved(WRITERS[kind](expected)), expected)


@pytest.mark.parametrize("form", TIMES)
def test_times_and_readings(saved, form):
    for rng in map(random.Random, SEEDS):
        start = datetime(2010, 1, 1, tzinfo=UTC) + timedelta(minutes=rng.randrange(10_000_000))
        step = timedelta(minutes=rng.randrange(45, 600))
        moments = [start + row * step for row in range(40)]
        values = {name: [round(rng.uniform(-40, 50), 2) for _ in moments] for name in ("a", "Süd")}
        mark, unit = rng.choice(".,"), rng.choice(["", " °C", " degF"])

        def cell(value, mark=mark, unit=unit):
            return f"{value * 1.8 + 32 if 'F' in unit else value:.4f}".replace(".", mark) + unit

        times = list(map(TIMES[form], moments))
        if rng.random() < 0.5:
            header = ["Date", *values]
            rows = [
                [time, *map(cell, row)] for time, *row in zip(times, *values.values(), strict=True)
            ]
        else:
            header = ["Sensor", "Date", "Value"]
            rows = [
                [name, time, cell(values[name][i])]
                for i, time in enumerate(times)
                for name in values
            ]
        series = read_series(saved(*delimited(rng, [header, *rows[:: rng.choice([1, -1])]])))
        assert set(series.tracks) == set(values)
        for name, track in series.tracks.items():
            assert list(track.times) == [moment.timestamp() for moment in moments]
            assert list(track.values) == pytest.approx(values[name])
