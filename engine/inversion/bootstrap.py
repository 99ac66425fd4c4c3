"""Intervals by the residual bootstrap: each record is given another's misfit, and all is re-solved.

Unlike drawing records, this keeps the network connected and the factorisation valid, and a
station with one record gets a wide interval instead of none.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .period_bands import band_masks as band_masks  # released here

INTERVAL = (0.05, 0.95)
_BATCH_VALUES = 2_000_000


@dataclass(frozen=True)
class Estimate:
    """A value and its 90 % interval, which is NaN without a bootstrap."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def empty(cls, rows: int, columns: int) -> Estimate:
        return cls(*np.full((3, rows, columns), np.nan))

    def put(self, column: int, values: np.ndarray) -> None:
        """`values` are (row, data set): the data themselves, then the replicates."""
        self.value[:, column] = values[:, 0]
        known = ~np.isnan(values).any(axis=1)
        if values.shape[1] > 1 and known.any():
            ends = np.quantile(values[known, 1:], INTERVAL, axis=1)
            self.low[known, column], self.high[known, column] = ends


class Draws:
    """The same at every frequency, so that band means keep the misfits' correlation."""

    def __init__(self, records: int, counts: tuple[int, int], replicates: int, seed: int) -> None:
        self._random = random = np.random.default_rng(seed)
        self._donors = random.integers(records, size=(records, replicates), dtype=np.int32)
        # References are weighted at random too, so that their disagreement widens the intervals.
        self._weights: list[Any] = [
            random.exponential(size=(count, replicates)) for count in counts
        ]

    def batches(
        self, residuals: np.ndarray
    ) -> Iterator[tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]]:
        """Errors (record, replicate), and the weights of sources and sites."""
        records, replicates = self._donors.shape
        is_gap = np.isnan(residuals)
        pool = residuals.copy()
        pool[is_gap] = self._random.choice(residuals[~is_gap], is_gap.sum())
        pool -= pool.mean()
        size = max(1, _BATCH_VALUES // records)
        for start in range(0, replicates, size):
            donors, of_sources, of_sites = (
                each[:, start : start + size] for each in (self._donors, *self._weights)
            )
            yield pool[donors], (of_sources, of_sites)
