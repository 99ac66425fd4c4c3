"""A user's table, by the columns that we know, with errors that name the row."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..formats.table import Aliases, match_columns
from ..formats.text import as_text, normalise, parse_number
from ..translation import tr

STATION = ("station code", "code", "site", "観測点", "観測点コード")
EVENT = ("event id", "earthquake", "地震")
FREQUENCY = ("frequency", "freq", "周波数", "振動数")
_BLANKS = ("", "-", "nan", "na", "n/a", "#n/a", "null")


@dataclass(frozen=True)
class Sheet:
    label: str
    names: Sequence[str]
    rows: Sequence[Sequence[Any]]
    aliases: Aliases

    @cached_property
    def places(self) -> dict[str, int]:
        return match_columns(self.names, self.aliases)

    def heading(self, column: str) -> str:
        return normalise(self.names[self.places[column]]).lower() if column in self.places else ""

    def require(self, *columns: str) -> None:
        missing = [column for column in columns if column not in self.places]
        if missing:
            cause = tr(
                "The table lacks the columns {names}. Add or rename them", names=", ".join(missing)
            )
            raise InputError(f"{self.label}: {cause}")

    def texts(self, column: str, required: bool = False) -> list[str]:
        if required:
            self.require(column)
        if column not in self.places:
            return [""] * len(self.rows)
        cells = [row[self.places[column]] for row in self.rows]
        plain = {cell: plain_name(cell) for cell in set(cells)}
        texts = [plain[cell] for cell in cells]
        if required and "" in texts:
            raise self.error(texts.index(""), self.places[column], tr("Fill it in."))
        return texts

    def numbers(
        self,
        column: str,
        low: float = -math.inf,
        high: float = math.inf,
        required: bool = False,
        units: Mapping[str, float] | None = None,
    ) -> np.ndarray:
        """NaN for a blank, or for a column that is absent.

        `units` are those that a heading may state in brackets, as multiples of the column's own.
        """
        if required:
            self.require(column)
        if column not in self.places:
            return np.full(len(self.rows), np.nan)
        stated = re.sub(r"^.*[(\[]|[\s·・*.\-)\]]", "", self.heading(column))
        factor = (units or {}).get(stated, 1)
        values = factor * self.numbers_at(self.places[column])
        wrong = np.flatnonzero((values < low) | (values > high) | (np.isnan(values) & required))
        if len(wrong):
            cure = tr(
                "Give a number from {low:g} to {high:g}.", low=low / factor, high=high / factor
            )
            raise self.error(int(wrong[0]), self.places[column], cure)
        return values

    def numbers_at(self, place: int) -> np.ndarray:
        cells = [row[place] for row in self.rows]
        try:
            values = np.array(cells, float)
        except (ValueError, TypeError):
            values = np.array([parse_number(cell) for cell in cells], float)
        for row in np.flatnonzero(~np.isfinite(values)):
            if normalise(as_text(cells[row])).lower() not in _BLANKS:
                raise self.error(int(row), place, tr("Give a plain number."))
        return values

    def error(self, row: int, place: int, cure: str) -> InputError:
        return InputError(
            tr(
                "{table}, data row {row}: “{value}” does not suit the column {column}. {cure}",
                table=self.label,
                row=row + 1,
                value=as_text(self.rows[row][place]),
                column=self.names[place],
                cure=cure,
            )
        )


def plain_name(value: Any) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return normalise(as_text(value)).removeprefix("'")
