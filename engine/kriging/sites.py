"""Places, and values measured at them. Coordinates are metres in a projected CRS."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Sites:
    xy_m: np.ndarray  # (site, 2)
    drift: np.ndarray | None = None  # (site, covariate)
    zone: np.ndarray | None = None  # whole numbers; negative outside every zone

    def __len__(self) -> int:
        return len(self.xy_m)

    def __getitem__(self, index: Any) -> Sites:
        return Sites(
            self.xy_m[index],
            None if self.drift is None else self.drift[index],
            None if self.zone is None else self.zone[index],
        )

    @property
    def extent_m(self) -> float:
        return float(np.hypot(*np.ptp(self.xy_m, axis=0)))

    @property
    def has_drift(self) -> np.ndarray:
        if self.drift is None:
            return np.ones(len(self), bool)
        return np.isfinite(self.drift).all(axis=1)


@dataclass(frozen=True)
class Samples:
    """Each column of `values` is a field of its own, such as one frequency's ln amplification.

    `known_error` is a variance for each value, on top of the error that the fit finds.
    """

    sites: Sites
    values: np.ndarray  # (site, column)
    known_error: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, index: Any) -> Samples:
        error = None if self.known_error is None else self.known_error[index]
        return Samples(self.sites[index], self.values[index], error)

    def columns(self, index: Any) -> Samples:
        error = None if self.known_error is None else self.known_error[:, index]
        return Samples(self.sites, self.values[:, index], error)

    def error_classes(self, sills: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Columns whose known errors are alike, each class with its mean error over sill.

        A class shares one decomposition, which is what makes many columns quick.
        """
        if self.known_error is None:
            return [(np.arange(len(sills)), np.zeros(len(self)))]
        relative = self.known_error / np.where(sills > 0, sills, np.inf)
        classes = np.digitize(relative.mean(axis=0), (0.1, 0.6))
        return [
            (np.flatnonzero(classes == each), relative[:, classes == each].mean(axis=1))
            for each in np.unique(classes)
        ]


def thinned(count: int, limit: int) -> np.ndarray:
    """At most `limit` indices, always the same ones, in order."""
    return np.sort(np.random.default_rng(0).permutation(count)[:limit])
