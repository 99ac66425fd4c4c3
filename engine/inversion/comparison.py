"""Observed against mapped amplification.

The records see all ground above the reference rock, the map only that above the engineering
bedrock. What all stations share is therefore put down to the ground in between, and only each
station's departure from it counts against the map.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..kriging.validation import Z_90
from ..notes import Notes
from ..translation import tr
from .period_bands import band_masks
from .spectra import known_mean, resampled
from .study import Study

LEAST_STATIONS = 3


@dataclass(frozen=True)
class Comparison:
    """Arrays are (station, column): the map's frequencies, then the bands. NaN if unknown."""

    frequencies_hz: np.ndarray
    xy_m: np.ndarray
    ln_mapped: np.ndarray
    ln_deep: np.ndarray  # (column,): the mean of observed over mapped
    ln_ratio: np.ndarray  # observed over mapped, without the deep part
    observed_variance: np.ndarray
    mapped_variance: np.ndarray
    is_weak_motion: bool = False  # the map is known to be for shaking as weak as the records'

    @property
    def bands(self) -> range:
        return range(len(self.frequencies_hz), self.ln_ratio.shape[1])

    @property
    def is_compared(self) -> np.ndarray:
        return ~np.isnan(self.ln_ratio).all(axis=1)

    @property
    def disagrees(self) -> np.ndarray:
        """Beyond the 90 % interval of both uncertainties together."""
        return np.abs(self.ln_ratio) > Z_90 * np.sqrt(self.observed_variance + self.mapped_variance)

    def scatter(self, column: int) -> tuple[float, float]:
        """The spread of ln observed amplification about the map, and about a uniform map."""
        ratio = self.ln_ratio[:, column]
        both = np.array([ratio, ratio + self.ln_mapped[:, column]])[:, ~np.isnan(ratio)]
        return tuple(both.std(axis=1, ddof=1)) if both.shape[1] > 1 else (np.nan, np.nan)


def compare(
    study: Study,
    xy_m: np.ndarray,
    frequencies_hz: np.ndarray,
    mapped: np.ndarray,
    mapped_cv: np.ndarray,
    notes: Notes,
    is_weak_motion: bool = False,
) -> Comparison:
    """`mapped` and its CV hold each frequency and then each band, at the study's stations."""
    spectra, solution, count = study.spectra, study.chosen, len(frequencies_hz)
    # The references' own error is common to all stations, so it goes with the deep part.
    variance = np.nan_to_num(solution.residual_sd**2) / np.maximum(spectra.station_counts, 1)
    ln_observed, variance = (
        resampled(values, spectra.frequencies_hz, frequencies_hz)
        for values in (np.where(study.is_resolved, solution.ln_site.value, np.nan), variance)
    )
    ln_mapped = np.log(np.where(mapped > 0, mapped, np.nan).astype(float))
    ratio = ln_observed - ln_mapped[:, :count]
    deep = known_mean(ratio, least=LEAST_STATIONS)
    for name, values in zip(spectra.stations, ln_mapped):
        if np.isnan(values).all():
            notes.info(tr("The station is off the map, so it is not compared"), name)
    if np.isnan(deep).all():
        raise InputError(
            tr(
                "Fewer than {count} stations with results lie on the site database's map, too "
                "few to tell the deep ground from the map's errors. Check their positions, or "
                "leave the database out.",
                count=LEAST_STATIONS,
            )
        )

    def with_bands(values: np.ndarray) -> np.ndarray:
        masks = band_masks(frequencies_hz)
        means = [known_mean(values[:, mask], axis=1, least=mask.sum() / 2) for mask in masks]
        return np.column_stack([values, *means])

    return Comparison(
        frequencies_hz,
        xy_m,
        ln_mapped,
        with_bands(deep[None])[0],
        with_bands(ratio - deep),
        with_bands(variance),
        np.log1p(mapped_cv.astype(float) ** 2),
        is_weak_motion,
    )
