import io
import math
import zipfile
from pathlib import Path

from gossipd.formats.recording import read_recording
from gossipd.formats.series import Choices
from gossipd.planning.stations import FileOptions, read_stations

FIXTURES = Path(__file__).parent / "fixtures"


def played(path, **choices):
    """The value from each time on, with None for an outage."""
    times, values, *_ = read_recording(path, Choices(**choices))
    return {t: None if math.isnan(v) else v for t, v in zip(times, values, strict=True)}


def warnings(path, **choices):
    return " ".join(read_recording(path, Choices(**choices)).notes.warnings)


def places(path, **options):
    stations = read_stations(path, FileOptions(**options)).stations
    return {each.id: (round(each.latitude, 5), round(each.longitude, 5)) for each in stations}


def repacked(path, part, change):
    """A workbook with one of its parts changed."""
    packed = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, change(data) if name == part else data, compresslevel=1)
    return packed.getvalue()
