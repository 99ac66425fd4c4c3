"""The finite-difference mesh and time step for a model, and what they will cost."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..translation import tr
from .layered_model import LayeredModel

CELLS_A_WAVELENGTH = 6
SIDE_CELLS, BOTTOM_CELLS = 10, 8  # that absorb
_GROWTH = 1.25
_COURANT = 0.85
_ABSORPTION = 3.5  # in nepers, of an S wave in the bottom layer on its way out
_SAMPLES_A_CYCLE = 8
_DEVITO_BYTES = 150e6
_BYTES_A_CELL = 140  # 22 arrays of float32, and what it takes to fill them
_CELL_STEPS_A_SECOND = 1e8


@dataclass(frozen=True)
class Axis:
    """Cells that widen outward, so that a few of them absorb long waves."""

    edges_m: np.ndarray
    inner_m: tuple[float, float]  # nothing is absorbed between these

    def __len__(self) -> int:
        return len(self.edges_m) - 1

    @property
    def widths_m(self) -> np.ndarray:
        return np.diff(self.edges_m)

    @property
    def centres_m(self) -> np.ndarray:
        return self.edges_m[:-1] + self.widths_m / 2

    @property
    def gaps_m(self) -> np.ndarray:
        """Between the centres on either side of each edge; half a cell at the ends."""
        return np.diff(np.r_[self.edges_m[0], self.centres_m, self.edges_m[-1]])

    def damping_per_s(self, at_m: np.ndarray, speed_m_s: float) -> np.ndarray:
        low_m, high_m = self.inner_m
        thickness_m = self.edges_m[-1] - high_m
        share = np.maximum(np.maximum(low_m - at_m, at_m - high_m), 0) / thickness_m
        return 2.5 * _ABSORPTION * speed_m_s / thickness_m * share**1.5


@dataclass(frozen=True)
class Mesh:
    x: Axis
    y: Axis
    z: Axis  # downward
    cell_m: float
    time_step_s: float
    steps_a_sample: int

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.z), len(self.y), len(self.x)

    @property
    def sample_step_s(self) -> float:
        return self.time_step_s * self.steps_a_sample

    def memory_bytes(self, duration_s: float, sources: int, stations: int) -> float:
        cells = math.prod(count + extra for count, extra in zip(self.shape, (4, 15, 4)))
        samples = duration_s / self.sample_step_s
        forces = 16 * sources * samples * self.steps_a_sample
        return _DEVITO_BYTES + _BYTES_A_CELL * cells + forces + 48 * stations * (samples + 1000)

    def seconds(self, duration_s: float) -> float:
        """On one core of an ordinary computer; a guess to within a factor of about three."""
        return math.prod(self.shape) * duration_s / self.time_step_s / _CELL_STEPS_A_SECOND


def mesh_for(
    model: LayeredModel, max_hz: float, margin_m: float, cell_m: float | None = None
) -> Mesh:
    """Over the model and a margin. Cells are half as tall as wide down to the last interface."""
    slowest_m_s = min(each.vs_m_s for each in model.materials)
    coarsest_m = slowest_m_s / max_hz / CELLS_A_WAVELENGTH
    cell_m = cell_m or coarsest_m
    if cell_m > coarsest_m * (1 + 1e-9):
        raise InputError(
            tr(
                "Cells of {size:g} m are too coarse for {frequency:g} Hz in ground of {vs:g} m/s. "
                "Use cells of at most {most:g} m, or a highest frequency of at most {limit:g} Hz.",
                size=cell_m,
                frequency=max_hz,
                vs=slowest_m_s,
                most=math.floor(100 * coarsest_m) / 100,
                limit=math.floor(100 * max_hz * coarsest_m / cell_m) / 100,
            )
        )
    wavelength_m = model.materials[-1].vs_m_s / max_hz
    x, y = (_across(length_m, margin_m, cell_m, wavelength_m) for length_m in model.size_m)
    z = _down(float(model.depths_m.max()), cell_m / 2, wavelength_m)
    # Fourth-order differences across, second-order down.
    wavenumber = math.sqrt(2 * (7 / 6 / cell_m) ** 2 + (2 / cell_m) ** 2)
    stable_s = _COURANT / wavenumber / max(each.vp_m_s for each in model.materials)
    sample_step_s = 1 / math.ceil(_SAMPLES_A_CYCLE * max_hz)
    steps = math.ceil(sample_step_s / stable_s)
    return Mesh(x, y, z, cell_m, sample_step_s / steps, steps)


def _across(length_m: float, margin_m: float, cell_m: float, bottom_wavelength_m: float) -> Axis:
    count = math.ceil((length_m + 2 * margin_m) / cell_m)
    inner_m = length_m / 2 + (np.arange(count + 1) - count / 2) * cell_m
    outer_m = np.cumsum(_widening(cell_m, SIDE_CELLS, bottom_wavelength_m))
    edges_m = np.r_[inner_m[0] - outer_m[::-1], inner_m, inner_m[-1] + outer_m]
    return Axis(edges_m, (inner_m[0], inner_m[-1]))


def _down(deepest_m: float, fine_m: float, bottom_wavelength_m: float) -> Axis:
    heights_m = [fine_m] * (math.ceil(max(deepest_m, 0) / fine_m) + 1)
    tallest_m = max(fine_m, bottom_wavelength_m / (2 * CELLS_A_WAVELENGTH))
    depth_m = sum(heights_m)
    while depth_m < deepest_m + bottom_wavelength_m / 2:
        heights_m.append(min(heights_m[-1] * _GROWTH, tallest_m))
        depth_m += heights_m[-1]
    heights_m += list(_widening(heights_m[-1], BOTTOM_CELLS, bottom_wavelength_m))
    return Axis(np.r_[0, np.cumsum(heights_m)], (0.0, depth_m))


def _widening(first_m: float, count: int, wavelength_m: float) -> np.ndarray:
    """A cell too wide to carry a wave would reflect it before it is absorbed."""
    return np.minimum(first_m * _GROWTH ** np.arange(count), wavelength_m / 4)
