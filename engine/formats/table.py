"""Tables as people type them: CSV with any usual separator, or the sheets of a workbook."""

from __future__ import annotations

import csv
import io
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..translation import tr
from .sources import Source, check_workbook
from .text import as_text, normalise, with_decimal_point

Aliases = Mapping[str, Sequence[str]]
_HEADER_SEARCH_ROWS = 50


@dataclass(frozen=True)
class Row:
    number: int  # as a spreadsheet shows it
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")


@dataclass(frozen=True)
class Table:
    headings: dict[str, str]  # as typed, for each column found
    rows: list[Row]


def sheets(source: Source) -> list[list[list[str]]]:
    if source.path.suffix.lower() in (".xlsx", ".xlsm"):
        check_workbook(source)
        return list(_workbook_sheets(source))
    return [_delimited_rows(source)]


def heading_key(heading: str) -> str:
    """Without case, spaces, punctuation or a unit in brackets: "Top (m)" is "top"."""
    return re.sub(r"[(\[].*?[)\]]|[\s_.#\-]", "", normalise(heading).lower())


def match_columns(headings: Iterable[str], aliases: Aliases) -> dict[str, int]:
    """Where each known column is. Earlier aliases win."""
    keys = [heading_key(heading) for heading in headings]
    found: dict[str, int] = {}
    for column, names in aliases.items():
        for key in map(heading_key, (column, *names)):
            if key in keys:
                found.setdefault(column, keys.index(key))
    return found


def find_table(rows: list[list[str]], aliases: Aliases, least_columns: int = 2) -> Table | None:
    """The table under the row that names most of the known columns."""
    matches = [match_columns(row, aliases) for row in rows[:_HEADER_SEARCH_ROWS]]
    start = max(range(len(matches)), key=lambda index: len(matches[index]), default=None)
    if start is None or len(matches[start]) < least_columns:
        return None
    columns = matches[start]
    headings = {column: rows[start][index].strip() for column, index in columns.items()}
    body = []
    for number, row in enumerate(rows[start + 1 :], start + 2):
        cells = {column: row[i].strip() if i < len(row) else "" for column, i in columns.items()}
        is_comment = bool(row) and row[0].startswith("# ")
        if any(cells.values()) and cells != headings and not is_comment:
            body.append(Row(number, cells))
    return Table(headings, body)


def _delimited_rows(source: Source) -> list[list[str]]:
    lines = source.text[:200_000].split("\n")[:200]
    # On a tie the comma loses, since it may be a decimal mark.
    delimiter = max("\t;|,", key=lambda mark: sum(mark in line for line in lines))
    try:
        rows = list(
            csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True)
        )
    except csv.Error as error:
        raise InputError(
            tr("It cannot be read as a table ({cause}). Save it as CSV or xlsx", cause=error)
        ) from error
    if delimiter == ";":
        return [[with_decimal_point(cell) for cell in row] for row in rows]
    return rows


def _workbook_sheets(source: Source) -> Iterator[list[list[str]]]:
    from osgeo import gdal  # ships with QGIS; the rest of the engine runs without it

    path = f"/vsimem/{uuid.uuid4().hex}.xlsx"
    options = {"OGR_XLSX_HEADERS": "DISABLE", "OGR_XLSX_FIELD_TYPES": "STRING"}
    gdal.FileFromMemBuffer(path, source.data)
    for option, value in options.items():
        gdal.SetThreadLocalConfigOption(option, value)
    try:
        try:
            workbook = gdal.OpenEx(path, gdal.OF_VECTOR, allowed_drivers=["XLSX"])
        except RuntimeError:
            workbook = None
        if workbook is None:
            raise InputError(tr("The workbook cannot be opened. Save it again, without a password"))
        for index in range(workbook.GetLayerCount()):
            rows: list[list[str]] = []
            for feature in workbook.GetLayer(index):
                rows += [[]] * (feature.GetFID() - 1 - len(rows))
                rows.append([as_text(feature.GetField(i)) for i in range(feature.GetFieldCount())])
            yield rows
    finally:
        for option in options:
            gdal.SetThreadLocalConfigOption(option, None)
        gdal.Unlink(path)


def named_rows(source: Source, aliases: Aliases) -> tuple[list[str], list[list[str]]]:
    """Every column of the first sheet that names a known one: its headings, and its rows."""
    for rows in sheets(source):
        counts = [len(match_columns(row, aliases)) for row in rows[:_HEADER_SEARCH_ROWS]]
        if any(counts):
            start = counts.index(max(counts))
            names = [name.strip(" #") for name in rows[start]]
            body = (row for row in rows[start + 1 :] if "".join(row).strip() and row != rows[start])
            cells = ([cell.strip() for cell in row] + [""] * len(names) for row in body)
            return names, [row[: len(names)] for row in cells if not row[0].startswith("# ")]
    raise InputError(
        tr("The table lacks the columns {names}. Add or rename them", names=", ".join(aliases))
    )


def read_table(path: Path, aliases: Aliases, least_columns: int) -> list[Row]:
    """The rows of a small table of settings. Empty if its columns are not found."""
    try:
        tables = [
            find_table(rows, aliases, least_columns)
            for rows in sheets(Source(path.name, path.read_bytes()))
        ]
    except (OSError, InputError) as error:
        raise InputError(f"{path}: {error}") from error
    return next((table.rows for table in tables if table), [])
