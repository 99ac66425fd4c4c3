"""Elastic waves by velocity-stress finite differences, compiled by Devito (an optional extra)."""

from __future__ import annotations

import sys
from itertools import combinations
from typing import Any

import numpy as np

from ..errors import InputError
from ..translation import tr
from .layered_model import LayeredModel
from .medium import coefficients
from .mesh import Mesh

_X, _Y, _Z = np.eye(3, dtype=int)[::-1]
# Each field, and the faces of the cell on which it lies.
_FACES = {"vx": "x", "vy": "y", "vz": "z", "txx": "", "tyy": "", "tzz": ""}
_FACES |= {"txy": "xy", "txz": "xz", "tyz": "yz"}


def import_devito() -> Any:
    try:
        import devito
    except ImportError as error:
        raise InputError(
            tr(
                "The simulation needs Devito and a C compiler, on Linux or macOS (on Windows, "
                'under WSL). Run “python -m pip install devito "codepy<2025" "cgen<2025"” in '
                "QGIS's Python, and restart QGIS."
            )
        ) from error
    return devito


class Propagator:
    """Vertical forces and three-component stations on the surface, `steps` time steps a call."""

    def __init__(
        self,
        model: LayeredModel,
        mesh: Mesh,
        sources_m: np.ndarray,
        stations_m: np.ndarray,
        steps: int,
        threads: int,
    ) -> None:
        self._devito = devito = import_devito()
        devito.configuration["log-level"] = "ERROR"
        self._mesh, self._steps = mesh, steps
        self._grid = devito.Grid(mesh.shape, tuple(float(count - 1) for count in mesh.shape))
        self._arrays: dict[str, Any] = {}
        for name in _FACES:
            self._add_array(name)
        for name, values in coefficients(model, mesh):
            self._add_array(name).data[:] = values
        self._add_axes(model.materials[-1].vs_m_s)

        self._forces = self._points("forces", sources_m, "z")
        self._records = [self._points(f"record_{face}", stations_m, face) for face in "xyz"]
        a, top_m = self._arrays, float(mesh.z.gaps_m[0])
        push = self._forces * a["buoyancy_z"] / (mesh.cell_m**2 * top_m)
        equations = [*self._motion(), self._forces.inject(a["vz"], push), *self._stress()]
        for record, face in zip(self._records, "xyz"):
            equations.append(record.interpolate(self._on_surface(face, top_m)))
        is_parallel = threads > 1 and sys.platform == "linux"  # Apple's compiler lacks OpenMP
        self._arguments = {"nthreads": threads, "nthreads_nonaffine": 1} if is_parallel else {}
        self._operator = devito.Operator(
            equations,
            language="openmp" if is_parallel else "C",
            opt=("advanced", {"blocklevels": 0}),
        )
        try:
            self._operator.cfunction  # noqa: B018 (compiles)
        except Exception as error:  # each toolchain fails in its own way
            raise InputError(
                tr("Devito could not compile ({cause}). Install gcc.", cause=str(error)[:200])
            ) from error

    def advance(self, forces_n: np.ndarray) -> np.ndarray:
        """Downward forces (step, source) give velocities (step, station, east-north-down)."""
        count = len(forces_n)
        self._forces.data[:count] = forces_n
        self._operator.apply(time_m=0, time_M=count - 1, **self._arguments)
        return np.stack([np.asarray(record.data[:count]) for record in self._records], axis=-1)

    def _add_array(self, name: str) -> Any:
        """Its halo stays zero, which above the surface is the vacuum's stress."""
        # Arrays of one shape would compete for the same lines of the cache, at half the speed.
        padding = ((0, 0), (0, len(self._arrays) + 1), (0, 0))
        self._arrays[name] = self._devito.Function(
            name=name, grid=self._grid, space_order=2, padding=padding
        )
        return self._arrays[name]

    def _add_axes(self, speed_m_s: float) -> None:
        mesh = self._mesh
        for name, axis, dimension in zip("zyx", (mesh.z, mesh.y, mesh.x), self._grid.dimensions):
            faces = slice(None, -1) if name == "z" else slice(1, None)
            for place, at_m, widths_m in (
                ("centre", axis.centres_m, axis.widths_m),
                ("face", axis.edges_m[faces], axis.gaps_m[faces]),
            ):
                kept = np.exp(-mesh.time_step_s * axis.damping_per_s(at_m, speed_m_s))
                if name != "z" and place == "face":
                    widths_m = np.r_[widths_m[:-1], axis.widths_m[-1]]
                for kind, values in (("per_m", 1 / widths_m), ("kept", kept)):
                    key = f"{kind}_{name}_{place}"
                    self._arrays[key] = self._devito.Function(
                        name=key, grid=self._grid, dimensions=(dimension,), shape=(len(axis),)
                    )
                    self._arrays[key].data[:] = values

    def _points(self, name: str, xy_m: np.ndarray, face: str) -> Any:
        points = self._devito.SparseTimeFunction(
            name=name, grid=self._grid, npoint=len(xy_m), nt=self._steps
        )
        points.coordinates.data[:, 0] = 0
        for column, (key, axis) in enumerate((("x", self._mesh.x), ("y", self._mesh.y))):
            at_m = axis.edges_m[1:] if key == face else axis.centres_m
            points.coordinates.data[:, 2 - column] = np.interp(
                xy_m[:, column], at_m, np.arange(len(axis))
            )
        return points

    def _at(self, name: str, offset: np.ndarray) -> Any:
        places = (axis + int(step) for axis, step in zip(self._grid.dimensions, offset))
        return self._arrays[name][tuple(places)]

    def _slope(self, name: str, axis: str) -> Any:
        """A field's derivative, half a cell from where the field lies."""
        is_on_face = axis in _FACES[name]
        per_m = self._arrays[f"per_m_{axis}_{'centre' if is_on_face else 'face'}"]
        unit = {"x": _X, "y": _Y, "z": _Z}[axis]
        after = int(is_on_face == (axis == "z"))
        near, far = (
            self._at(name, unit * (after + reach)) - self._at(name, unit * (after - 1 - reach))
            for reach in (0, 1)
        )
        return per_m * (near if axis == "z" else 9 / 8 * near - 1 / 24 * far)

    def _update(self, name: str, change: Any) -> Any:
        field, kept = self._arrays[name], self._arrays["kept"]
        for axis in "xyz":
            kept *= self._arrays[f"kept_{axis}_{'face' if axis in _FACES[name] else 'centre'}"]
        return self._devito.Eq(field, kept * (field + change), implicit_dims=self._grid.time_dim)

    def _motion(self) -> list[Any]:
        return [
            self._update(
                f"v{i}",
                self._arrays[f"buoyancy_{i}"]
                * sum(self._slope("t" + "".join(sorted(i + j)), j) for j in "xyz"),
            )
            for i in "xyz"
        ]

    def _stress(self) -> list[Any]:
        a, (xx, yy, zz) = self._arrays, (self._slope(f"v{i}", i) for i in "xyz")
        changes = {
            "txx": a["c11"] * xx + a["c12"] * yy + a["c13"] * zz,
            "tyy": a["c12"] * xx + a["c11"] * yy + a["c13"] * zz,
            "tzz": a["c13"] * (xx + yy) + a["c33"] * zz,
        }
        for i, j in combinations("xyz", 2):
            strain = self._slope(f"v{i}", j) + self._slope(f"v{j}", i)
            changes[f"t{i}{j}"] = a[f"c_{i}{j}"] * strain
        return [self._update(name, change) for name, change in changes.items()]

    def _on_surface(self, face: str, depth_m: float) -> Any:
        """Horizontal motion lies half a cell down; zero shear gives its slope up to the surface."""
        a = self._arrays
        if face == "z":
            return a["vz"]
        dimension = self._grid.dimensions["zyx".index(face)]
        ahead = a["vz"].subs(dimension, dimension + dimension.spacing)
        return a[f"v{face}"] + depth_m / self._mesh.cell_m * (ahead - a["vz"])
