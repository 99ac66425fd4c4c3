"""Uniform layers between uneven interfaces, and the paper's ways to deform them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..errors import InputError
from ..translation import tr


@dataclass(frozen=True)
class Material:
    """Q grows in proportion to frequency, from `q_at_1_hz`, for P and S waves alike."""

    vs_m_s: float
    vp_m_s: float
    density_kg_m3: float
    q_at_1_hz: float = 10.0


PAPER_MATERIALS = (
    Material(220, 1500, 1700),
    Material(360, 1900, 1800),
    Material(460, 2000, 2000),
    Material(2200, 3300, 2300),
)


@dataclass(frozen=True)
class Scaling:
    slope: float = 1.0  # about each interface's mean depth
    size: float = 1.0  # in all three directions
    is_bottom_flat: bool = False
    bottom: Material | None = None  # its Q is not used


PAPER_MODELS = {
    "A": Scaling(),
    "B": Scaling(is_bottom_flat=True),
    "C": Scaling(slope=0),
    "D": Scaling(slope=0.5),
    "E": Scaling(slope=1.5),
    "F": Scaling(size=1.5),
    "G": Scaling(size=2),
    "H": Scaling(bottom=Material(800, 2200, 2100)),
    "I": Scaling(bottom=Material(1200, 2600, 2200)),
}


@dataclass(frozen=True)
class LayeredModel:
    """Places are metres from the south-west corner. Beyond the edges, the edges carry on."""

    depths_m: np.ndarray  # (interface, row from the south, column), the shallowest first
    cell_m: float
    materials: tuple[Material, ...]

    def __post_init__(self) -> None:
        if len(self.materials) != len(self.depths_m) + 1:
            raise InputError(
                tr(
                    "{interfaces} interfaces make {layers} layers. Give that many values of Vs, "
                    "Vp and density, from the top down.",
                    interfaces=len(self.depths_m),
                    layers=len(self.depths_m) + 1,
                )
            )
        for number, each in enumerate(self.materials, 1):
            is_solid = 20 <= each.vs_m_s <= each.vp_m_s / 1.4 and each.vp_m_s <= 9000
            if not (is_solid and 800 <= each.density_kg_m3 <= 4000 and each.q_at_1_hz >= 1):
                raise InputError(
                    tr(
                        "Layer {number} is not possible. Give Vs and Vp in m/s, with Vp at least "
                        "1.4 times Vs, the density in kg/m³, and a Q of 1 or more.",
                        number=number,
                    )
                )

    @property
    def size_m(self) -> np.ndarray:
        """East, north."""
        return np.array(self.depths_m.shape[:0:-1]) * self.cell_m

    @property
    def crossed_share(self) -> float:
        """Of the area: where an interface rises through the one above, or through the surface."""
        return float((np.diff(self.depths_m, axis=0, prepend=0) < -1e-6).any(axis=0).mean())

    def depths_at(self, xy_m: np.ndarray) -> np.ndarray:
        """(interface, point). Where interfaces cross, the layer between them thins to nothing."""
        cells = xy_m.T[::-1] / self.cell_m - 0.5
        found = [
            ndimage.map_coordinates(each, cells, order=1, mode="nearest") for each in self.depths_m
        ]
        return stacked(np.array(found))

    def travel_time_s(self, xy_m: np.ndarray) -> np.ndarray:
        """Tz: of a vertical S wave, from the surface to the bottom interface."""
        slowness = np.array([1 / each.vs_m_s for each in self.materials[:-1]])
        return slowness @ np.diff(self.depths_at(xy_m), axis=0, prepend=0)

    def scaled(self, scaling: Scaling) -> LayeredModel:
        mean_m = self.depths_m.mean(axis=(1, 2), keepdims=True)
        depths_m = mean_m + scaling.slope * (self.depths_m - mean_m)
        if scaling.is_bottom_flat:
            depths_m[-1] = mean_m[-1]
        *cover, bottom = self.materials
        bottom = replace(scaling.bottom or bottom, q_at_1_hz=bottom.q_at_1_hz)
        return LayeredModel(depths_m * scaling.size, self.cell_m * scaling.size, (*cover, bottom))


def stacked(depths_m: np.ndarray) -> np.ndarray:
    """(interface, …) with none above the surface, and none below a later one: bedrock wins."""
    return np.minimum.accumulate(np.maximum(depths_m, 0)[::-1], axis=0)[::-1]
