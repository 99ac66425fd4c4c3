"""Microtremors from random vertical forces on the surface around a model."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from scipy import fft, ndimage, signal

from ..errors import InputError
from ..progress import SILENT, Progress
from ..translation import tr
from .layered_model import LayeredModel
from .mesh import Mesh
from .propagator import Propagator, import_devito

LOWEST_SHARE = 0.1
"""The sources' spectrum is flat from this share of the highest frequency."""
_CELL_STEPS_A_CALL, _MOST_STEPS_A_CALL = 1e8, 1000
_FADE_CYCLES = 9
_SMOOTHED_SHARE = 0.05


def source_places(
    size_m: np.ndarray, margin_m: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    """In the outer half of the margin, one in each equal stretch of the way around."""
    width, height = size_m + 1.5 * margin_m
    corners = np.cumsum([0, width, height, width, height])
    along = (np.arange(count) + rng.random(count)) / count * corners[-1]
    x = np.interp(along, corners, [0, width, width, 0, 0])
    y = np.interp(along, corners, [0, 0, height, height, 0])
    return np.c_[x, y] - margin_m * rng.uniform(0.5, 1, (count, 2))


def white_forces(
    count: int, duration_s: float, step_s: float, max_hz: float, rng: np.random.Generator
) -> np.ndarray:
    """(sample, source) in newtons: one amplitude spectrum, and each its own random phases."""
    samples = round(duration_s / step_s)
    share = fft.rfftfreq(samples, step_s) / max_hz
    phases = np.exp(2j * np.pi * rng.random((len(share), count)))
    forces = fft.irfft(_band(share)[:, None] * phases, samples, axis=0)
    return 1000 * forces / forces.std() * _faded(samples, step_s, max_hz)[:, None]


def whitened(records: np.ndarray, step_s: float, max_hz: float) -> np.ndarray:
    """As if the sources had the spectrum that makes the records' mean spectrum flat.

    White forces move the ground a thousand times more above its resonance than below, and that
    would leak across the windows of H/V as false peaks. One filter for every component and
    station leaves the true ratio as it is.
    """
    samples = records.shape[-1]
    fade, share = _faded(samples, step_s, max_hz), fft.rfftfreq(samples, step_s) / max_hz
    power = np.sum([(np.abs(fft.rfft(each * fade)) ** 2).sum(axis=0) for each in records], axis=0)
    in_band = (share >= LOWEST_SHARE) & (share <= 1)
    ln_power = np.interp(share, share[in_band], np.log(power[in_band]))
    smooth = ndimage.gaussian_filter1d(ln_power, _SMOOTHED_SHARE / share[1], mode="nearest")
    gain = _band(share) * np.exp((smooth.max() - smooth) / 2)
    return np.array([fft.irfft(fft.rfft(each * fade) * gain, samples) for each in records])


def _band(share: np.ndarray) -> np.ndarray:
    edges = [LOWEST_SHARE / 2, LOWEST_SHARE, 1, 1.15]
    return np.sin(np.pi / 2 * np.interp(share, edges, [0, 1, 1, 0])) ** 2


def _faded(samples: int, step_s: float, max_hz: float) -> np.ndarray:
    """A sudden start or end would ring at every frequency."""
    return signal.windows.tukey(samples, min(1, 2 * _FADE_CYCLES / (max_hz * step_s * samples)))


def simulate(
    model: LayeredModel,
    mesh: Mesh,
    sources_m: np.ndarray,
    forces_n: np.ndarray,
    stations_m: np.ndarray,
    threads: int = 1,
    progress: Progress = SILENT,
    tell_seconds: Callable[[float], None] = lambda seconds: None,
) -> np.ndarray:
    """Velocities (station, east-north-up, sample) in m/s, sampled as the forces are.

    `tell_seconds` is called once, early, with the whole time that the measured pace implies.
    """
    import_devito()
    stride, stop = mesh.steps_a_sample, threading.Event()
    total = len(forces_n) * stride
    steps = int(np.clip(_CELL_STEPS_A_CALL / math.prod(mesh.shape), 1, _MOST_STEPS_A_CALL))
    fine_n = signal.resample(forces_n.astype(np.float32), total)
    samples: list[np.ndarray] = []
    ends_s: list[float] = []

    def work() -> None:
        propagator = Propagator(model, mesh, sources_m, stations_m, steps, threads)
        for start in range(0, total, steps):
            if stop.is_set():
                return
            found = propagator.advance(fine_n[start : start + steps])
            if not np.isfinite(found).all():
                raise InputError(tr("The simulation became unstable. Use smaller cells."))
            samples.append(found[-start % stride :: stride].copy())
            ends_s.append(time.monotonic())

    # In a thread of its own, so that compiling can be cancelled, and because Devito's code
    # changes how its thread rounds tiny numbers.
    pool, calls, is_told = ThreadPoolExecutor(1), math.ceil(total / steps), False
    try:
        job = pool.submit(work)
        while not wait([job], 0.2).done:
            progress.update(len(samples) / calls)
            if len(ends_s) > 2 and not is_told:
                is_told = True
                tell_seconds((ends_s[2] - ends_s[0]) / 2 * calls)
        job.result()
    finally:
        stop.set()
        pool.shutdown(wait=False)
    return np.concatenate(samples).transpose(1, 2, 0) * np.array([[1], [1], [-1]], np.float32)
