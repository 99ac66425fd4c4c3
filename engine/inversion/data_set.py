"""The records of one year, or of all, solved at one frequency after another."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .constraints import Constraint, Kind
from .layout import Layout
from .path import LN_FREE_SURFACE, PathModel
from .solver import Network, Terms
from .spectra import Spectra

_TRANSPOSED_ROWS = 512  # few enough to stay in the cache
_USUAL_SCATTER = 0.3


class DataSet:
    """Frequencies with the same gaps share a factorisation, and so do all replicates."""

    def __init__(
        self,
        spectra: Spectra,
        records: np.ndarray,
        constraint: Constraint,
        path: PathModel,
        hold_each: bool,
    ) -> None:
        self.records, self.serving = records, constraint.serving(spectra, records)
        self._frequencies_hz, self._path, self._hold_each = spectra.frequencies_hz, path, hold_each
        self._constraint, self._side = constraint, int(constraint.kind is not Kind.SOURCES)
        self._layout = layout = Layout(
            spectra.event[records],
            spectra.station[records],
            spectra.distance_m[records],
            (len(spectra.events), len(spectra.stations)),
        )
        ln_path = LN_FREE_SURFACE + path.ln_spreading(layout.distance_m)[:, None]
        self._values = np.empty((len(spectra.frequencies_hz), len(records)))
        for start in range(0, len(records), _TRANSPOSED_ROWS):
            rows = slice(start, start + _TRANSPOSED_ROWS)
            self._values[:, rows] = (spectra.ln_amplitude[records[rows]] - ln_path[rows]).T
        self._owners = (layout.event, layout.station)[self._side]
        references = constraint.candidates[self.serving]
        self._of_references = np.flatnonzero(np.isin(self._owners, references))
        self._state = b""

    def solve(self, column: int) -> Terms | None:
        """None if this frequency cannot be solved.

        Sets `freedom`, the residuals' degrees of it, and `decay_errors`.
        """
        values, side, rows = self._values[column], self._side, self._of_references
        self._is_used = is_used = values == values
        self._known = known = np.full(self._layout.shape[side], np.nan)
        known[self._constraint.candidates[self.serving]] = self._constraint.ln_known[
            self.serving, column
        ]
        known[np.bincount(self._owners[rows], is_used[rows], len(known)) == 0] = np.nan
        if np.isnan(known).all():
            return None
        held = [np.zeros(size, bool) for size in self._layout.shape]
        held[side] = ~np.isnan(known) & self._hold_each
        if self._state != (state := is_used.tobytes() + held[side].tobytes()):
            self._state, self._network = state, Network(self._layout, is_used, *held)
        frequency_hz = float(self._frequencies_hz[column])
        inverse_q = self._path.fixed_inverse_q(frequency_hz)
        if inverse_q is None and not self._network.tells_decay:
            return None
        self._decay = inverse_q and inverse_q * np.pi * frequency_hz / self._path.vs_m_s
        self._offset = np.where(held[side], known, 0)
        # NaN to 0, without the branches that make np.where slow on scattered gaps.
        self._data = (values.view(np.int64) * is_used).view(float)
        self._data[rows] -= self._offset[self._owners[rows]] * is_used[rows]
        self._terms = self._network.solve(self._data[:, None], self._decay)
        self.freedom = int(is_used.sum()) - self._network.unknowns - (inverse_q is None)
        self.decay_errors = self._decay_errors()
        return self._levelled(self._terms, np.ones((len(known), 1)))

    @property
    def path_sd(self) -> float:
        """What the error of Q adds to a typical ln G. One usual residual guards a perfect fit."""
        variance = (self._terms.square_sum[0] + _USUAL_SCATTER**2) / (self.freedom + 1)
        return self.decay_errors[1] * variance**0.5

    def _decay_errors(self) -> tuple[float, float]:
        """For records of unit scatter: the decay's standard error, and its effect on a site."""
        if self._decay is not None:
            return 0.0, 0.0
        error, *both = self._network.shifts()
        level = both[self._side][~np.isnan(self._known)].mean()
        sites = both[1][self._network.counts[1] > 0] + (-level if self._side else level)
        return error, float(np.sqrt(np.mean(sites**2)))

    def residuals(self) -> np.ndarray:
        """Of the last solution, enlarged by what the unknowns have absorbed. NaN in the gaps."""
        self._fitted = self._network.fitted(self._terms)
        factor = (self._is_used.sum() / self.freedom) ** 0.5 if self.freedom else np.nan
        return np.where(self._is_used, (self._data - self._fitted) * factor, np.nan)

    def replicate(self, errors: np.ndarray, weights: tuple[np.ndarray, np.ndarray]) -> Terms:
        """After `residuals`. `errors` are overwritten."""
        errors += self._fitted[:, None]
        errors[~self._is_used] = 0
        return self._levelled(self._network.solve(errors, self._decay), weights[self._side])

    def _levelled(self, terms: Terms, weights: np.ndarray) -> Terms:
        """Each part shifted until its references are right on average; NaN if it has none."""
        parts, side = self._network.parts, self._side
        both = [terms.source, terms.site]
        both[side] = both[side] + self._offset[:, None]
        references = np.flatnonzero(~np.isnan(self._known))
        shifts = np.full((1 + max(each.max() for each in parts), weights.shape[1]), np.nan)
        for part in np.unique(parts[side][references]):
            own = references[parts[side][references] == part]
            shifts[part] = np.average(self._known[own, None] - both[side][own], 0, weights[own])
        both[side] += shifts[parts[side]]
        both[1 - side] = both[1 - side] - shifts[parts[1 - side]]
        for values, counts in zip(both, self._network.counts):
            values[counts == 0] = np.nan
        return replace(terms, source=both[0], site=both[1])
