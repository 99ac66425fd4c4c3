"""Least squares for y = source + site − decay·R at one frequency, for many y at once.

A source is the mean of its own records once the rest is known, so the sources drop out and leave
a small system for the sites. The decay follows from the part of R that neither can explain.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from .spectra import parts_of

_LEAST_FREE_DISTANCE = 1e-6


@dataclass(frozen=True)
class Terms:
    """The last axis runs over the data sets."""

    source: np.ndarray
    site: np.ndarray
    decay_per_m: np.ndarray
    is_bounded: np.ndarray  # the data asked for a negative decay


class Network:
    """Held sources and sites stay at 0. In a part with neither, so does the first station."""

    def __init__(
        self,
        event: np.ndarray,
        station: np.ndarray,
        distance_m: np.ndarray,
        held_sources: np.ndarray,
        held_sites: np.ndarray,
    ) -> None:
        self.event, self.station, self.distance_m = event, station, distance_m
        count, shape = len(event), (len(held_sources), len(held_sites))
        ones, each = np.ones(count), np.arange(count + 1)
        starts = np.searchsorted(event, np.arange(shape[0] + 1))
        self.source_count = np.diff(starts)
        self.site_count = np.bincount(station, minlength=shape[1])
        self.source_part, self.site_part = parts_of(event, station, shape)
        self._by_event = sparse.csr_matrix((ones, each[:-1], starts), (shape[0], count))
        self._by_station = sparse.csc_matrix((ones, station, each), (shape[1], count))
        self._links = sparse.csr_matrix((ones, station, starts), shape)
        self._share = np.where(held_sources, 0, 1 / np.maximum(self.source_count, 1))[:, None]

        parts, first = np.unique(self.site_part, return_index=True)
        anchored = np.append(self.source_part[held_sources], self.site_part[held_sites])
        self._pinned = held_sites.copy()
        self._pinned[first[~np.isin(parts, anchored)]] = True
        self._factor = self._factorised(starts)
        self.unknowns = int((~self._pinned).sum() + (self.source_count[~held_sources] > 0).sum())

        self._of_distance = self._split(distance_m[:, None])
        source, site = self._of_distance
        self._free_m = distance_m - source[event, 0] - site[station, 0]
        self._free_m2 = float(self._free_m @ self._free_m)
        self.tells_decay = self._free_m2 > _LEAST_FREE_DISTANCE**2 * float(distance_m @ distance_m)

    def solve(self, values: np.ndarray, decay_per_m: float | None = None) -> Terms:
        """`values` are (record, data set). Unless it is given, the decay is at least 0."""
        source, site = self._split(values)
        if decay_per_m is None:
            free = self._free_m @ values / -self._free_m2
        else:
            free = np.full(values.shape[1], decay_per_m)
        decay = np.maximum(free, 0)
        source += self._of_distance[0] * decay
        site += self._of_distance[1] * decay
        return Terms(source, site, decay, free < 0)

    def fitted(self, terms: Terms) -> np.ndarray:
        """Of the first data set."""
        loss = terms.decay_per_m[0] * self.distance_m
        return terms.source[self.event, 0] + terms.site[self.station, 0] - loss

    def _factorised(self, starts: np.ndarray) -> tuple[np.ndarray, bool]:
        shares = (-self._share[self.event, 0], self.station, starts)
        normal = (self._links.T.tocsr() @ sparse.csr_matrix(shares, self._links.shape)).toarray()
        normal[self._pinned] = normal[:, self._pinned] = 0
        normal[np.diag_indices_from(normal)] += np.where(self._pinned, 1, self.site_count)
        return linalg.cho_factor(normal.T, lower=True, overwrite_a=True, check_finite=False)

    def _split(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        means = self._share * (self._by_event @ values)
        right = self._by_station @ values - self._links.T @ means
        right[self._pinned] = 0
        site = linalg.cho_solve(self._factor, right, check_finite=False)
        return means - self._share * (self._links @ site), site
