"""A house's natural period, its FSI, and its chance of damage under the user's own curve."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats.table import read_table
from ..formats.text import parse_number
from ..kriging.lognormal import chance_above
from ..translation import tr

_COLUMNS = {"median_cm": ("median", "中央値"), "beta": ("対数標準偏差",), "ig": ("評点",)}


def period_s(score: np.ndarray) -> np.ndarray:
    """T1 = 0.31·Ig^−0.687, for a wooden house whose seismic diagnosis scored Ig."""
    return 0.31 * np.where(score > 0, score, np.nan) ** -0.687


def at_periods(values: np.ndarray, known_s: np.ndarray, periods_s: np.ndarray) -> np.ndarray:
    """Each row at its own period, by straight lines over ln period; held beyond the ends."""
    place = np.interp(
        np.log(np.nan_to_num(periods_s, nan=1)), np.log(known_s), np.arange(len(known_s))
    )
    low, rows = place.astype(int), np.arange(len(values))
    high = np.minimum(low + 1, len(known_s) - 1)
    return (
        values[rows, low] + (place - low) * (values[rows, high] - values[rows, low]) + 0 * periods_s
    )


@dataclass(frozen=True)
class Fragility:
    """P(damage) = Φ(ln(FSI/median)/β), for each of some scores Ig, or for all houses alike."""

    scores: np.ndarray
    median_cm: np.ndarray
    beta: np.ndarray

    @classmethod
    def read(cls, path: Path) -> Fragility:
        rows = read_table(path, _COLUMNS, 2, {"median_cm": ["cm"]})
        numbers = [
            [parse_number(row[key]) or 0 for key in ("ig", "median_cm", "beta")] for row in rows
        ]
        faulty = [
            row.number for row, each in zip(rows, numbers) if min(each[len(rows) == 1 :]) <= 0
        ]
        if not rows or faulty or len({each[0] for each in numbers}) < len(rows):
            raise InputError(
                tr(
                    "{path}, row {row}: a fragility curve needs positive numbers for median_cm and "
                    "beta and, with several rows, a different ig in each.",
                    path=path,
                    row=faulty[0] if faulty else 1,
                )
            )
        return cls(*np.array(sorted(numbers)).T)

    def chance(self, score: np.ndarray, fsi_cm: np.ndarray, cv: np.ndarray) -> np.ndarray:
        """The FSI's own uncertainty widens the curve."""
        score = score if len(self.scores) > 1 else np.zeros(len(score))
        ln_median, beta = (
            np.interp(score, self.scores, each) for each in (np.log(self.median_cm), self.beta)
        )
        return chance_above(np.log(fsi_cm) - ln_median, beta**2 + np.log1p(cv**2), 0)
