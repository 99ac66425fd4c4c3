"""O = 2·S·G·spreading·exp(−π·f·R/(Q·Vs)), solved in the logarithms for each frequency."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..progress import SILENT, Progress
from ..translation import tr
from .bootstrap import Draws, Estimate, band_masks
from .constraints import Constraint, Kind
from .path import LN_FREE_SURFACE, PathModel
from .solver import Network, Terms
from .spectra import Spectra, known_mean


@dataclass(frozen=True)
class Method:
    path: PathModel = PathModel()  # noqa: RUF009 (frozen)
    by_year: bool = False
    hold_each: bool = False  # every reference exactly, as published; otherwise their mean
    replicates: int = 0
    seed: int = 0


@dataclass(frozen=True)
class Solution:
    """NaN where the records or their link to a reference are lacking."""

    constraint: Constraint
    ln_site: Estimate  # (station, frequency)
    ln_source: Estimate  # (earthquake, frequency), of m²/s
    inverse_q: Estimate  # (1, frequency)
    band_mean: Estimate  # (station, band)
    ln_site_by_set: np.ndarray  # (data set, station, frequency)
    is_bounded: np.ndarray  # for each frequency: Q came out negative in some data set
    residual_sd: np.ndarray
    served: np.ndarray  # positions in the constraint's candidates


class _DataSet:
    """The records of one year, or of all. Frequencies with the same gaps share a factorisation."""

    def __init__(
        self, spectra: Spectra, records: np.ndarray, constraint: Constraint, method: Method
    ) -> None:
        self._spectra, self._records, self._method = spectra, records, method
        self.serving = constraint.serving(spectra, records)
        self._constraint, self._side = constraint, int(constraint.kind is not Kind.SOURCES)
        self._state = b""

    def solve(self, values: np.ndarray, column: int) -> Terms | None:
        """Sets `rows`, `fitted` and `residuals`. None if this frequency cannot be solved."""
        spectra, method, side = self._spectra, self._method, self._side
        self.rows = rows = self._records[~np.isnan(values[self._records])]
        indices = spectra.event[rows], spectra.station[rows]
        self._known = np.full((len(spectra.events), len(spectra.stations))[side], np.nan)
        self._known[self._constraint.candidates[self.serving]] = self._constraint.ln_known[
            self.serving, column
        ]
        self._known[np.bincount(indices[side], minlength=len(self._known)) == 0] = np.nan
        if np.isnan(self._known).all():
            return None
        held = [np.zeros(len(each), bool) for each in (spectra.events, spectra.stations)]
        held[side] = ~np.isnan(self._known) & method.hold_each
        state = rows.tobytes() + held[side].tobytes()
        if state != self._state:
            self._state = state
            self._network = Network(*indices, spectra.distance_m[rows], *held)
        frequency_hz = float(spectra.frequencies_hz[column])
        inverse_q = method.path.fixed_inverse_q(frequency_hz)
        if inverse_q is None and not self._network.tells_decay:
            return None
        self._decay = inverse_q and inverse_q * np.pi * frequency_hz / method.path.vs_m_s
        self._offset = np.where(held[side], self._known, 0)
        data = values[rows] - self._offset[indices[side]]
        terms = self._network.solve(data[:, None], self._decay)
        self.fitted = self._network.fitted(terms)
        # Residuals are smaller than the errors, by what the unknowns have absorbed.
        freedom = len(rows) - self._network.unknowns - (inverse_q is None)
        self.residuals = (data - self.fitted) * (
            (len(rows) / freedom) ** 0.5 if freedom else np.nan
        )
        return self._levelled(terms, np.ones((len(self._known), 1)))

    def replicate(self, errors: np.ndarray, weights: tuple[np.ndarray, np.ndarray]) -> Terms:
        terms = self._network.solve(self.fitted[:, None] + errors, self._decay)
        return self._levelled(terms, weights[self._side])

    def _levelled(self, terms: Terms, weights: np.ndarray) -> Terms:
        """Each part shifted until its references are right on average."""
        network, side = self._network, self._side
        both, parts = [terms.source, terms.site], (network.source_part, network.site_part)
        both[side] += self._offset[:, None]
        references = np.flatnonzero(~np.isnan(self._known))
        shifts = np.full((1 + max(each.max() for each in parts), weights.shape[1]), np.nan)
        for part in np.unique(parts[side][references]):
            own = references[parts[side][references] == part]
            shifts[part] = np.average(self._known[own, None] - both[side][own], 0, weights[own])
        both[side] += shifts[parts[side]]
        both[1 - side] -= shifts[parts[1 - side]]
        return terms


def data_sets(spectra: Spectra, by_year: bool) -> dict[str, np.ndarray]:
    """The records of each data set."""
    if not by_year:
        return {"": np.arange(len(spectra.event))}
    undated = [event.name for event in spectra.events if np.isnan(event.year)]
    if undated:
        raise InputError(
            tr(
                "The year of these earthquakes is not known: {names}. Give their time or year, "
                "or solve all years at once.",
                names=", ".join(undated[:5]),
            )
        )
    years = np.array([int(event.year) for event in spectra.events])[spectra.event]
    return {str(year): np.flatnonzero(years == year) for year in np.unique(years)}


def invert(
    spectra: Spectra, constraint: Constraint, method: Method, progress: Progress = SILENT
) -> Solution:
    """Data sets are solved apart. Then ln G and 1/Q are averaged over them."""
    groups = data_sets(spectra, method.by_year).values()
    sets = [_DataSet(spectra, records, constraint, method) for records in groups]
    frequencies_hz, counts = spectra.frequencies_hz, (len(spectra.events), len(spectra.stations))
    count, bands = len(frequencies_hz), band_masks(frequencies_hz)
    source, site, inverse_q = (Estimate.empty(size, count) for size in (*counts, 1))
    by_set = np.full((len(sets), counts[1], count), np.nan)
    is_bounded, residual_sd = np.zeros(count, bool), np.full(count, np.nan)
    band_sums = np.zeros((2, len(bands), counts[1], 1 + method.replicates))
    draws = Draws(len(spectra.event), counts, method.replicates, method.seed)
    ln_path = LN_FREE_SURFACE + method.path.ln_spreading(spectra.distance_m)

    for column in progress.over(range(count)):
        values = spectra.ln_amplitude[:, column] - ln_path
        residuals = np.full(len(values), np.nan)
        found: dict[_DataSet, list[Terms]] = {}
        for index, each in enumerate(sets):
            if terms := each.solve(values, column):
                found[each], residuals[each.rows] = [terms], each.residuals
                by_set[index, :, column] = terms.site[:, 0]
                is_bounded[column] |= terms.is_bounded[0]
        if not found:
            continue
        residual_sd[column] = np.sqrt(known_mean(residuals**2))
        for errors, weights in draws.batches(residuals):
            progress.check()
            for each, parts in found.items():
                parts.append(each.replicate(errors[each.rows], weights))
        sources, sites, decays = (
            known_mean(
                np.array([np.hstack([getattr(t, name) for t in ts]) for ts in found.values()])
            )
            for name in ("source", "site", "decay_per_m")
        )
        source.put(column, sources)
        site.put(column, sites)
        inverse_q.put(column, decays[None] * method.path.vs_m_s / (np.pi * frequencies_hz[column]))
        for band in np.flatnonzero(bands[:, column]):
            # Without residuals there are no replicates, and the band gets no interval.
            band_sums[0, band, :, sites.shape[1] :][~np.isnan(sites[:, 0])] = np.nan
            sums = band_sums[:, band, :, : sites.shape[1]]
            sums += np.nan_to_num(np.exp(sites)), ~np.isnan(sites)

    band_mean = Estimate.empty(counts[1], len(bands))
    for band, (total, known) in enumerate(zip(*band_sums)):
        least = max(1, bands[band].sum() / 2)
        band_mean.put(band, total / np.where(known >= least, known, np.nan))
    served = np.unique(np.concatenate([each.serving for each in sets]))
    return Solution(
        constraint, site, source, inverse_q, band_mean, by_set, is_bounded, residual_sd, served
    )
