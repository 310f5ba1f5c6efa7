"""Writes a list of stations in each format that `gossipd plan` reads, as plainly as it allows."""

import csv
import io
import json
import zipfile
from collections.abc import Callable, Sequence
from xml.sax.saxutils import escape

Rows = Sequence[tuple[str, float, float, float]]
"""Each has a name, a latitude, a longitude and a temperature."""

_HEADER = "Name", "Latitude", "Longitude", "Temperature"
_OOXML = "http://schemas.openxmlformats.org"
_RELATIONS = f"{_OOXML}/officeDocument/2006/relationships"


def _csv(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_HEADER, *rows])
    return text.getvalue().encode()


def _spaces(rows: Rows) -> bytes:
    return "".join("{:24} {:>12} {:>12} {:>12}\n".format(*row) for row in (_HEADER, *rows)).encode()


def _geojson(rows: Rows) -> bytes:
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "temperature": reading},
            "geometry": {"type": "Point", "coordinates": [east, north]},
        }
        for name, north, east, reading in rows
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _kml(rows: Rows) -> bytes:
    marks = "".join(
        f"<Placemark><name>{escape(name)}</name><ExtendedData><Data name='temperature'>"
        f"<value>{reading}</value></Data></ExtendedData>"
        f"<Point><coordinates>{east},{north},0</coordinates></Point></Placemark>\n"
        for name, north, east, reading in rows
    )
    return f"<kml><Document>{marks}</Document></kml>".encode()


def _gpx(rows: Rows) -> bytes:
    points = "".join(
        f"<wpt lat='{north}' lon='{east}'><name>{escape(name)}</name>"
        f"<extensions><temperature>{reading}</temperature></extensions></wpt>\n"
        for name, north, east, reading in rows
    )
    return f"<gpx version='1.1'>{points}</gpx>".encode()


def _sheet(rows: Rows, tag: str, text: str, number: str) -> str:
    def cell(value: object) -> str:
        return text.format(escape(value)) if isinstance(value, str) else number.format(value)

    return "".join(f"<{tag}>{''.join(map(cell, row))}</{tag}>" for row in (_HEADER, *rows))


def _zipped(parts: dict[str, str]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return packed.getvalue()


def _xlsx(rows: Rows) -> bytes:
    def relation(kind: str, target: str) -> str:
        link = f'<Relationship Id="r1" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        return f"<Relationships>{link}</Relationships>"

    cells = _sheet(rows, "row", '<c t="inlineStr"><is><t>{}</t></is></c>', "<c><v>{}</v></c>")
    sheets = '<sheets><sheet name="S" sheetId="1" r:id="r1"/></sheets>'
    return _zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": relation("officeDocument", "xl/workbook.xml"),
            "xl/workbook.xml": f'<workbook xmlns:r="{_RELATIONS}">{sheets}</workbook>',
            "xl/_rels/workbook.xml.rels": relation("worksheet", "s.xml"),
            "xl/s.xml": f"<worksheet><sheetData>{cells}</sheetData></worksheet>",
        }
    )


def _ods(rows: Rows) -> bytes:
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    table = f'<table:table table:name="S">{_sheet(rows, "table:table-row", text, number)}'
    return _zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:spreadsheet>{table}</table:table></office:spreadsheet>",
        }
    )


WRITERS: dict[str, Callable[[Rows], bytes]] = {
    "CSV": _csv,
    "spaces": _spaces,
    "xlsx": _xlsx,
    "ods": _ods,
    "GeoJSON": _geojson,
    "KML": _kml,
    "GPX": _gpx,
}
