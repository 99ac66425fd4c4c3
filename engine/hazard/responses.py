"""Site response at every boring for every wave, boiled down to what the maps need."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from ..kriging.sites import thinned
from ..motion.fsi import HOUSE_PERIODS_S, fsi_m
from ..motion.intensity import jma_intensity
from ..motion.spectrum import Spectrum, parzen_smooth
from ..progress import SILENT, Progress
from ..response._iteration import reference_gain
from ..response.analysis import analyse
from ..response.columns import Columns
from ..response.lookup import rows_of
from ..response.profile import Profile
from ..response.propagation import propagate
from ..response.settings import Method, Position, ResponseSettings
from ..storage.cache import Cache
from ..storage.manifest import checksum
from ..workers import Threads, Workers
from .frequencies import FREQUENCIES_HZ
from .scenario import SINGLE_DIRECTION_INTENSITY, Scenario

MAX_LAYER_TIME_S = 0.025
"""Thicker layers are split: a quarter wavelength at 10 Hz."""
_JOB_PROFILES = 96
_BATCH_VALUES = 4_000_000  # layers × waves × frequencies, to bound the memory
_A_LOOKUP_S = 2e-4
_A_VALUE_S = {Method.FDEL: 1.4e-7, Method.EQUIVALENT_LINEAR: 7e-8, Method.LINEAR: 3e-8}
_TILE_M = 1000.0
_INTENSITY_STEP_S, _PEAK_STEP_S = 0.02, 0.01
_WEAK_STEP_HZ, _WEAK_COUNT = 0.025, 833  # to just past the last frequency's window


@dataclass(frozen=True)
class Analysis:
    settings: ResponseSettings = ResponseSettings()  # noqa: RUF009 (frozen)
    position: Position = Position.OUTCROP
    workers: Workers = Threads()  # noqa: RUF009 (frozen)
    cache: Cache = field(default_factory=Cache)


@dataclass(frozen=True)
class Responses:
    """One scenario's results, a row for each profile. Gains are surface over the given wave."""

    ln_transfer: np.ndarray  # (profile, direction, frequency): surface over outcrop, smoothed
    ln_bedrock: np.ndarray  # alike: the smoothed Fourier amplitude (m/s) on outcrop
    ln_fsi_gain: np.ndarray  # (profile, house period), the mean of the directions
    given_intensity: np.ndarray
    intensity_gain: np.ndarray
    peak_strain: np.ndarray
    converged: np.ndarray
    pga_m_s2: np.ndarray | None = None  # (profile, direction), at the surface

    @staticmethod
    def width(directions: int) -> int:
        return 2 * directions * len(FREQUENCIES_HZ) + len(HOUSE_PERIODS_S) + 4 + directions

    def packed(self) -> np.ndarray:
        """One row of plain numbers a profile, to be sent between processes or kept."""
        arrays = [getattr(self, each.name) for each in fields(self)]
        arrays = [array for array in arrays if array is not None]
        return np.hstack([array.reshape(len(array), -1) for array in arrays]).astype("<f4")

    @classmethod
    def unpacked(cls, rows: np.ndarray, directions: int) -> Responses:
        size = directions * len(FREQUENCIES_HZ)
        edges = np.cumsum([size, size, len(HOUSE_PERIODS_S), 4])
        transfer, bedrock, gain, rest, pga_m_s2 = np.split(rows, edges, axis=1)
        shape = len(rows), directions, -1
        given, added, strain, converged = rest.T
        return cls(
            transfer.reshape(shape),
            bedrock.reshape(shape),
            gain,
            given,
            added,
            strain,
            converged > 0,
            pga_m_s2,
        )


def respond(
    profiles: Sequence[Profile],
    xy_m: np.ndarray,
    scenario: Scenario,
    analysis: Analysis,
    progress: Progress = SILENT,
) -> Responses:
    """`xy_m` has a row for each profile."""
    if scenario.shaking.xy_m is None:  # profiles of like length are quickest together
        order = np.argsort([-_layer_count(profile) for profile in profiles], kind="stable")
    else:  # neighbours go together, so that each mesh cell's waves are read about once
        order = np.lexsort((xy_m[:, 0], np.floor(xy_m[:, 1] / _TILE_M)))
    jobs = np.array_split(order, 1 + len(order) // _JOB_PROFILES)

    cache, width = analysis.cache, Responses.width(len(scenario.directions))
    started: deque[tuple[list[str], dict[str, bytes], list[int]]] = deque()

    def unfinished() -> Iterator[tuple[list[Profile], Spectrum, Position, ResponseSettings]]:
        for job in jobs:
            waves = scenario.waves_at(xy_m[job])
            keys = _keys([profiles[index] for index in job], waves, analysis)
            found = {key: row for key, row in cache.get(keys).items() if len(row) == 4 * width}
            new = [place for place, key in enumerate(keys) if key not in found]
            started.append((keys, found, new))
            own = Spectrum(waves.values[new], waves.step_hz)
            yield [profiles[job[place]] for place in new], own, analysis.position, analysis.settings

    rows, work = [], np.cumsum([sum(_layer_count(profiles[i]) + 1 for i in job) for job in jobs])
    for result, done in zip(analysis.workers.map(respond_to, unfinished(), progress), work):
        progress.update(done / max(work[-1], 1))
        keys, found, new = started.popleft()
        fresh = {keys[place]: row.tobytes() for place, row in zip(new, result)}
        cache.put(fresh)
        rows += [fresh.get(key) or found[key] for key in keys]
    packed = np.frombuffer(b"".join(rows), "<f4").reshape(-1, width)
    return Responses.unpacked(packed[np.argsort(order)], len(scenario.directions))


def _keys(profiles: Sequence[Profile], waves: Spectrum, analysis: Analysis) -> list[str]:
    how = repr((analysis.cache.version, analysis.position, analysis.settings, waves.step_hz))
    curves = {id(layer.curve): layer.curve for profile in profiles for layer in profile.layers}
    names = {key: repr(curve) for key, curve in curves.items()}  # slow, so once for each
    return [
        checksum(
            how,
            profile.bedrock,
            np.array(
                [(la.thickness_m, la.vs_m_s, la.density_kg_m3) for la in profile.layers], float
            ),
            [names[id(layer.curve)] for layer in profile.layers],
            wave,
        )
        for profile, wave in zip(profiles, waves.values)
    ]


def _likely_seconds(
    profiles: Sequence[Profile], xy_m: np.ndarray, scenario: Scenario, analysis: Analysis
) -> float:
    """Of `respond` on one core, from a few profiles: those in the cache cost next to nothing."""
    chosen = thinned(len(profiles), 40 if scenario.shaking.xy_m is None else 3)  # files are slow
    some, waves = [profiles[index] for index in chosen], scenario.waves_at(xy_m[chosen])
    keys = _keys(some, waves, analysis)
    found = analysis.cache.get(keys)
    layers = sum(_layer_count(each) + 1 for each, key in zip(some, keys) if key not in found)
    each_s = layers / len(some) * waves.values[0].size * _A_VALUE_S[analysis.settings.method]
    return len(profiles) * (each_s + _A_LOOKUP_S)


def _layer_count(profile: Profile) -> int:
    return sum(math.ceil(layer.travel_time_s / MAX_LAYER_TIME_S) for layer in profile.layers)


def respond_to(
    profiles: Sequence[Profile],
    waves: Spectrum,
    position: Position,
    settings: ResponseSettings,
    progress: Progress = SILENT,
) -> np.ndarray:
    """Each profile under its own waves (profile, direction, frequency), as packed rows."""
    if not profiles:
        return np.zeros((0, 0), "<f4")
    profiles = [profile.subdivided(MAX_LAYER_TIME_S) for profile in profiles]
    batches = list(_batches(profiles, waves.values[0].size))
    parts = []
    # A record pulled down through soft ground can overflow. That counts as not converged.
    with np.errstate(all="ignore"):
        for batch in batches:
            own = [profiles[index] for index in batch], Spectrum(waves.values[batch], waves.step_hz)
            parts.append(_analysed(*own, position, settings, progress).packed())
    return np.vstack(parts)[np.argsort(np.concatenate(batches))]


def weak_motion_transfer(profiles: Sequence[Profile], progress: Progress = SILENT) -> np.ndarray:
    """ln of the smoothed linear transfer function (profile, frequency), for a flat spectrum."""
    angular_rad_s = (2 * np.pi * _WEAK_STEP_HZ * np.arange(_WEAK_COUNT)).astype(np.float32)
    result = np.empty((len(profiles), len(FREQUENCIES_HZ)), np.float32)
    for batch in _batches(profiles, 4 * _WEAK_COUNT):
        progress.check()
        own = [profiles[index] for index in batch]
        columns = Columns.of(own, ResponseSettings.complex_modulus)
        rows = rows_of(np.zeros_like(columns.vs_m_s), columns.first_row)
        flat = reference_gain(own) * np.ones(_WEAK_COUNT, np.complex64)
        waves = propagate(columns, rows, angular_rad_s, Position.OUTCROP, flat, with_strain=False)
        result[batch] = np.log(parzen_smooth(np.abs(waves.surface), _WEAK_STEP_HZ, FREQUENCIES_HZ))
    return result


def _batches(profiles: Sequence[Profile], values_each: int) -> Iterator[list[int]]:
    """Profiles of like length together, since a batch is as slow as its longest.

    That comes first, as in a pass, which then needs no copy of the batch's strains.
    """
    batch: list[int] = []
    for index in sorted(range(len(profiles)), key=lambda index: len(profiles[index].layers)):
        if (
            batch
            and (len(batch) + 1) * (len(profiles[index].layers) + 3) * values_each > _BATCH_VALUES
        ):
            yield batch[::-1]
            batch = []
        batch.append(index)
    yield batch[::-1]


def _analysed(
    profiles: list[Profile],
    waves: Spectrum,
    position: Position,
    settings: ResponseSettings,
    progress: Progress,
) -> Responses:
    count, directions, _ = shape = waves.values.shape
    step_hz = waves.step_hz
    rows = [profile for profile in profiles for _ in range(directions)]
    given = Spectrum(waves.values.reshape(len(rows), -1), step_hz)
    response = analyse(rows, given, position, settings, progress)
    surface, outcrop = np.abs(response.surface.values), np.abs(response.outcrop.values)
    smoothed = [parzen_smooth(each, step_hz, FREQUENCIES_HZ) for each in (surface, outcrop)]
    fsi_gain = fsi_m(surface, step_hz) / fsi_m(np.abs(given.values), step_hz)
    is_one_wave = (waves.values == waves.values[0]).all()
    both = response.surface.values.reshape(shape), waves.values[: 1 if is_one_wave else count]
    intensity = np.broadcast_arrays(
        *(jma_intensity(Spectrum(v, step_hz), _INTENSITY_STEP_S) for v in both)
    )
    transfer = np.maximum(smoothed[0] / smoothed[1], 1e-6).reshape(count, directions, -1)
    return Responses(
        np.log(transfer).astype(np.float32),
        np.log(smoothed[1]).reshape(transfer.shape).astype(np.float32),
        np.log(fsi_gain).reshape(count, directions, -1).mean(axis=1),
        intensity[1] + SINGLE_DIRECTION_INTENSITY * (directions == 1),
        intensity[0] - intensity[1],
        response.peak_strain.reshape(count, -1).max(axis=1),
        response.converged.reshape(count, -1).all(axis=1),
        np.abs(response.surface.history(_PEAK_STEP_S)).max(axis=1).reshape(count, directions),
    )
