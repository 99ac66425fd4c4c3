"""The strains of a batch of profiles, and the passes that bring them to agree with the soil."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft

from ..progress import Progress
from ._room import Room
from .columns import Columns
from .lookup import rows_of
from .profile import Profile
from .propagation import propagate
from .settings import Method, Position, ResponseSettings

LOW_BAND_HZ = 5.0
_PASS_VALUES = 400_000  # layers × profiles × frequencies; more fall out of the processor's cache
_TRANSFORM_VALUES = 50_000  # at once, so that their histories need no new pages of memory
_FILLING_VALUES = 700  # working on this many costs as much as numpy's calls for one layer


class Iteration:
    """Arrays are (layer, profile, 1) or (layer, profile, frequency).

    The curves are read at the strain `_scale` × `_shape`. Only FDEL's shape varies with frequency.
    """

    def __init__(
        self,
        profiles: Sequence[Profile],
        acceleration: np.ndarray,
        step_hz: float,
        given: Position,
        settings: ResponseSettings,
        slack: np.ndarray,
        progress: Progress,
    ) -> None:
        self._step_hz, self._given, self._settings = step_hz, given, settings
        self._slack, self._progress, self._room = slack, progress, Room()
        self._columns = columns = Columns.of(profiles, settings.complex_modulus)
        self._layer_counts = np.array([max(1, len(profile.layers)) for profile in profiles])
        angular = (2 * np.pi * step_hz * np.arange(acceleration.shape[1])).astype(np.float32)
        self.angular_rad_s = angular
        self._velocity = acceleration * (-1j / np.where(angular > 0, angular, np.inf))
        self.surface, self.outcrop = np.empty((2, *acceleration.shape), np.complex64)
        self.passes = np.zeros(len(profiles), int)
        self.peak_strain = np.zeros_like(columns.vs_m_s)
        self._whole_over_low = np.ones_like(columns.vs_m_s)  # of the peak strain
        self._scale, self._shape = np.zeros_like(columns.vs_m_s), np.ones_like(columns.vs_m_s)
        if settings.method is not Method.LINEAR:
            self._guess(acceleration)

    def start_from(self, strain: np.ndarray) -> None:
        """One strain (profile, layer) for all frequencies."""
        self._shape[:], self._scale[..., 0] = 1, strain.T

    def sweep(self, profiles: np.ndarray, top_hz: float) -> np.ndarray:
        """One pass up to this frequency, which updates the strains.

        Gives each profile's largest relative change of G or h, or NaN for an overflow.
        After a pass over the whole band, it is divided by each frequency's slack.
        """
        changes, count = np.zeros(len(self.passes)), self._bins(top_hz)
        for part, columns in self._parts(profiles, count):
            changes[part] = self._update(part, columns, count)
        self.passes[profiles] += 1
        return changes[profiles]

    def finish(self, profiles: np.ndarray) -> None:
        """The motions under the latest strains, which stay as they are."""
        count = len(self.angular_rad_s)
        for part, columns in self._parts(profiles, count):
            rows = self._rows(part, columns, count)
            motion = self.angular_rad_s, self._given, self._velocity[part]
            waves = propagate(columns, rows, *motion, False, self._room, _from_tables=True)
            self.surface[part], self.outcrop[part] = waves.surface, waves.outcrop

    def _guess(self, acceleration: np.ndarray) -> None:
        """A travelling wave strains by PGV/Vs; near the surface, only the soil's inertia acts."""
        time_s, angular = self._columns.travel_time_s, self.angular_rad_s
        depth_s = np.cumsum(time_s, axis=0) - time_s / 2
        pgv, pga = (
            _peak(each, len(angular)) * self._step_hz for each in (self._velocity, acceleration)
        )
        self._scale[:] = np.minimum(pgv, pga * depth_s) / self._columns.vs_m_s
        if self._settings.method is Method.FDEL:
            self._shape = depth_s * angular
            np.minimum(self._shape, np.full_like(angular, 0.8), out=self._shape)
            self._shape *= np.abs(self._velocity) / (1 + 0.06 * time_s.sum(axis=0) * angular)
            self._scale /= np.maximum(self._shape.max(axis=-1, keepdims=True), 1e-30)
            self._top_above_low = self._top(self._shape[..., self._bins(LOW_BAND_HZ) :])

    def _bins(self, top_hz: float) -> int:
        """A count of frequencies whose transform is quick."""
        count = len(self.angular_rad_s)
        wanted = max(16, int(min(top_hz / self._step_hz, count)))
        return min(count, fft.next_fast_len(wanted, real=True) + 1)

    def _parts(self, profiles: np.ndarray, count: int) -> Iterator[tuple[np.ndarray, Columns]]:
        """Profiles of like length together, since a pass is as slow as its longest."""
        rest = profiles[np.argsort(-self._layer_counts[profiles], kind="stable")]
        while len(rest):
            self._progress.check()
            layers = self._layer_counts[rest[0]]
            size = max(1, _PASS_VALUES // ((layers + 3) * count))
            filling = np.cumsum(layers - self._layer_counts[rest[:size]]) * count
            size = int(np.sum(filling <= _FILLING_VALUES * layers))
            part, rest = rest[:size], rest[size:]
            yield part, self._columns.subset(part, layers)

    def _rows(self, part: np.ndarray, columns: Columns, count: int) -> np.ndarray:
        shapes, layers = self._shape[..., :count], len(columns.vs_m_s)
        strain = self._room.array("delays", (layers, len(part), shapes.shape[-1]))
        np.multiply(shapes[:layers, _as_run(part)], self._scale[:layers, part], out=strain)
        return rows_of(strain, columns.first_row, self._room.array("rows", strain.shape, np.intp))

    def _update(self, part: np.ndarray, columns: Columns, count: int) -> np.ndarray:
        method, low = self._settings.method, self._bins(LOW_BAND_HZ)
        own, rows = (slice(len(columns.vs_m_s)), part), self._rows(part, columns, count)
        motion = self.angular_rad_s[:count], self._given, self._velocity[part, :count]
        waves = propagate(columns, rows, *motion, True, self._room, _from_tables=True)
        spectra, is_whole = waves.strain_by_vs, count == len(self.angular_rad_s)
        if is_whole:
            self.surface[part], self.outcrop[part] = waves.surface, waves.outcrop
        if is_wide := is_whole or count > low:
            found = _peak(spectra, len(self.angular_rad_s))
        else:
            found = self._low_peak(spectra) * self._whole_over_low[own]
        peak = found * (columns.travel_time_s > 0) * np.float32(self._step_hz) / columns.vs_m_s
        of_low_band = (self.peak_strain[own] / self._whole_over_low[own]).sum(axis=0)
        self.peak_strain[own] = peak
        changes = np.where(np.isfinite(peak).all(axis=(0, 2)), 0, np.nan)
        if method is Method.LINEAR:
            return changes

        self._scale[own] = strain = peak * np.float32(self._settings.strain_ratio)
        if method is Method.FDEL:
            self._shape[(*own, slice(count))] = amplitude = self._amplitude(spectra)
            if count > low:
                self._top_above_low[own] = self._top(amplitude[..., low:])
            strain /= np.maximum(self._top(amplitude[..., :low]), self._top_above_low[own])
            self._scale[own] = strain
            # Only a whole pass can end the iteration; for the others a sample will do.
            checked = np.s_[..., :: 1 if is_whole else 4]
            rows, scratch = rows[checked], self._room.array("soil", rows[checked].shape)
            strain = np.multiply(amplitude[checked], strain, out=scratch)
        change = self._change(columns, rows, strain)
        if is_whole:
            # Thin ground, or a sharp wave, is strained by high frequencies, which then lag too.
            is_low = peak.sum(axis=0) < 1.5 * of_low_band
            change /= np.where(is_low, self._slack[: change.shape[1]], 1)
        changes += change.max(axis=1)
        if is_wide:
            going = np.flatnonzero(changes >= self._settings.tolerance * is_whole)
            low_peak = self._low_peak(spectra[:, _as_run(going), :low])
            ratio = (found[:, going] + 1e-30) / (low_peak + 1e-30)
            self._whole_over_low[own[0], part[going]] = ratio
        return changes

    @staticmethod
    def _low_peak(spectra: np.ndarray) -> np.ndarray:
        """Sampled finely enough that the peak does not jump as the phases shift."""
        return _peak(spectra, 2 * spectra.shape[-1] - 1)

    def _amplitude(self, spectra: np.ndarray) -> np.ndarray:
        """Twice as quick as `abs` before numpy 1.25."""
        flat = spectra.view(np.float32)
        squares = np.square(flat, out=self._room.array("soil", flat.shape))
        total = self._room.array("delays", spectra.shape)
        return np.sqrt(np.add(squares[..., ::2], squares[..., 1::2], out=total), out=total)

    def _change(self, columns: Columns, rows: np.ndarray, strain: np.ndarray) -> np.ndarray:
        """(profile, frequency): how far G or h would move from these rows, at the most."""
        new_rows = self._room.array("delays", rows.shape, np.intp)
        rows_of(strain, columns.first_row, new_rows)
        new, old = self._room.array("soil", (2, *rows.shape))
        columns.tables.distance.take(new_rows, out=new, mode="clip")
        new -= columns.tables.distance.take(rows, out=old, mode="clip")
        return np.abs(new, out=new).max(axis=0)

    @staticmethod
    def _top(amplitude: np.ndarray) -> np.ndarray:
        return amplitude.max(axis=-1, keepdims=True, initial=1e-30)


def reference_gain(profiles: Sequence[Profile]) -> np.ndarray:
    """(profile, 1): the motion on each profile's own bedrock over that on its reference."""
    rocks = [profile.bedrock for profile in profiles]
    ratios = [[(rock.reference_vs_m_s or rock.vs_m_s) / rock.vs_m_s] for rock in rocks]
    return np.sqrt(ratios, dtype=np.float32)


def _as_run(indices: np.ndarray) -> slice | np.ndarray:
    """A slice where one will do, since that copies nothing."""
    is_run = len(indices) and (np.diff(indices) == 1).all()
    return slice(indices[0], indices[-1] + 1) if is_run else indices


def _peak(spectra: np.ndarray, padded_count: int) -> np.ndarray:
    rows = spectra.reshape(-1, spectra.shape[-1])
    step = 8 * (1 + _TRANSFORM_VALUES // 8 // padded_count)
    padded = np.zeros((min(step, len(rows)), padded_count), np.complex64)
    bits = np.empty(len(rows), np.int32)
    for start in range(0, len(rows), step):
        own = rows[start : start + step]
        if own.shape[1] < padded_count:
            padded[: len(own), : own.shape[1]] = own
            own = padded[: len(own)]
        history = fft.irfft(own, 2 * (padded_count - 1), norm="forward")
        # Positive floats are in the order of their bits, and integers are compared sooner.
        np.abs(history, out=history).view(np.int32).max(axis=1, out=bits[start : start + step])
    return bits.view(np.float32).reshape(*spectra.shape[:-1], 1)
