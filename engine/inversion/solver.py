"""Least squares for y = source + site − decay·R at one frequency, for many y at once.

A source is the mean of its own records once the rest is known, so the sources drop out and leave
a small system for the sites. The decay follows from the part of R that neither can explain.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .layout import Layout
from .spectra import parts_of

_LEAST_FREE_SQUARE = 1e-9
_LEAST_PIVOT = 1e-3  # of the factor: a chain of 100,000 stations stays above it


@dataclass(frozen=True)
class Terms:
    """The last axis runs over the data sets. What has no records is 0."""

    source: np.ndarray
    site: np.ndarray
    decay_per_m: np.ndarray
    is_bounded: np.ndarray  # the data asked for a negative decay
    square_sum: np.ndarray  # of the residuals


class Network:
    """The records in use. Held sources and sites stay at 0, or else one station of each part."""

    def __init__(
        self, layout: Layout, is_used: np.ndarray, held_sources: np.ndarray, held_sites: np.ndarray
    ) -> None:
        self._layout, weights = layout, is_used.astype(float)
        self._links = layout.links(weights)
        self._backward = self._links.T
        self.counts = layout.sums(weights)
        self._share = np.where(held_sources, 0, 1 / np.maximum(self.counts[0], 1))[:, None]
        band, self.parts = layout.band(weights, self._share[:, 0]), layout.parts
        if not self._factorise(band, held_sources, held_sites):  # the gaps have cut the network
            self.parts = parts_of(layout.event[is_used], layout.station[is_used], layout.shape)
            if not self._factorise(band, held_sources, held_sites):
                raise linalg.LinAlgError
        self.unknowns = int((~self._pinned).sum() + (self.counts[0][~held_sources] > 0).sum())

        self._distance_m = layout.distance_m * weights
        *self._of_distance, self._distance_sums = self._split(self._distance_m[:, None])
        square_m2 = float(self._distance_m @ self._distance_m)
        self._free_m2 = square_m2 - float(
            self._distance_sums[:, 0] @ np.vstack(self._of_distance)[:, 0]
        )
        self.tells_decay = self._free_m2 > _LEAST_FREE_SQUARE * square_m2

    def solve(self, values: np.ndarray, decay_per_m: float | None = None) -> Terms:
        """`values` are (record, data set), and 0 where not in use. The decay is at least 0."""
        source, site, sums = self._split(values)
        both = np.vstack([source, site])
        along = self._distance_m @ values - self._distance_sums[:, 0] @ both
        free = along / -self._free_m2 if decay_per_m is None else np.full(len(along), decay_per_m)
        decay = np.maximum(free, 0)
        square_sum = np.einsum("ij,ij->j", values, values) - (sums * both).sum(axis=0)
        square_sum += decay * (2 * along + decay * self._free_m2)
        source += self._of_distance[0] * decay
        site += self._of_distance[1] * decay
        return Terms(source, site, decay, free < 0, np.maximum(square_sum, 0))

    def shifts(self) -> tuple[float, np.ndarray, np.ndarray]:
        """The decay's standard error for records of unit scatter, and how it moves the rest."""
        error = self._free_m2**-0.5
        return error, error * self._of_distance[0][:, 0], error * self._of_distance[1][:, 0]

    def fitted(self, terms: Terms) -> np.ndarray:
        """Of the first data set, for every record."""
        layout = self._layout
        loss = terms.decay_per_m[0] * layout.distance_m
        return terms.source[layout.event, 0] + terms.site[layout.station, 0] - loss

    def _factorise(
        self, band: np.ndarray, held_sources: np.ndarray, held_sites: np.ndarray
    ) -> bool:
        """False if some stations are tied to nothing."""
        (source_part, site_part), counts = self.parts, self.counts[1]
        busiest = np.argsort(-counts, kind="stable")
        parts, first = np.unique(site_part[busiest], return_index=True)
        anchored = np.append(source_part[held_sources], site_part[held_sites])
        self._pinned = held_sites | (counts == 0)
        self._pinned[busiest[first[~np.isin(parts, anchored)]]] = True
        normal = -band
        for rank in self._layout.rank[self._pinned & (counts > 0)]:
            steps = np.arange(min(rank + 1, len(normal)))
            normal[:, rank] = normal[steps, rank - steps] = 0
        normal[0] += np.where(self._pinned, 1, counts)[self._layout.order]
        try:
            self._factor = linalg.cholesky_banded(normal, True, lower=True, check_finite=False)
        except linalg.LinAlgError:
            return False
        return bool(self._factor[0].min() > _LEAST_PIVOT)

    def _split(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Sources, sites, and the sums of the values of each."""
        layout = self._layout
        of_events, of_stations = layout.sums(values)
        means = self._share * of_events
        right = of_stations - self._backward @ means
        right[self._pinned] = 0
        site = linalg.cho_solve_banded((self._factor, True), right[layout.order], True, False)
        site = site[layout.rank]
        return means - self._share * (self._links @ site), site, np.vstack([of_events, of_stations])
