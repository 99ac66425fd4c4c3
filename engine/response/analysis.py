"""Linear, equivalent-linear and frequency-dependent (FDEL) site response.

The three differ only in the strain at which a layer's curves are read: none; C·γmax; or
Sugito's C·γmax·F(f)/max F, with F the Fourier amplitude of the strain at mid-layer.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..motion.spectrum import Spectrum
from ..progress import SILENT, Progress
from .columns import Columns
from .lookup import rows_of
from .profile import Profile
from .propagation import propagate
from .settings import Method, Position, ResponseSettings

_DEFAULT = ResponseSettings()


@dataclass(frozen=True)
class Response:
    """One row for each profile."""

    surface: Spectrum
    outcrop: Spectrum
    peak_strain: np.ndarray  # (profile, layer); 0 below a profile's last layer
    converged: np.ndarray
    iterations: np.ndarray


def analyse(
    profiles: Sequence[Profile],
    motion: Spectrum,
    given: Position = Position.OUTCROP,
    settings: ResponseSettings = _DEFAULT,
    progress: Progress = SILENT,
) -> Response:
    """The response of each profile to its row of `motion`, or of all to a single motion.

    With `given` at the surface, this runs backward, to the bedrock's outcrop motion.

    >>> from .profile import Layer
    >>> profile = Profile((Layer(25, 100, 1700),))
    >>> pulse = Spectrum(np.full(251, 1e-6), step_hz=0.1)
    >>> surface = analyse([profile], pulse).surface
    >>> float(surface.frequencies_hz[np.abs(surface.values[0]).argmax()])
    1.0
    """
    columns = Columns.of(profiles, settings.complex_modulus)
    shape = (len(profiles), motion.values.shape[-1])
    acceleration = np.broadcast_to(motion.values, shape).astype(np.complex64)
    angular_rad_s = (2 * np.pi * motion.frequencies_hz).astype(np.float32)
    velocity = acceleration * (-1j / np.where(angular_rad_s > 0, angular_rad_s, np.inf))

    surface, outcrop = np.empty(shape, np.complex64), np.empty(shape, np.complex64)
    peak_strain = np.zeros(columns.vs_m_s.shape[1::-1])
    converged, iterations = np.zeros(shape[0], bool), np.zeros(shape[0], int)

    if settings.method is Method.FDEL and settings.start_from_equivalent_linear:
        first = replace(
            settings, method=Method.EQUIVALENT_LINEAR, strain_ratio=_DEFAULT.strain_ratio
        )
        strain = analyse(profiles, motion, given, first, progress).peak_strain * first.strain_ratio
        guess = strain.T[..., None].astype(np.float32, order="C")
    else:
        # A travelling wave strains by PGV/Vs; near the surface, only the soil's own inertia acts.
        depth_s = np.cumsum(columns.travel_time_s, axis=0) - columns.travel_time_s / 2
        pgv, pga = (_peak(each, motion.step_hz) for each in (velocity, acceleration))
        guess = np.minimum(pgv, pga * depth_s) / columns.vs_m_s
    rows = rows_of(guess * (settings.method is not Method.LINEAR), columns.first_row)
    active = np.arange(shape[0])
    for iteration in range(1, settings.max_iterations + 1):
        progress.check()
        # Pulling a strong record down through soft ground can overflow; it is flagged below.
        with np.errstate(all="ignore"):
            waves = propagate(columns, rows, angular_rad_s, given, velocity)
            peak = _peak(waves.strain_by_vs, motion.step_hz) / columns.vs_m_s
            peak *= columns.travel_time_s > 0
            new_rows, change = _update(columns, rows, waves.strain_by_vs, peak, settings)
        finite = np.isfinite(peak).all(axis=(0, 2))
        settled = (change < settings.tolerance) & finite
        done = settled | ~finite | (iteration == settings.max_iterations)
        rows = new_rows
        if done.any():
            finished = active[done]
            surface[finished], outcrop[finished] = waves.surface[done], waves.outcrop[done]
            peak_strain[finished] = peak[:, done, 0].T
            converged[finished], iterations[finished] = settled[done], iteration
            if done.all():
                break
            active, velocity = active[~done], velocity[~done]
            columns, rows = columns.subset(~done), rows[:, ~done]

    with np.errstate(all="ignore"):
        for values in (surface, outcrop):
            values *= 1j * angular_rad_s
            values[:, 0] = acceleration[:, 0]
    return Response(
        Spectrum(surface, motion.step_hz),
        Spectrum(outcrop, motion.step_hz),
        peak_strain,
        converged,
        iterations,
    )


def _peak(spectra: np.ndarray, step_hz: float) -> np.ndarray:
    count = 2 * (spectra.shape[-1] - 1)
    history = fft.irfft(spectra, count, norm="forward")
    largest = np.maximum(history.max(axis=-1, keepdims=True), -history.min(axis=-1, keepdims=True))
    return largest * np.float32(step_hz)


def _update(
    columns: Columns,
    rows: np.ndarray,
    strain_spectra: np.ndarray,
    peak: np.ndarray,
    settings: ResponseSettings,
) -> tuple[np.ndarray, np.ndarray]:
    """The strain-compatible rows, and each profile's largest relative change of G or h."""
    if settings.method is Method.LINEAR:
        return rows, np.zeros(rows.shape[1])
    strain = peak * np.float32(settings.strain_ratio)
    if settings.method is Method.FDEL:
        amplitude = np.abs(strain_spectra)
        amplitude *= strain / np.maximum(amplitude.max(axis=-1, keepdims=True), 1e-30)
        strain = amplitude
    new_rows = rows_of(strain, columns.first_row)
    change = columns.tables.distance.take(new_rows)
    change -= columns.tables.distance.take(rows)
    return new_rows, np.abs(change, out=change).max(axis=(0, 2))
