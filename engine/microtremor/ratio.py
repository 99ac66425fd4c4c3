"""The horizontal-to-vertical spectral ratio (H/V) of a recording, whole and through time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

import numpy as np
from scipy import fft, sparse
from scipy.signal.windows import tukey

from ..errors import InputError
from ..progress import SILENT, Progress
from ..translation import tr
from .curve import HvCurve
from .recording import Recording
from .sesame import LEAST_WINDOWS, Peak, judge
from .windows import BLOCK_S, Span, quiet_spans, window_starts

_WINDOWS_TRIED_S = (40.0, 30.0, 20.0, 15.0, 10.0, 7.5, 5.0)
_LEAST_CYCLES = 5  # with fewer in a window, the smoothing has too few lines to work on
_NYQUIST_SHARE = 0.8  # above it the recorder's anti-alias filter cuts in
_WINDOWS_A_BLOCK = 14  # on average, so that most blocks have ten
_TAPER = 0.1
_BATCH_SAMPLES = 100_000  # stays in the processor's cache


class Horizontals(Enum):
    SQUARED_MEAN = 0  # the only one that does not depend on how the sensor was turned
    GEOMETRIC_MEAN = 1
    VECTOR_SUM = 2


@dataclass(frozen=True)
class HvSettings:
    window_s: float | None = None  # None: the longest up to 40 s that gives ten quiet windows
    threshold: float = 3.5  # times the mean envelope; 0 keeps transients
    bandwidth: float = 40.0
    min_hz: float = 0.2
    max_hz: float = 20.0
    count: int = 400
    horizontals: Horizontals = Horizontals.SQUARED_MEAN
    envelope_s: float = 1.0


@dataclass(frozen=True)
class Block:
    offset_s: float
    windows: int
    peak: Peak


@dataclass(frozen=True)
class HvResult:
    curve: HvCurve
    blocks: tuple[Block, ...] = ()  # of ten minutes, if there are two or more
    used_share: float = math.nan  # of the recorded time


@dataclass(frozen=True)
class _Ratios:
    """Each quiet window's ln H/V (window, frequency), and the time of its middle."""

    frequencies_hz: np.ndarray
    ln_ratios: np.ndarray
    times_s: np.ndarray
    window_s: float

    def curve(self, chosen: np.ndarray | slice) -> HvCurve:
        return HvCurve.of(self.frequencies_hz, self.ln_ratios[chosen], self.window_s)


def hv_ratio(recording: Recording, settings: HvSettings, progress: Progress = SILENT) -> HvResult:
    spans = quiet_spans(recording, settings.threshold, settings.envelope_s, progress)
    length = _window_length(recording, spans, settings, LEAST_WINDOWS)
    ratios = _ratios(recording, spans, length, settings, progress)
    curve, blocks = ratios.curve(slice(None)), []
    if recording.span_s >= 1.99 * BLOCK_S:
        # Each block needs its own ten windows, so they may have to be shorter.
        wanted = _WINDOWS_A_BLOCK * recording.recorded_s / BLOCK_S
        if (shorter := _window_length(recording, spans, settings, wanted)) != length:
            ratios = _ratios(recording, spans, shorter, settings, progress)
        numbers = ratios.times_s // BLOCK_S
        for number in np.unique(numbers):
            progress.check()
            part = ratios.curve(numbers == number)
            blocks.append(Block(number * BLOCK_S, part.windows, judge(part)))
    return HvResult(curve, tuple(blocks), curve.windows * curve.window_s / recording.recorded_s)


def _window_length(
    recording: Recording, spans: list[Span], settings: HvSettings, wanted: float
) -> int:
    for window_s in [settings.window_s] if settings.window_s else _WINDOWS_TRIED_S:
        length = max(2, round(window_s / recording.time_step_s))
        if len(window_starts(spans, length)) >= wanted:
            break
    return length


def _ratios(
    recording: Recording, spans: list[Span], length: int, settings: HvSettings, progress: Progress
) -> _Ratios:
    step_s, starts = recording.time_step_s, window_starts(spans, length)
    window_s = length * step_s
    if not starts:
        raise InputError(
            tr(
                "No window of {length:g} s is free of transients, gaps and dead channels. "
                "Shorten the window, or measure again",
                length=window_s,
            )
        )
    low_hz = max(_LEAST_CYCLES / window_s, recording.band_hz[0])
    high_hz = min(_NYQUIST_SHARE / 2 / step_s, recording.band_hz[1])
    frequencies_hz = np.geomspace(settings.min_hz, settings.max_hz, settings.count)
    frequencies_hz = frequencies_hz[
        (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz * (1 + 1e-6))
    ]
    if len(frequencies_hz) < 3:
        raise InputError(
            tr(
                "The record and window resolve only {low:.3g} to {high:.3g} Hz. Check the time "
                "step, the window and the range of frequencies",
                low=low_hz,
                high=high_hz,
            )
        )
    smoother = konno_ohmachi(1 / window_s, length // 2, tuple(frequencies_hz), settings.bandwidth)
    batch, parts = max(1, _BATCH_SAMPLES // (3 * length)), []
    for first in range(0, len(starts), batch):
        progress.check()
        windows = [
            recording.stretches[index].samples[:, start : start + length]
            for index, start in starts[first : first + batch]
        ]
        parts.append(_ln_ratios(np.stack(windows, axis=1), smoother, settings.horizontals))
    times_s = np.array([recording.stretches[i].offset_s + at * step_s for i, at in starts])
    return _Ratios(frequencies_hz, np.concatenate(parts), times_s + window_s / 2, window_s)


@lru_cache(maxsize=8)
def konno_ohmachi(
    step_hz: float, lines: int, centres_hz: tuple[float, ...], bandwidth: float
) -> sparse.csr_matrix:
    """(centre, line): weights [sin x / x]⁴ with x = b·log10(f/fc), over the main lobe."""
    centres, reach = np.array(centres_hz) / step_hz, 10 ** (np.pi / bandwidth)
    first = np.clip(np.minimum(np.ceil(centres / reach), np.floor(centres)), 1, lines).astype(int)
    last = np.clip(np.maximum(centres * reach, np.ceil(centres)), first, lines).astype(int)
    counts = last + 1 - first
    ends = np.r_[0, np.cumsum(counts)]
    columns = np.arange(ends[-1]) + np.repeat(first - ends[:-1], counts)
    weights = np.sinc(bandwidth / np.pi * np.log10(columns / np.repeat(centres, counts))) ** 4
    weights /= np.repeat(np.add.reduceat(weights, ends[:-1]), counts)
    return sparse.csr_matrix((weights.astype(np.float32), columns, ends))


@lru_cache(maxsize=8)
def _shapes(length: int) -> tuple[np.ndarray, np.ndarray]:
    """A ramp of unit norm, and the taper."""
    ramp = np.linspace(-1, 1, length)
    return (ramp / np.linalg.norm(ramp)).astype(np.float32), tukey(length, _TAPER).astype(
        np.float32
    )


def _ln_ratios(windows: np.ndarray, smoother: sparse.csr_matrix, how: Horizontals) -> np.ndarray:
    """(component, window, sample) to (window, frequency)."""
    ramp, taper = _shapes(windows.shape[2])
    windows = windows - windows.mean(axis=2, keepdims=True)
    # Any unit fits single precision once the largest value is 1.
    windows /= max(windows.max(), -windows.min())
    windows = windows.astype(np.float32, copy=False)
    windows -= (windows @ ramp)[..., None] * ramp
    windows *= taper
    spectra = fft.rfft(windows, overwrite_x=True)[..., : smoother.shape[1]]
    first, second, vertical = spectra.real**2 + spectra.imag**2
    if how is Horizontals.GEOMETRIC_MEAN:
        horizontal = np.sqrt(first) * np.sqrt(second)
    else:
        horizontal = (first + second) / (2 if how is Horizontals.SQUARED_MEAN else 1)
    smooth = smoother @ np.sqrt(np.concatenate([horizontal, vertical])).T
    ln_h, ln_v = np.split(np.log(np.maximum(smooth.T, 1e-30), dtype=float), 2)
    return ln_h - ln_v
