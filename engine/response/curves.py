"""How soil softens and damps as it is strained. Strain and damping are plain ratios."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np


class SoilCurve(Protocol):
    def modulus_ratio(self, strain: np.ndarray) -> np.ndarray: ...

    def damping(self, strain: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class ImazuFukutake:
    """G/Gmax = 1/(1 + a·γ^b) and h[%] = c·γ^d (Imazu and Fukutake, 1986).

    The power law for h has no bound at either end, hence the floor and the cap.
    """

    a: float
    b: float
    c: float
    d: float
    min_damping: float = 0.02
    max_damping: float = 0.25

    def modulus_ratio(self, strain: np.ndarray) -> np.ndarray:
        return 1 / (1 + self.a * strain**self.b)

    def damping(self, strain: np.ndarray) -> np.ndarray:
        return np.clip(self.c * strain**self.d / 100, self.min_damping, self.max_damping)


@dataclass(frozen=True)
class TabulatedCurve:
    """Laboratory points, joined by straight lines over the logarithm of strain."""

    modulus_strains: tuple[float, ...]
    modulus_ratios: tuple[float, ...]
    damping_strains: tuple[float, ...]
    dampings: tuple[float, ...]

    def modulus_ratio(self, strain: np.ndarray) -> np.ndarray:
        return np.interp(np.log(strain), np.log(self.modulus_strains), self.modulus_ratios)

    def damping(self, strain: np.ndarray) -> np.ndarray:
        return np.interp(np.log(strain), np.log(self.damping_strains), self.dampings)


@dataclass(frozen=True)
class Elastic:
    """A material that does not soften."""

    constant_damping: float = 0.02

    def modulus_ratio(self, strain: np.ndarray) -> np.ndarray:
        return np.ones_like(strain)

    def damping(self, strain: np.ndarray) -> np.ndarray:
        return np.full_like(strain, self.constant_damping)


SAND = ImazuFukutake(729.7, 0.89, 338.0, 0.47)
CLAY = ImazuFukutake(179.1, 0.79, 46.84, 0.27)
GRAVEL = ImazuFukutake(392.8, 0.75, 75.36, 0.30)
