"""The profiles among which the genetic algorithm searches.

A log is needed: the ratio alone hardly tells how stiff the ground is just above the sensor, and
profiles that fit it equally well can differ threefold in amplification.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..notes import Notes
from ..translation import tr
from .grounds import Grounds, usual_density_kg_m3
from .sheet import STATION, Sheet

PROFILE = {
    "station": STATION,
    "thickness_m": ("thickness", "層厚"),
    "vs_m_s": ("vs", "S波速度"),
    "density_kg_m3": ("density", "密度"),
    "vs_min_m_s": ("vs min",),
    "vs_max_m_s": ("vs max",),
    "sensor_depth_m": ("sensor depth", "設置深度"),
}
DAMPING_RANGE = (0.002, 0.2)
_VS_RANGE_M_S = (20.0, 5000.0)
_LENGTHS = {"km": 1000.0, "cm": 0.01, "ft": 0.3048}
_SPEEDS = {f"{name}/{s}": each for name, each in _LENGTHS.items() for s in ("s", "sec")}


@dataclass(frozen=True)
class Freedom:
    sensor_depth_m: float | None = None
    vs_factor: float = 2.0
    boundary_share: float = 0.3  # of the layer into which a boundary moves; below a half


@dataclass(frozen=True)
class Bounds:
    """The layers above the sensor. Ranges are (low and high, layer)."""

    vs_m_s: np.ndarray
    bottom_m: np.ndarray  # the last is the sensor's depth
    logged: Grounds
    below: np.ndarray | None = None  # (thickness, Vs and density; layer), as logged

    @property
    def gene_count(self) -> int:
        return 2 * self.vs_m_s.shape[1] + 1

    def grounds(self, genes: np.ndarray) -> Grounds:
        """Genes: the velocities, the boundaries, and the two numbers of the damping."""
        count = self.vs_m_s.shape[1]
        vs_m_s = _between(self.vs_m_s, genes[:, :count])
        # The last range has no width, so the gene that it borrows has no effect here.
        bottom_m = _between(self.bottom_m, genes[:, count:-1])
        density = np.broadcast_to(self.logged.density_kg_m3, vs_m_s.shape)
        return Grounds(np.diff(bottom_m, prepend=0), vs_m_s, density, damping_of(genes[:, -2:]))

    def to_bedrock(self, grounds: Grounds) -> Grounds:
        """With the logged layers under the sensor. One that the sensor cuts keeps its fitted Vs."""
        if self.below is None:
            return grounds
        own = grounds.thickness_m, grounds.vs_m_s, grounds.density_kg_m3
        deeper = (np.where(np.isnan(b), a[:, -1:], b) for a, b in zip(own, self.below))
        thickness_m, vs_m_s, density = map(np.hstack, zip(own, deeper))
        return Grounds(thickness_m, vs_m_s, density, grounds.damping, self.below.shape[1])


def damping_of(genes: np.ndarray) -> np.ndarray:
    return np.column_stack([_between(np.array(DAMPING_RANGE), genes[:, 0]), genes[:, 1]])


def _between(ends: np.ndarray, genes: np.ndarray) -> np.ndarray:
    return ends[0] * (ends[1] / ends[0]) ** genes


def bounds_of(station: str, sheet: Sheet, freedom: Freedom, notes: Notes) -> Bounds | None:
    """None if the log is of other stations only."""
    names = sheet.texts("station")
    for row in range(1, len(names)):
        names[row] = names[row] or names[row - 1]  # typed on a station's first row only
    rows = [row for row, name in enumerate(names) if name == (station if any(names) else "")]
    for row in np.array(rows[:-1], int)[np.diff(rows) > 1] + 1:
        cure = tr("It interrupts the layers of {name}. Keep each log together.", name=station)
        raise sheet.error(int(row), sheet.places["station"], cure)
    return _logged(station, sheet, rows, freedom, notes) if rows else None


def _logged(station: str, sheet: Sheet, rows: list[int], freedom: Freedom, notes: Notes) -> Bounds:
    sheet.require("thickness_m")
    thickness_m = sheet.numbers("thickness_m", 0, 1e4, units=_LENGTHS)[rows]
    for row in np.array(rows[:-1], int)[~(thickness_m[:-1] > 0)]:
        cure = tr("Only the last layer may lack a thickness.")
        raise sheet.error(int(row), sheet.places["thickness_m"], cure)
    vs_m_s = sheet.numbers("vs_m_s", *_VS_RANGE_M_S, required=True, units=_SPEEDS)[rows]
    density = sheet.numbers("density_kg_m3", 0.9, 3500)[rows]
    density = np.where(density < 3.5, 1000 * density, density)  # g/cm³, which no kg/m³ can be
    if np.isnan(density).any():
        notes.info(tr("Densities that are not given are assumed from Vs"), station)
    density = np.where(np.isnan(density), usual_density_kg_m3(vs_m_s), density)
    bottom_m = np.cumsum(np.nan_to_num(thickness_m))
    top_m = np.append(0, bottom_m[:-1])
    depths_m = sheet.numbers("sensor_depth_m", 1, 1e4, units=_LENGTHS)[rows]
    depth_m = next(iter(depths_m[~np.isnan(depths_m)]), freedom.sensor_depth_m)
    for row in np.array(rows)[np.abs(depths_m - (depth_m or 0)) > 1e-6]:
        cure = tr("A station has one borehole sensor: give one depth.")
        raise sheet.error(int(row), sheet.places["sensor_depth_m"], cure)
    if not depth_m:
        depth_m = bottom_m[-1]
        notes.doubt(tr("The sensor is assumed at the log's bottom"), station, f"{depth_m:g} m")
    if depth_m < 1:
        cure = tr("Give the thickness, or the sensor's depth.")
        raise sheet.error(rows[-1], sheet.places["thickness_m"], cure)
    if depth_m > bottom_m[-1] and thickness_m[-1] > 0:
        notes.doubt(tr("The log ends above the sensor, so its last layer is extended"), station)

    count = int((top_m < depth_m - 1e-6).sum())
    own_m = np.diff(np.append(top_m[:count], depth_m))
    ends = [
        sheet.numbers(name, *_VS_RANGE_M_S, units=_SPEEDS)[rows]
        for name in ("vs_min_m_s", "vs_max_m_s")
    ]
    usual = np.clip([vs_m_s / freedom.vs_factor, vs_m_s * freedom.vs_factor], *_VS_RANGE_M_S)
    range_m_s = np.where(np.isnan(ends), usual, ends)
    for row in np.array(rows)[range_m_s[0] > range_m_s[1]]:
        raise sheet.error(
            int(row), sheet.places["vs_m_s"], tr("Its bounds are in the wrong order.")
        )
    moves_m = freedom.boundary_share * np.array([-own_m[:-1], own_m[1:]])
    bounds = Bounds(
        range_m_s[:, :count],
        np.column_stack([top_m[1:count] + moves_m, [depth_m] * 2]),
        Grounds(own_m[None], vs_m_s[None, :count], density[None, :count], np.zeros((1, 2))),
    )
    if count == len(rows):
        return bounds
    if top_m[-1] > depth_m:
        reason = tr("The layers under the sensor stay as logged, with a Q of at least Vs/15")
        notes.info(reason, station)
    deeper = np.array([np.nan_to_num(thickness_m), vs_m_s, density])[:, count:]
    deeper[0, -1] = 0  # damping in the half-space is part of the path
    rest = [[top_m[count] - depth_m], [np.nan], [np.nan]]
    return replace(bounds, below=np.hstack([rest, deeper]))
