"""The layer interfaces between borings, and the S-wave travel time Tz that they imply."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..hazard.survey import Borings
from ..kriging.choices import Choices
from ..kriging.fit import fit
from ..kriging.predict import Kriging
from ..kriging.sites import Sites
from ..progress import SILENT, Progress
from ..translation import tr
from .layered_model import stacked


class Interfaces:
    """Logs name their strata each in their own way, so a layer is a class of Vs.

    A log's strata are gathered by class, the softest on top. Each class has one Vs for the
    whole site: that which keeps the sum of the logs' travel times.
    """

    def __init__(
        self, borings: Borings, limits_m_s: Sequence[float], progress: Progress = SILENT
    ) -> None:
        thickness_m, time_s = np.zeros((2, len(borings.all_profiles), len(limits_m_s) + 1))
        for row, profile in enumerate(borings.all_profiles):
            for layer in profile.layers:
                kind = int(np.digitize(layer.vs_m_s, limits_m_s))
                thickness_m[row, kind] += layer.thickness_m
                time_s[row, kind] += layer.travel_time_s
        total_m, total_s = (borings.mean(each).sum(axis=0) for each in (thickness_m, time_s))
        is_there = total_m > 0
        if not is_there.any():
            raise InputError(tr("Every boring has bedrock at the surface, so there is no layer."))
        self.vs_m_s = total_m[is_there] / total_s[is_there]
        self.mean_vs_m_s = float(total_m.sum() / total_s.sum())
        self.xy_m = borings.sites.xy_m
        samples = borings.samples(np.cumsum(thickness_m[:, is_there], axis=1))
        fitted = fit(samples, Choices(observation_error=(True,)), progress)
        self._kriging = Kriging(samples, fitted, progress.muted())

    def depths_m(self, xy_m: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """(place, interface). The last is the top of the engineering bedrock."""
        return stacked(self._kriging.predict(Sites(xy_m), False, progress=progress).mean.T).T

    def travel_time_s(self, depths_m: np.ndarray) -> np.ndarray:
        return np.diff(depths_m, axis=1, prepend=0) @ (1 / self.vs_m_s)
