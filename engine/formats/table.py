"""Tables as people type them: CSV with any usual separator, or the sheets of a workbook."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

from ..errors import InputError
from ..notes import Notes
from ..progress import SILENT, Progress
from ..translation import tr
from .sources import Source
from .text import normalise, parse_number, with_decimal_point
from .totals import total_rows
from .workbook import workbook_sheets

Aliases = Mapping[str, Sequence[str]]
_HEADER_SEARCH_ROWS = 50
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"  # xls, and xlsx with a password
_UNIT = re.compile(r"[(\[].*[)\]]|[cm]?m|ft|c?m/s(ec|2)?|s|sec|gal|度|回|秒|-")
_ANGLE_UNITS = ("(経|緯|lon|lat).*(度|°|deg)", r"分\W*(\d|$)|min", r"秒|sec")
_STATED_UNIT = re.compile(
    r"[(\[] *(?:gl-? *)?([ckm]?m(?:/s2?)?|ft(?:/s)?|g|gal|kine|m?s|hz) *[)\]]$"
)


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
    totals: tuple[int, ...] = ()  # the numbers of the rows that were left out as totals
    title: str = ""  # all that stands above the headings
    rivals: dict[str, list[str]] = field(default_factory=dict)  # headings that fit one column


def sheets(source: Source, name: str = "", notes: Notes | None = None) -> list[list[list[str]]]:
    """All that Excel shows, or only the one of that name if a workbook has it."""
    is_workbook = source.path.suffix.lower() in (".xlsx", ".xlsm")
    if not (is_workbook or source.data.startswith(_OLD_WORKBOOK)):
        return [_delimited_rows(source)]
    hidden: list[str] = []
    found = workbook_sheets(source, hidden)
    if name in found:
        return [found[name]]
    reason = tr("A hidden sheet is left out. Show it to use it")
    for each in hidden:
        (notes or Notes()).skipped(reason, f"{source.name}: {each}")
    return [rows for each, rows in found.items() if each not in hidden]


def heading_key(heading: str) -> str:
    """Without case, spaces, punctuation or a unit in brackets: "Top (m)" is "top"."""
    return re.sub(r"[(\[].*?[)\]]|[\s_.#\-]", "", normalise(heading).lower())


def check_unit(heading: str, unit: str, *same_units: str) -> None:
    """A column is found whatever its brackets say, so another unit there must not pass."""
    plain = normalise(heading).lower().replace("sec", "s").replace("^", "").replace("s/s", "s2")
    stated = _STATED_UNIT.search(plain)
    if stated and stated[1] not in (unit, *same_units):
        raise InputError(
            tr("The column {name} is not in metres. Convert it", name=heading)
            if unit == "m"
            else tr("The column {name} is not in {unit}. Convert it", name=heading, unit=unit)
        )


def match_columns(headings: Iterable[str], aliases: Aliases) -> dict[str, int]:
    """Where each known column is. Earlier aliases win."""
    keys = [heading_key(heading) for heading in headings]
    found: dict[str, int] = {}
    for column, names in aliases.items():
        for key in map(heading_key, (column, *names)):
            if key in keys:
                found.setdefault(column, keys.index(key))
    return found


def find_table(
    rows: list[list[str]], aliases: Aliases, least_columns: int = 2, progress: Progress = SILENT
) -> Table | None:
    """The table under the row that names most of the known columns."""
    matches = [match_columns(row, aliases) for row in rows[:_HEADER_SEARCH_ROWS]]
    start = max(range(len(matches)), key=lambda index: len(matches[index]), default=None)
    if start is None or len(matches[start]) < least_columns:
        return None
    rows = _with_angles_joined(rows, start)
    columns = match_columns(rows[start], aliases)
    headings = {column: rows[start][index].strip() for column, index in columns.items()}
    totals = dict.fromkeys(start + 2 + index for index in total_rows(rows[start + 1 :]))
    body, units = [], {}
    for number, row in enumerate(rows[start + 1 :], start + 2):
        if number % 1000 == 0:
            progress.check()
        cells = {column: row[i].strip() if i < len(row) else "" for column, i in columns.items()}
        is_comment = bool(row) and row[0].startswith("# ")
        # A heading that is merged over two rows stands in both.
        own = {
            key: normalise(cell) for key, cell in cells.items() if cell not in ("", headings[key])
        }
        if number == start + 2 and all(_UNIT.fullmatch(cell.lower()) for cell in own.values()):
            units = own
        elif own and not is_comment and number not in totals:
            body.append(Row(number, cells))
    headings.update({key: f"{headings[key]} ({unit.strip('()[]')})" for key, unit in units.items()})
    title = " ".join(cell for row in rows[:start] for cell in row)
    return Table(headings, body, tuple(totals), title, _rivals(rows[start:], columns))


def _rivals(rows: list[list[str]], columns: dict[str, int]) -> dict[str, list[str]]:
    """Such as "N (max)" beside "N (mean)". A mere copy of a column is no rival."""

    def cells(index: int) -> list[list[str]]:
        return [row[index : index + 1] for row in rows[1:]]

    keys, found = list(map(heading_key, rows[0])), {}
    for column, own in columns.items():
        others = [i for i, key in enumerate(keys) if key == keys[own] and i != own]
        if any(cells(other) != cells(own) for other in others):
            found[column] = [rows[0][index] for index in (own, *others)]
    return found


def _with_angles_joined(rows: list[list[str]], start: int) -> list[list[str]]:
    """Degrees, minutes and seconds in three columns become one angle, in the first of them."""
    marks = ["".join(cells) for cells in zip_longest(*rows[start : start + 2], fillvalue="")]
    firsts = [
        first
        for first in range(len(marks) - 2)
        if all(re.search(unit, mark, re.I) for unit, mark in zip(_ANGLE_UNITS, marks[first:]))
    ]

    def joined(row: list[str]) -> list[str]:
        row = row + [""] * (len(marks) - len(row))
        for first in firsts:
            parts = row[first : first + 3]
            is_angle = any(parse_number(part) is not None for part in parts)
            angle = "{}度{}分{}秒".format(*parts) if is_angle else parts[0]
            row[first : first + 3] = angle, "", ""
        return row

    return [*rows[:start], *map(joined, rows[start:])] if firsts else rows


def note_totals(numbers: Iterable[int], file: str, notes: Notes) -> None:
    for number in numbers:
        subject = tr("{file}, row {row}", file=file, row=number)
        notes.skipped(tr("A row of totals or averages is left out"), subject)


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
    if '"' in source.text:
        _check_quotes(rows, delimiter)
    if delimiter == ";":
        return [[with_decimal_point(cell) for cell in row] for row in rows]
    return rows


def _check_quotes(rows: list[list[str]], delimiter: str) -> None:
    """A stray quote, such as a ditto mark, would swallow the rows up to the next one."""
    marks = max(2, *(len(row) - 1 for row in rows[:_HEADER_SEARCH_ROWS]))
    for number, row in enumerate(rows, 1):
        for first, *rest in (cell.split("\n") for cell in row if "\n" in cell):
            counts = [line.count(delimiter) for line in rest]
            is_ditto = first[:1] in ("", delimiter) and first.count(delimiter) + counts[0] == marks
            if is_ditto or marks in counts:
                raise InputError(
                    tr('row {row}: a quotation mark (") is left open. Remove it', row=number)
                )


def named_rows(
    source: Source, aliases: Aliases, sheet: str = "", notes: Notes | None = None
) -> tuple[list[str], list[list[str]]]:
    """Every column of the first sheet that names a known one: its headings, and its rows."""
    for rows in sheets(source, sheet, notes):
        counts = [len(match_columns(row, aliases)) for row in rows[:_HEADER_SEARCH_ROWS]]
        if any(counts):
            start = counts.index(max(counts))
            rows = _with_angles_joined(rows, start)
            names = [name.strip(" #") for name in rows[start]]
            totals = dict.fromkeys(start + 2 + index for index in total_rows(rows[start + 1 :]))
            note_totals(totals, source.name, notes or Notes())
            body = (
                row
                for number, row in enumerate(rows[start + 1 :], start + 2)
                if "".join(row).strip() and row != rows[start] and number not in totals
            )
            cells = ([cell.strip() for cell in row] + [""] * len(names) for row in body)
            return names, [row[: len(names)] for row in cells if not row[0].startswith("# ")]
    raise InputError(
        tr("The table lacks the columns {names}. Add or rename them", names=", ".join(aliases))
    )


def read_table(
    path: Path, aliases: Aliases, least_columns: int, units: Aliases | None = None
) -> list[Row]:
    """The rows of a small table of settings. Empty if its columns are not found.

    `units` gives, for some columns, the names of the one unit that they may have.
    """
    try:
        for rows in sheets(Source(path.name, path.read_bytes())):
            if table := find_table(rows, aliases, least_columns):
                for column, names in (units or {}).items():
                    check_unit(table.headings.get(column, ""), *names)
                return table.rows
    except (OSError, InputError) as error:
        raise InputError(f"{path}: {error}") from error
    return []
