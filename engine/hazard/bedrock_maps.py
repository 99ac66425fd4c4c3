"""Maps of the shaking on bedrock, and of the compensation ratios that mesh waves reveal."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..bands import Bands, period_labels, scattered
from ..kriging.lognormal import coefficient_of_variation
from ..kriging.sites import Sites
from ..motion.fsi import HOUSE_PERIODS_S
from ..progress import SILENT, Progress
from ..units import CM
from .bedrock import BedrockField, CellValues
from .scenario import Scenario


class CompensationMaps:
    def __init__(self, field: BedrockField, periods_s: Sequence[float] = HOUSE_PERIODS_S) -> None:
        self.field = field
        self._waves = [index for index, table in enumerate(field.tables) if table.is_fsi]
        periods = period_labels(periods_s)
        each = Bands.of([field.tables[index].name for index in self._waves], periods)
        self.bands = {
            **dict.fromkeys(("fsi_waves", "fsi_trend", "compensation_waves"), each),
            **dict.fromkeys(("compensation", "compensation_cv"), Bands.of(steps=periods)),
        }

    def at(self, sites: Sites, progress: Progress = SILENT) -> dict[str, np.ndarray]:
        return self.with_tables(sites, progress)[0]

    def with_tables(
        self, sites: Sites, progress: Progress
    ) -> tuple[dict[str, np.ndarray], list[np.ndarray]]:
        """The rasters, and each of the field's tables as it is at these sites."""
        covered = self.field.covers(sites.xy_m)
        trends, ratios = self.field.predict(sites.xy_m[covered], progress)
        trend, ratio = (np.array([part[i] for i in self._waves]) for part in (trends, ratios))
        counts = np.isfinite(ratio).sum(axis=0)
        mean = np.nansum(ratio, axis=0) / np.where(counts > 0, counts, np.nan)
        # One wave cannot show how the ratio varies.
        variance = np.nansum((ratio - mean) ** 2, axis=0) / np.where(counts > 1, counts - 1, np.nan)
        rasters = {
            "fsi_waves": np.exp(np.hstack(list(trend + ratio))) / CM,
            "fsi_trend": np.exp(np.hstack(list(trend))) / CM,
            "compensation_waves": np.exp(np.hstack(list(ratio))),
            "compensation": np.exp(mean),
            "compensation_cv": coefficient_of_variation(variance),
        }
        tables = [scattered(a + b, covered) for a, b in zip(trends, ratios)]
        return {name: scattered(values, covered) for name, values in rasters.items()}, tables


class BedrockMaps:
    """Each scenario's FSI, the geometric mean of its directions, and its intensity."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        degree: int | None = None,
        extrema_only: bool = False,
        progress: Progress = SILENT,
    ) -> None:
        self._scenarios = scenarios
        tables = [table for scenario in scenarios for table in _tables(scenario)]
        self.compensation = (
            CompensationMaps(BedrockField(tables, degree, extrema_only, progress))
            if tables
            else None
        )
        names = [scenario.name for scenario in scenarios]
        self.bands = {
            "fsi_bedrock": Bands.of(names, period_labels()),
            "intensity_bedrock": Bands.of(names),
            **(self.compensation.bands if self.compensation else {}),
        }

    def at(self, sites: Sites, progress: Progress = SILENT) -> dict[str, np.ndarray]:
        rasters, tables = (
            self.compensation.with_tables(sites, progress) if self.compensation else ({}, [])
        )
        remaining, ln_fsi, intensity = iter(tables), [], []
        for scenario in self._scenarios:
            shaking = scenario.shaking
            if shaking.xy_m is None:
                ln_fsi.append(np.tile(np.log(shaking.fsi_m[0]).mean(axis=0), (len(sites), 1)))
                intensity.append(np.full((len(sites), 1), shaking.intensity[0]))
            else:
                ln_fsi.append(np.mean([next(remaining) for _ in scenario.directions], axis=0))
                intensity.append(next(remaining))
        rasters["fsi_bedrock"] = np.exp(np.hstack(ln_fsi)) / CM
        rasters["intensity_bedrock"] = np.hstack(intensity)
        return rasters


def _tables(scenario: Scenario) -> list[CellValues]:
    shaking = scenario.shaking
    if shaking.xy_m is None:
        return []
    waves = [
        CellValues(f"{scenario.name} {direction}", shaking.xy_m, np.log(shaking.fsi_m[:, index]))
        for index, direction in enumerate(scenario.directions)
    ]
    return [
        *waves,
        CellValues(scenario.name, shaking.xy_m, shaking.intensity[:, None], is_fsi=False),
    ]
