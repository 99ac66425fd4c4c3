"""The arrivals of the P and S waves, from the energy of the two horizontals.

S is where the energy rises for good toward its strongest stretch, sharpened by Akaike's criterion
for a change of variance. P is the clearest change before that.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import ndimage, signal

STEP_S = 0.05
_S_BAND_HZ, _P_BAND_HZ = (0.5, 6.0), (1.0, 20.0)  # S is richer in low frequencies than P
_STRONGEST_S, _BEFORE_S, _AFTER_S = 2.0, 3.0, 1.0
_SHARE_OF_STRONGEST = 0.15
_LEAST_RISE = 2.5
_LEAST_STEPS = 4
_LAG_M_S = 8000.0  # Omori's: distance over the time from P to S


@dataclass(frozen=True)
class Pick:
    """Seconds from the record's start."""

    p_s: float  # NaN if no P wave shows
    s_s: float
    is_clear: bool
    is_given: bool = False

    def suits(self, distance_m: float) -> bool:
        """Whether the time from P to S is roughly what the distance asks."""
        expected_s, lag_s = distance_m / _LAG_M_S, self.s_s - self.p_s
        return not (lag_s < 0.6 * expected_s - 1.5 or lag_s > 1.6 * expected_s + 1.5)


def pick(horizontals: np.ndarray, time_step_s: float, given_s: float | None = None) -> Pick:
    if given_s is None:
        low = _energy(horizontals, time_step_s, _S_BAND_HZ)
        at = _s_step(low)
        s_s, is_clear = at * STEP_S, _rise(low, at) > _LEAST_RISE
    else:
        at, s_s, is_clear = round(given_s / STEP_S), given_s, True
    before = _energy(horizontals[:, : round(s_s / time_step_s) + 1], time_step_s, _P_BAND_HZ)
    before = before[: max(0, at - _LEAST_STEPS)]
    first = _change(before)
    has_p = first > 0 and before[first:].mean() > _LEAST_RISE * before[:first].mean()
    return Pick(first * STEP_S if has_p else math.nan, s_s, bool(is_clear), given_s is not None)


def _s_step(energy: np.ndarray) -> int:
    smooth = ndimage.uniform_filter1d(energy, round(_STRONGEST_S / STEP_S))
    end = int(smooth.argmax()) + round(_STRONGEST_S / 2 / STEP_S)
    rough = int(np.cumsum(energy[:end] - _SHARE_OF_STRONGEST * smooth.max()).argmin())
    start = max(0, rough - round(_BEFORE_S / STEP_S))
    # Near the source, P falls within the stretch. The floor keeps it from being the clearer change.
    near = energy[start : rough + round(_AFTER_S / STEP_S)] + 0.03 * smooth.max()
    return start + _change(near)


def _change(energy: np.ndarray) -> int:
    """The step at which a rise of the variance is likeliest; 0 if there is none."""
    count = len(energy)
    splits = np.arange(_LEAST_STEPS, count - _LEAST_STEPS + 1)
    if not len(splits) or not energy.any():
        return 0
    total = np.cumsum(energy + 1e-9 * energy.max())
    early, late = total[splits - 1] / splits, (total[-1] - total[splits - 1]) / (count - splits)
    criterion = np.where(
        late > early, splits * np.log(early) + (count - splits) * np.log(late), np.inf
    )
    return int(splits[criterion.argmin()]) if (late > early).any() else 0


def _rise(energy: np.ndarray, at: int) -> float:
    steps = round(_STRONGEST_S / STEP_S)
    before = energy[max(0, at - steps) : at]
    return float(energy[at : at + steps].mean() / (before.mean() + 1e-300)) if len(before) else 0


def _energy(
    horizontals: np.ndarray, time_step_s: float, band_hz: tuple[float, float]
) -> np.ndarray:
    """For each step. The filter is causal, so nothing arrives early."""
    power = (
        signal.sosfilt(_filter(time_step_s, band_hz), horizontals - horizontals[:, :1]) ** 2
    ).sum(0)
    starts = (
        np.arange(max(1, int(len(power) * time_step_s / STEP_S))) * STEP_S / time_step_s + 1e-6
    ).astype(int)
    return np.add.reduceat(power, starts) / np.maximum(np.diff(starts, append=len(power)), 1)


@lru_cache(maxsize=16)
def _filter(time_step_s: float, band_hz: tuple[float, float]) -> np.ndarray:
    edges_hz = np.minimum(band_hz, 0.4 / time_step_s)
    return signal.butter(2, edges_hz, "bandpass", output="sos", fs=1 / time_step_s)
