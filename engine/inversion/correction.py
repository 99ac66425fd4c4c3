"""The map times the kriged ratio of observed to mapped, wherever that predicts unseen stations."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..bands import Bands, scattered
from ..errors import InputError
from ..hazard.frequencies import band_labels, frequency_labels
from ..kriging.choices import Choices
from ..kriging.fit import MIN_PLACES, fit, has_few_places
from ..kriging.lognormal import coefficient_of_variation
from ..kriging.model import Shape
from ..kriging.predict import Kriging
from ..kriging.sites import Samples, Sites
from ..notes import Notes
from ..progress import SILENT, Progress
from ..translation import tr
from .comparison import Comparison

# Seismometers are few, and a trend through them would run wild beyond the last.
_CHOICES = Choices((Shape.EXPONENTIAL,), (0,), (False,), (True,), (False,), average=False)
_LEAST_GAIN = 0.9


class CorrectedMaps:
    """`mapped_at` gives the map's columns at points. The result keeps the engineering bedrock."""

    def __init__(
        self,
        comparison: Comparison,
        mapped_at: Callable[[np.ndarray], np.ndarray],
        notes: Notes,
        progress: Progress = SILENT,
    ) -> None:
        self._mapped_at, self._count = mapped_at, len(comparison.frequencies_hz)
        each, means = frequency_labels(comparison.frequencies_hz.tolist()), band_labels()
        self.bands = {
            "amplification_mean_corrected": Bands.of(steps=means),
            "amplification_corrected": Bands.of(steps=each),
            "correction": Bands.of(steps=means + each),
            "correction_cv": Bands.of(steps=means + each),
        }
        # The root mean square error at left-out stations, without and with the correction.
        self.before, self.after = np.full((2, len(each + means)), np.nan)
        self._parts: list[tuple[np.ndarray, Kriging]] = []
        patterns, pattern_of = np.unique(
            ~np.isnan(comparison.ln_ratio.T), axis=0, return_inverse=True
        )
        for index, part in progress.split(range(len(patterns))):
            self._krige(comparison, patterns[index], np.flatnonzero(pattern_of == index), part)
        if np.isnan(self.before).all():
            raise InputError(
                tr(
                    "Correcting the map takes at least {count} stations on it. Add stations, or "
                    "leave out the folder for the corrected maps.",
                    count=MIN_PLACES,
                )
            )
        for label, before, is_corrected in zip(each + means, self.before, self.is_corrected):
            if np.isnan(before):
                notes.info(tr("The map is left as it is where too few stations tell"), label)
            elif not is_corrected:
                notes.info(tr("The map is left as it is where correcting does not help"), label)

    @property
    def is_corrected(self) -> np.ndarray:
        return self.after < _LEAST_GAIN * self.before

    def at(self, sites: Sites, progress: Progress = SILENT) -> dict[str, np.ndarray]:
        mapped = self._mapped_at(sites.xy_m)
        known = ~np.isnan(mapped).all(axis=1)
        mean = np.zeros((known.sum(), len(self.before)))
        variance = mean + self.before**2
        for columns, kriging in self._parts if known.any() else ():
            found = kriging.predict(sites[known], quick=True, progress=progress)
            # What no neighbour foretells is the map's error too, though Kriging calls it noise.
            mean[:, columns] = found.mean
            variance[:, columns] = found.variance + kriging.error_variance
        factor, cv = (
            scattered(each, known) for each in (np.exp(mean), coefficient_of_variation(variance))
        )
        corrected = mapped * factor
        return {
            "amplification_mean_corrected": corrected[:, self._count :],
            "amplification_corrected": corrected[:, : self._count],
            "correction": np.roll(factor, -self._count, axis=1),
            "correction_cv": np.roll(cv, -self._count, axis=1),
        }

    def _krige(
        self, comparison: Comparison, rows: np.ndarray, columns: np.ndarray, progress: Progress
    ) -> None:
        values, errors = comparison.ln_ratio[rows], comparison.observed_variance[rows]
        samples = Samples(Sites(comparison.xy_m[rows]), values, errors).columns(columns)
        if has_few_places(samples):
            return
        fitted, count = fit(samples, _CHOICES, progress), len(samples)
        left_out = Kriging(samples, fitted).leave_out(progress=progress).mean
        self.before[columns] = samples.values.std(axis=0) * count / (count - 1)
        self.after[columns] = np.sqrt(np.mean((left_out - samples.values) ** 2, axis=0))
        if helped := np.flatnonzero(self.is_corrected[columns]).tolist():
            kriging = Kriging(samples.columns(helped), fitted.columns(helped))
            self._parts.append((columns[helped], kriging))
