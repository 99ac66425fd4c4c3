"""The sample variogram, to show beside a fitted model. The fit itself does not use it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from .frame import Frame
from .model import Model
from .sites import Samples, thinned

_MAX_POINTS, _BINS, _LEAST_PAIRS = 2500, 16, 10


@dataclass(frozen=True)
class Variogram:
    distance_m: np.ndarray
    semivariance: np.ndarray
    modelled: np.ndarray


def variogram(samples: Samples, model: Model) -> Variogram:
    """Of the first column less its trend, in the model's metric and in widening bins."""
    frame, some = Frame(samples.sites), samples[thinned(len(samples), _MAX_POINTS)]
    design = frame.design(some.sites, model.terms.degree)[:, frame.columns(model.terms)]
    values = some.values[:, :1]
    residual = values - design @ np.linalg.lstsq(design, values, rcond=None)[0]
    distance_m = pdist(frame.embed(some.sites, model.correlation.metric)).astype(np.float32)
    half_squares = pdist(residual, "sqeuclidean") / 2
    reach_m = max(np.max(distance_m, initial=0) / 2, 1e-9)
    bins = np.sqrt(distance_m * (_BINS**2 / reach_m)).astype(int)
    counts = np.bincount(bins, minlength=_BINS)[:_BINS]
    kept = np.flatnonzero(counts >= _LEAST_PAIRS)
    known = 0 if some.known_error is None else np.median(some.known_error[:, 0])
    modelled = model.error_variance + known + model.sill * (1 - model.correlation.at(distance_m))
    return Variogram(
        *(
            np.bincount(bins, a, _BINS)[kept] / counts[kept]
            for a in (distance_m, half_squares, modelled)
        )
    )
