"""Shear-wave velocity from N values: Vs = coefficient·N^exponent, for each soil."""

from __future__ import annotations

from dataclasses import dataclass

from .soil import Soil

MIN_N = 0.5
"""N = 0 would give Vs = 0. This floor gives clay 76 m/s."""
MAX_N = 50.0


@dataclass(frozen=True)
class PowerLaw:
    coefficient_m_s: float
    exponent: float
    max_n: float = MAX_N

    def vs_m_s(self, n: float) -> float:
        return self.coefficient_m_s * min(max(n, MIN_N), self.max_n) ** self.exponent


@dataclass(frozen=True)
class VsRelation:
    clay: PowerLaw
    sand: PowerLaw
    gravel: PowerLaw

    def vs_m_s(self, soil: Soil, n: float) -> float:
        """Rock that is weathered enough to have N below 50 counts as gravel."""
        return {Soil.CLAY: self.clay, Soil.SAND: self.sand}.get(soil, self.gravel).vs_m_s(n)


PAPER = VsRelation(PowerLaw(94.38, 0.3144), PowerLaw(111.30, 0.3020), PowerLaw(123.05, 0.2443))
ROAD_ASSOCIATION = VsRelation(PowerLaw(100, 1 / 3, 25), PowerLaw(80, 1 / 3), PowerLaw(80, 1 / 3))
