"""One pass of vertical SH waves through layers whose properties are fixed.

In a layer u = E·exp(ikz) + F·exp(−ikz), with z downward. E and F are carried down with the
growing factor exp(ikh) left out, so that deep, damped ground cannot overflow float32; the factors
are put back on the way up, where they only shrink.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .columns import Columns
from .settings import Position

_BLOCK = 64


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
) -> Waves:
    """`rows` index the curve tables: (layer, profile, 1), or one for each frequency.

    `angular_rad_s` are evenly spaced from 0. The strains are those under the given motion,
    whose velocity spectrum is `velocity`.
    """
    count, shape = len(rows), velocity.shape
    half_delay = np.empty((count, *shape), np.complex64)
    strain = np.empty_like(half_delay)
    up = np.full(shape, 0.5, np.complex64)
    down = up.copy()
    delay, scratch = np.empty_like(up), np.empty_like(up)
    by_frequency = rows.shape[-1] > 1
    if not by_frequency:
        half_time = columns.tables.slowness[rows] * columns.travel_time_s / 2
        _fill_progression(half_delay, half_time, angular_rad_s)

    slowness = columns.tables.slowness.take(rows[0])
    for layer in range(count):
        if by_frequency:
            half_phase = columns.travel_time_s[layer] / -2 * angular_rad_s
            _fill_exponential(half_delay[layer], slowness, half_phase)
        np.multiply(half_delay[layer], half_delay[layer], out=delay)
        down *= delay
        np.subtract(up, down, out=strain[layer])
        strain[layer] *= slowness
        down *= delay

        ratio = columns.tables.velocity.take(rows[layer])
        ratio *= columns.impedance_ratio[layer]
        if layer + 1 < count:
            slowness = columns.tables.slowness.take(rows[layer + 1])
            ratio *= slowness
        # E' = E + s and F' = F − s, with s = (ratio − 1)·(E − F)/2.
        ratio -= 1
        ratio *= 0.5
        np.subtract(up, down, out=scratch)
        scratch *= ratio
        up += scratch
        down -= scratch

    if given is Position.SURFACE:
        reference = np.prod(half_delay, axis=0) ** 2
    else:
        reference = 2 * up if given is Position.OUTCROP else up + down
    scale = velocity / reference
    for layer in reversed(range(count)):
        scale *= half_delay[layer]
        strain[layer] *= scale
        scale *= half_delay[layer]
    return Waves(scale, 2 * up * velocity / reference, strain)


def _fill_exponential(out: np.ndarray, slowness: np.ndarray, phase: np.ndarray) -> None:
    """exp(i·slowness·phase) from real functions, which numpy vectorises and the complex not."""
    angle = slowness.real * phase
    size = slowness.imag * phase
    np.exp(np.negative(size, out=size), out=size)
    np.multiply(np.cos(angle), size, out=out.real)
    np.multiply(np.sin(angle, out=angle), size, out=out.imag)


def _fill_progression(out: np.ndarray, time_s: np.ndarray, angular_rad_s: np.ndarray) -> None:
    """exp(−iωt) for evenly spaced ω, as the outer product of a coarse and a fine progression."""
    fine = np.exp(-1j * time_s * (angular_rad_s[1] * np.arange(_BLOCK, dtype=np.float32)))
    coarse = np.exp(-1j * time_s * angular_rad_s[::_BLOCK])
    whole = out.shape[-1] // _BLOCK
    blocks = out[..., : whole * _BLOCK].reshape(*out.shape[:-1], whole, _BLOCK)  # a view
    np.multiply(coarse[..., :whole, None], fine[..., None, :], out=blocks)
    rest = out[..., whole * _BLOCK :]
    np.multiply(coarse[..., -1:], fine[..., : rest.shape[-1]], out=rest)
