"""What a map is to those who write it: named rasters, each with labelled bands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .kriging.sites import Sites
from .motion.fsi import HOUSE_PERIODS_S
from .progress import Progress


@dataclass(frozen=True)
class Bands:
    """Band i·len(steps) + j is case i (a scenario or wave) at step j (a frequency or period)."""

    cases: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()

    @classmethod
    def of(cls, cases: Sequence[str] = (), steps: Sequence[str] = ()) -> Bands:
        return cls(tuple(cases), tuple(steps))

    @property
    def labels(self) -> list[str]:
        return [
            ", ".join(filter(None, (case, step)))
            for case in self.cases or ("",)
            for step in self.steps or ("",)
        ]

    def number(self, case: int, step: int) -> int:
        """Counted from 1, as GDAL and QGIS do."""
        return case * max(1, len(self.steps)) + step + 1


class Maps(Protocol):
    @property
    def bands(self) -> dict[str, Bands]: ...

    def at(self, sites: Sites, progress: Progress) -> dict[str, np.ndarray]:
        """For each raster (site, band), in the raster's own unit; NaN where unknown."""


class Joined:
    """Several sets of maps as one. A later raster takes the place of an earlier of its name."""

    def __init__(self, *members: Maps | None, only: Sequence[str] = ()) -> None:
        self._members = [member for member in members if member]
        bands = {name: bands for member in self._members for name, bands in member.bands.items()}
        self.bands = {name: each for name, each in bands.items() if name in only or not only}

    def at(self, sites: Sites, progress: Progress) -> dict[str, np.ndarray]:
        return {k: v for member in self._members for k, v in member.at(sites, progress).items()}


def period_labels(periods_s: Sequence[float] = HOUSE_PERIODS_S) -> list[str]:
    return [f"T1 = {period_s} s" for period_s in periods_s]


def scattered(values: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Rows for the known sites, spread back among all sites."""
    result = np.full((len(is_known), values.shape[1]), np.nan, values.dtype)
    result[is_known] = values
    return result


def step_numbers(bands: Bands) -> np.ndarray:
    """
    >>> step_numbers(Bands.of(steps=["T1 = 0.2 s", "4.0 Hz"])).tolist()
    [0.2, 4.0]
    """
    matches = [re.search(r"\d+\.\d+", step) for step in bands.steps]
    return np.array([float(match[0]) if match else np.nan for match in matches])
