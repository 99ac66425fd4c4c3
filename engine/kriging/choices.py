"""The models among which AIC may choose. Leaving one choice is how a user overrides it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from .model import Shape
from .sites import Sites, thinned

MAX_DEGREE = 7
ERROR_RATIO_LIMITS = (1e-5, 300.0)


@dataclass(frozen=True)
class Choices:
    shapes: tuple[Shape, ...] = tuple(Shape)
    degrees: tuple[int, ...] = (0, 1)
    anisotropy: tuple[bool, ...] = (False, True)
    observation_error: tuple[bool, ...] = (True, False)
    covariates: tuple[bool, ...] = (False, True)  # whether drift and zones enter the trend
    average: bool = True  # one column only: blend the plausible models by their Akaike weights
    range_sharing: float = 2.0  # many columns: the ln L each may give up to share a range


PAPER = Choices(
    shapes=(Shape.EXPONENTIAL,),
    degrees=tuple(range(MAX_DEGREE + 1)),
    anisotropy=(False,),
    covariates=(False,),
    average=False,
    range_sharing=0.5,
)
"""The published model: exponential, isotropic, with the trend's degree by least AIC."""


def range_limits_m(sites: Sites) -> tuple[float, float]:
    """From well below the closest spacing to well beyond the whole area."""
    xy_m = sites.xy_m
    nearest_m = cKDTree(xy_m).query(xy_m[thinned(len(xy_m), 500)], 2)[0][:, 1]
    return max(float(np.median(nearest_m)) / 3, sites.extent_m / 5000), 3 * sites.extent_m
