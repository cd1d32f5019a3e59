"""A look inside a zipped workbook, before a library that trusts it unpacks it."""

from __future__ import annotations

import html
import io
import re
import zipfile
from functools import cache
from xml.etree import ElementTree

from simkit.tables import limits

_FILLED = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_FAILED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^<>]* t="e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)<')
_FORMULA = rb'<c r="([A-Z]+)(\d+)"(?![^<>]*t="str")[^<>]*><f(?: [^<>]*)?(?:/>|>([^<]*)</f>)'
_UNCALCULATED = re.compile(_FORMULA + rb"(?:<v ?/>|<v></v>)?</c>")
# A library that can't calculate stores 0 as each result, and asks Excel to calculate on opening.
_STORED_AS_ZERO = re.compile(_FORMULA + rb"(?:<v ?/>|<v>0?</v>)?</c>")
_TO_CALCULATE = re.compile(rb'fullCalcOnLoad="(1|true)"')
_CHUNK = 8 * limits.MEGABYTE

Errors = dict[tuple[int, int], str]


def inspect(content: bytes, source: str) -> dict[str, Errors]:
    """Refuse a workbook that would fill the memory. Gives each sheet's failed formulas."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.WORKBOOK_BYTES:
            what, fix = f"expands to {size:,} bytes", "Save the sheet that you need as CSV"
            raise limits.exceeded(source, what, limits.WORKBOOK_BYTES, fix)
        # Reading every member also proves that the declared sizes are true.
        members = archive.namelist()
        is_stale = "xl/workbook.xml" in members and _TO_CALCULATE.search(
            archive.read("xl/workbook.xml")
        )
        formulas = _STORED_AS_ZERO if is_stale else _UNCALCULATED
        errors = {m.filename: _scan(archive, m, formulas, source) for m in archive.infolist()}
        if "content.xml" in members:
            return _open_document_errors(archive.read("content.xml"))
        if not any(errors.values()):
            return {}
        return {name: errors.get(member, {}) for name, member in _sheet_members(archive).items()}


def _scan(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, formulas: re.Pattern[bytes], source: str
) -> Errors:
    errors: Errors = {}
    height = width = 0
    tail = b""
    with archive.open(member) as file:
        while chunk := file.read(_CHUNK):
            text, tail = tail + chunk, chunk[-2000:]
            if cells := _FILLED.findall(text):
                height = max(height, *{int(row) for _, row in cells})
                width = max(width, *{_position(column) + 1 for column, _ in cells})
            if height * width > limits.SHEET_CELLS:
                what = f"has a sheet that spans {height * width:,} cells"
                fix = "Delete any stray cells far below or beside the table, or save it as CSV"
                raise limits.exceeded(source, what, limits.SHEET_CELLS, fix)
            for pattern, sign, lead in ((_FAILED, b't="e"', ""), (formulas, b"<f", "=")):
                for column, row, shown in pattern.findall(text) if sign in text else ():
                    errors[int(row) - 1, _position(column)] = lead + shown.decode(errors="replace")
    return errors


def _open_document_errors(content: bytes) -> dict[str, Errors]:
    sheets: dict[str, Errors] = {}
    if b":formula=" not in content:
        return sheets
    row = column = 0
    errors: Errors = {}
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        given = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
        if event == "start":
            if tag == "table":
                errors, row = sheets.setdefault(given.get("name", ""), {}), 0
        elif tag == "table-row":
            row, column = row + int(given.get("number-rows-repeated", 1)), 0
            element.clear()
        elif tag.endswith("table-cell"):
            shown = "".join(element.itertext())
            has_failed = given.get("value-type", "error") == "error" or shown.startswith(
                ("#", "Err:")
            )
            if "formula" in given and has_failed:
                errors[row, column] = shown or given["formula"].removeprefix("of:")
            column += int(given.get("number-columns-repeated", 1))
    return sheets


@cache
def _position(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(letters.upper()[:-9:-1])) - 1


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    def tags(member: str, tag: str) -> list[dict[str, str]]:
        found = re.findall(rf"<{tag} [^<>]*>", archive.read(member).decode())
        return [dict(re.findall(r'(\w+)="([^"]*)"', each)) for each in found]

    targets = {t["Id"]: t["Target"] for t in tags("xl/_rels/workbook.xml.rels", "Relationship")}
    return {
        html.unescape(sheet["name"]): "xl/" + targets[sheet["id"]].removeprefix("/xl/")
        for sheet in tags("xl/workbook.xml", "sheet")
    }
