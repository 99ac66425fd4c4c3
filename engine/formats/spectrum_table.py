"""A user's design spectrum: the columns period_s and sa_gal."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..translation import tr
from ..units import GAL
from .table import read_table
from .text import parse_number

_COLUMNS = {"period_s": ("period", "周期"), "sa_gal": ("加速度応答",)}


def read_design_spectrum(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Rising periods (s), and the 5 % acceleration response (m/s²) at each."""
    rows = read_table(path, _COLUMNS, 2, {"period_s": ["s"], "sa_gal": ["gal", "cm/s2"]})
    points = {parse_number(row["period_s"]): parse_number(row["sa_gal"]) or 0 for row in rows}
    is_valid = all(
        period is not None and period >= 0 and 0 < sa < 1e4 for period, sa in points.items()
    )
    if len(points) < 3 or len(points) < len(rows) or not is_valid:
        raise InputError(
            tr(
                "{path} needs the columns period_s and sa_gal, with positive numbers at three or "
                "more different periods.",
                path=path,
            )
        )
    periods_s, sa_gal = np.array(sorted(points.items())).T
    return np.maximum(periods_s, 1e-3), sa_gal * GAL
