"""A layered model as coefficients on the staggered mesh.

A cell that an interface cuts gets Backus's (1962) average of its layers, so that the waves feel
the interface where it is, and not at the nearest cell's edge.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .layered_model import LayeredModel
from .mesh import Mesh


def coefficients(model: LayeredModel, mesh: Mesh) -> Iterator[tuple[str, np.ndarray]]:
    """Named arrays (z, y, x), times the time step, one at a time to spare memory.

    Normal stresses lie at a cell's centre, and velocities on its east, north and top faces.
    """
    vs, vp, density, q = np.array(
        [(m.vs_m_s, m.vp_m_s, m.density_kg_m3, m.q_at_1_hz) for m in model.materials], float
    ).T
    shear, axial = density * vs**2, density * vp**2
    lame, step_s = axial - 2 * shear, mesh.time_step_s

    def mean(values: np.ndarray, faces: str = "") -> np.ndarray:
        x_m = mesh.x.edges_m[1:] if "x" in faces else mesh.x.centres_m
        y_m = mesh.y.edges_m[1:] if "y" in faces else mesh.y.centres_m
        z_m = np.r_[0, mesh.z.centres_m] if "z" in faces else mesh.z.edges_m
        depths_m = model.depths_at(np.stack(np.meshgrid(x_m, y_m), axis=-1).reshape(-1, 2))
        result = np.full((len(mesh.z), depths_m.shape[1]), values[-1])
        for depth_m, jump in zip(depths_m, -np.diff(values)):
            result += jump * np.clip((depth_m - z_m[:-1, None]) / np.diff(z_m)[:, None], 0, 1)
        return result.reshape(mesh.shape)

    for face in "xyz":
        yield f"buoyancy_{face}", step_s / mean(density, face)
    c33, ratio = 1 / mean(1 / axial), mean(lame / axial)
    yield "c33", step_s * c33
    yield "c13", step_s * ratio * c33
    c11 = mean(axial - lame**2 / axial) + ratio**2 * c33
    yield "c11", step_s * c11
    yield "c12", step_s * (c11 - 2 * mean(shear))
    yield "c_xy", step_s * mean(shear, "xy")
    for faces in ("xz", "yz"):
        stiffness = step_s / mean(1 / shear, faces)
        stiffness[0] = 0  # the free surface bears no shear
        yield f"c_{faces}", stiffness
    # One rate of decay for all frequencies is a Q in proportion to frequency (Graves, 1996).
    yield "kept", np.exp(-np.pi * step_s * mean(1 / q))
