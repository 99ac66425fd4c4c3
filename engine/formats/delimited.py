"""The cells of a CSV file, whichever of the usual separators it has."""

from __future__ import annotations

import csv
import io

from ..errors import InputError
from ..translation import tr
from .sources import Source
from .text import with_decimal_point

_SAMPLED_LINES = 200


def delimited_rows(source: Source) -> list[list[str]]:
    lines = source.text[:200_000].split("\n")[:_SAMPLED_LINES]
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
    marks = max(2, *(len(row) - 1 for row in rows[:_SAMPLED_LINES]))
    for number, row in enumerate(rows, 1):
        for first, *rest in (cell.split("\n") for cell in row if "\n" in cell):
            counts = [line.count(delimiter) for line in rest]
            is_ditto = first[:1] in ("", delimiter) and first.count(delimiter) + counts[0] == marks
            if is_ditto or marks in counts:
                raise InputError(
                    tr('row {row}: a quotation mark (") is left open. Remove it', row=number)
                )
