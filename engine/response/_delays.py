"""The factor exp(−i·slowness·time·ω), by which a layer delays and damps a wave."""

from __future__ import annotations

from functools import cache

import numpy as np

# The leading bits of a float32 name its row in a table. Angles are then within 0.025 %, and
# exponents within 0.1 %.
_ANGLE_SHIFT, _SIZE_SHIFT = 12, 14


def fill_exact(out: np.ndarray, delay_s: np.ndarray, angular_rad_s: np.ndarray) -> None:
    """From real functions, which numpy vectorises and the complex not."""
    size, angle = np.exp(delay_s.imag * angular_rad_s), -delay_s.real * angular_rad_s
    np.multiply(np.cos(angle), size, out=out.real)
    np.multiply(np.sin(angle), size, out=out.imag)


def fill_from_tables(
    out: np.ndarray,
    slowness: np.ndarray,
    time_s: np.ndarray,
    angular_rad_s: np.ndarray,
    spare: tuple[np.ndarray, np.ndarray],
) -> None:
    """In half the time, for a slowness at each frequency, which is from a table too.

    `spare` are two more like `out`.
    """
    pairs, flat, rows = spare[0], spare[0].view(np.float32), spare[1].view(np.int64)
    np.multiply(time_s, np.repeat(angular_rad_s, 2), out=flat)
    flat *= slowness.view(np.float32)
    turns, sizes = _tables()
    # Read as one integer, a pair has its real part in the low bits.
    np.right_shift(pairs.view(np.uint64), _ANGLE_SHIFT, out=rows.view(np.uint64))
    turns.take(np.bitwise_and(rows, len(turns) - 1, out=rows), out=out, mode="clip")
    np.right_shift(pairs.view(np.uint64), 32 + _SIZE_SHIFT, out=rows.view(np.uint64))
    sizes.take(rows, out=pairs, mode="clip")
    out.view(np.float32)[...] *= flat


@cache
def _tables() -> tuple[np.ndarray, np.ndarray]:
    """exp(−ix) for each positive x, and exp(x) twice over for each x."""
    angle, exponent = (
        np.arange(1 << shift - 1, end, 1 << shift, dtype=np.uint32).view(np.float32)
        for shift, end in ((_ANGLE_SHIFT, 1 << 31), (_SIZE_SHIFT, 1 << 32))
    )
    with np.errstate(all="ignore"):
        turns = np.c_[np.cos(angle), -np.sin(angle)]
        sizes = np.repeat(np.exp(exponent), 2)
    return turns.ravel().view(np.complex64), sizes.view(np.complex64)
