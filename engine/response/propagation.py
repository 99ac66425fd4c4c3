"""One pass of vertical SH waves through layers whose properties are fixed.

In a layer u = E·exp(ikz) + F·exp(−ikz), with z downward. E and F are carried down with the
growing factor exp(ikh) left out, so that deep, damped ground cannot overflow float32; the factors
are put back on the way up, where they only shrink.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ._delays import fill_exact, fill_from_tables
from ._nodes import Nodes
from ._room import Room
from .columns import Columns
from .settings import Position


@dataclass(frozen=True)
class Waves:
    """Velocity spectra (profile, frequency)."""

    surface: np.ndarray
    outcrop: np.ndarray
    strain_by_vs: np.ndarray  # (layer, …): mid-layer strain times small-strain Vs, per velocity


def propagate(
    columns: Columns,
    rows: np.ndarray,
    angular_rad_s: np.ndarray,
    given: Position,
    velocity: np.ndarray,
    with_strain: bool = True,
    room: Room | None = None,
    _from_tables: bool = False,
) -> Waves:
    """`rows` index the curve tables: (layer, profile, 1), or one for each frequency.

    `angular_rad_s` are evenly spaced from 0. The strains are those under the given motion,
    whose velocity spectrum is `velocity`. Leaving them out halves the work.
    """
    room, time_s = room or Room(), columns.travel_time_s / (1 + with_strain)
    # What needs no layer above is done for all at once: threads wait for each other at each call.
    slowness, steps = room.array("soil", (2, *rows.shape), np.complex64)
    columns.tables.slowness.take(rows, out=slowness, mode="clip")  # skips the slow bounds check
    nodes = None
    if rows.shape[-1] == 1:  # only the division by the given motion makes a spectrum ring
        longest_s = 2 * float((np.abs(slowness) * columns.travel_time_s).sum(axis=0).max())
        nodes = Nodes(angular_rad_s, longest_s)
        angular_rad_s = nodes.angular_rad_s
    shape = len(rows), len(velocity), len(angular_rad_s)
    parts = room.array("delays", shape, np.complex64)  # over a layer, or half of it
    strain = room.array("strain", shape, np.complex64)
    if _from_tables and not nodes:
        fill_from_tables(parts, slowness, time_s, angular_rad_s, spare=(strain, steps))
    else:
        fill_exact(parts, slowness * time_s, angular_rad_s)
    _fill_steps(steps, slowness, columns, rows)
    strain = strain[: len(rows) * with_strain]
    up, down = _descend(parts, steps, strain, room)
    if with_strain:
        strain *= slowness

    if nodes:
        through = _ascend(np.ones_like(up), parts, strain)
        up, down, through, strain = map(nodes.spread, (up, down, through, strain))
    elif given is Position.SURFACE:
        through = np.prod(parts, axis=0) ** (1 + with_strain)
    if given is Position.SURFACE:
        scale = velocity / through
    else:
        scale = velocity / (2 * up if given is Position.OUTCROP else up + down)
    outcrop = 2 * up * scale
    if not nodes:
        return Waves(_ascend(scale, parts, strain), outcrop, strain)
    if with_strain:
        strain *= scale
    return Waves(scale * through, outcrop, strain)


def _descend(
    parts: np.ndarray, steps: np.ndarray, middles: np.ndarray, room: Room
) -> tuple[np.ndarray, np.ndarray]:
    """E and F in the bedrock. `middles`, unless empty, get E − F between a layer's two parts."""
    up, down, delay, scratch = room.array("waves", (4, *parts.shape[1:]), np.complex64)
    up[:] = down[:] = 0.5
    # Sums are twice as quick on the real and imaginary parts as on complex numbers.
    flat_up, flat_down, flat_scratch, flat_middles = (
        each.view(np.float32) for each in (up, down, scratch, middles)
    )
    for layer, (part, step) in enumerate(zip(parts, steps)):
        down *= np.square(part, out=delay)
        if len(middles):
            np.subtract(flat_up, flat_down, out=flat_middles[layer])
            down *= delay
        np.subtract(flat_up, flat_down, out=flat_scratch)
        scratch *= step
        flat_up += flat_scratch
        flat_down -= flat_scratch
    return up, down


def _ascend(scale: np.ndarray, parts: np.ndarray, middles: np.ndarray) -> np.ndarray:
    """Puts back the factors that were left out. `scale` becomes the surface's."""
    for layer in reversed(range(len(parts))):
        scale *= parts[layer]
        if len(middles):
            middles[layer] *= scale
            scale *= parts[layer]
    return scale


def _fill_steps(
    steps: np.ndarray, slowness: np.ndarray, columns: Columns, rows: np.ndarray
) -> None:
    """(impedance ratio − 1)/2: below a layer, E gains that share of E − F."""
    columns.tables.velocity.take(rows, out=steps, mode="clip")
    half_ratio = columns.impedance_ratio / 2
    steps[:-1] *= slowness[1:]
    steps[:-1].view(np.float32)[...] *= half_ratio[:-1].real
    steps[-1] *= half_ratio[-1]
    steps.view(np.float32)[...] -= np.full(steps.shape[-1], 0.5, np.complex64).view(np.float32)
