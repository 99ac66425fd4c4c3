"""The cells of an xlsx workbook, as Excel shows them.

GDAL's reader will not do: it joins the furigana that Japanese Excel keeps to the text,
gives a Japanese date as a plain number, and leaves merged cells blank.
"""

from __future__ import annotations

import io
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder  # nosec B405: builds, never parses
from xml.parsers import expat

from ..errors import InputError
from ..translation import tr
from .archives import DAMAGE, STEP_BYTES, zip_member
from .sources import Source, check_workbook
from .text import as_text

MAX_CELLS = 50_000_000
_MAX_ROWS = 1 << 20  # Excel's own limit
# The built-in formats for dates and times; those from 27 to 36 and from 50 are East Asian.
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_FORMAT_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|標準', re.I)
_ADDRESS = re.compile(r"([A-Z]{1,3})(\d+)")
_DAY_ZERO = datetime(1899, 12, 30)
_DAMAGE = (*DAMAGE, ValueError, LookupError, expat.ExpatError)


def workbook_sheets(source: Source, hidden: list[str] | None = None) -> dict[str, list[list[str]]]:
    """Each sheet's rows, by its name. The names of hidden sheets are added to `hidden`."""
    check_workbook(source)
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as book:
            strings = [_text(item) for item in _elements(book, "sharedStrings.xml", "si")]
            dated = _date_styles(book)
            parts = {
                link.attrib["Id"]: link.attrib["Target"].removeprefix("/xl/")
                for link in _elements(book, "_rels/workbook.xml.rels", "Relationship")
            }
            found = {}
            for sheet in _elements(book, "workbook.xml", "sheet"):
                found[sheet.attrib["name"]] = _rows(book, parts[sheet.attrib["id"]], strings, dated)
                if hidden is not None and sheet.get("state", "visible") != "visible":
                    hidden.append(sheet.attrib["name"])
    except _DAMAGE:
        found = {}
    if not found:
        raise InputError(tr("The workbook cannot be opened. Save it as xlsx, without a password"))
    return found


def _elements(book: zipfile.ZipFile, part: str, *tags: str) -> Iterator[Element]:
    """Without namespaces, and one at a time, since a sheet may be large."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    ended: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        builder.start(_local(tag), {_local(key): text for key, text in attributes.items()})

    def end(tag: str) -> None:
        if (element := builder.end(_local(tag))).tag in tags:
            ended.append(element)

    def refuse_entity(*_: Any) -> None:
        raise ValueError

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    name = next((name for name in book.namelist() if name.lower() == f"xl/{part}".lower()), None)
    if name is None:
        return
    info = book.getinfo(name)
    with zip_member(book, info) as stream:
        while chunk := stream.read(STEP_BYTES):
            if stream.tell() > info.file_size:  # the size that check_workbook allowed
                raise ValueError(name)
            parser.Parse(chunk)
            for element in ended:
                yield element
                element.clear()
            ended.clear()
    parser.Parse(b"", True)
    yield from ended


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _text(item: Element) -> str:
    """Plain or in runs, but not the furigana, which stands in rPh."""
    text = "".join(part.text or "" for part in (*item.findall("t"), *item.findall("r/t")))
    return text.replace("_x000D_", "").strip()


def _date_styles(book: zipfile.ZipFile) -> set[int]:
    is_date, styles = dict.fromkeys(_DATE_FORMATS, True), []
    for group in _elements(book, "styles.xml", "numFmts", "cellXfs"):
        for each in group.findall("numFmt"):
            code = _FORMAT_LITERALS.sub("", each.get("formatCode", "")).lower()
            is_date[int(each.attrib["numFmtId"])] = bool(re.search("[ymdhs]", code))
        styles += [int(each.get("numFmtId", 0)) for each in group.findall("xf")]
    return {style for style, number in enumerate(styles) if is_date.get(number)}


def _value(cell: Element, strings: list[str], dated: set[int]) -> str:
    kind, text = cell.get("t", "n"), cell.findtext("v", "").strip()
    if kind == "inlineStr":
        return "".join(map(_text, cell.findall("is")))
    if not text or kind not in ("s", "n"):
        return text
    if kind == "s":
        return strings[int(text)]
    if int(cell.get("s", 0)) in dated and 0 <= float(text) < 2e6:
        moment = _DAY_ZERO + timedelta(seconds=round(float(text) * 86400))
        return str(moment).removesuffix(" 00:00:00")
    return as_text(float(f"{float(text):.15g}"))


def _place(address: str) -> tuple[int, int]:
    """Row and column, from 0."""
    [(letters, digits)] = _ADDRESS.findall(address)
    column = sum(26**power * (ord(letter) - 64) for power, letter in enumerate(letters[::-1]))
    return int(digits) - 1, column - 1


def _rows(book: zipfile.ZipFile, part: str, strings: list[str], dated: set[int]) -> list[list[str]]:
    rows: dict[int, list[str]] = {}
    merges, number, room = [], -1, MAX_CELLS

    def put(row: int, column: int, text: str) -> None:
        nonlocal room
        cells = rows.setdefault(row, [])
        room -= max(1, column + 1 - len(cells))
        if room < 0 or not 0 <= row < _MAX_ROWS:
            raise InputError(tr("The sheet is too large. Save the table alone, as CSV"))
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text

    for element in _elements(book, part, "row", "mergeCell"):
        if element.tag == "mergeCell":
            merges.append([_place(corner) for corner in element.attrib["ref"].split(":")])
            continue
        number, column = int(element.get("r", number + 2)) - 1, -1
        for cell in element.findall("c"):
            column = _place(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            if text := _value(cell, strings, dated):
                put(number, column, text)
    # A cell that is merged downward holds for each row that it spans.
    filled = sorted(rows)
    for corners in merges:
        (top, column), (bottom, _) = corners[0], corners[-1]
        if column < len(rows.get(top, ())):
            for row in filled[bisect_right(filled, top) : bisect_right(filled, bottom)]:
                put(row, column, rows[top][column])
    return [rows.get(row, []) for row in range(max(rows, default=-1) + 1)]
