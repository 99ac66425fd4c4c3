"""Linear, equivalent-linear and frequency-dependent (FDEL) site response.

The three differ only in the strain at which a layer's curves are read: none; C·γmax; or
Sugito's C·γmax·F(f)/max F, with F the Fourier amplitude of the strain at mid-layer.

Low frequencies carry most of the strain and are the slowest to settle. So most passes are made on
them alone, and a few over the whole band correct and check them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..motion.spectrum import Spectrum
from ..progress import SILENT, Progress
from ._iteration import LOW_BAND_HZ, Iteration, reference_gain
from ._room import unbuffered
from .profile import Profile
from .settings import Method, Position, ResponseSettings

_DEFAULT = ResponseSettings()
_MIDDLE_BAND_HZ, _ROUGH_CHANGE = 12.5, 0.3
_FEW_ITERATIONS = 10  # so few are all spent on the whole band
_ROUNDS_WITH_LOW_BAND = 3  # what has not settled by then is not led by the low band
# In FDEL, a change of this many tolerances is left to one last pass, which removes most of it.
# High frequencies follow the low ones without lag, so they may leave more.
_SLACK_AT_HZ, _SLACK = (3.0, 12.0), (3.5, 35)


@dataclass(frozen=True)
class Response:
    """One row for each profile."""

    surface: Spectrum
    outcrop: Spectrum
    peak_strain: np.ndarray  # (profile, layer); 0 below a profile's last layer
    converged: np.ndarray
    iterations: np.ndarray  # passes over the low band and the whole, each up to the limit


def analyse(
    profiles: Sequence[Profile],
    motion: Spectrum,
    given: Position = Position.OUTCROP,
    settings: ResponseSettings = _DEFAULT,
    progress: Progress = SILENT,
) -> Response:
    """The response of each profile to its row of `motion`, or of all to a single motion.

    With `given` at the surface, this runs backward, to the bedrock's outcrop motion.
    Outcrop motion, given or found, is that on each profile's reference bedrock.

    >>> from .profile import Layer
    >>> profile = Profile((Layer(25, 100, 1700),))
    >>> pulse = Spectrum(np.full(251, 1e-6), step_hz=0.1)
    >>> surface = analyse([profile], pulse).surface
    >>> float(surface.frequencies_hz[np.abs(surface.values[0]).argmax()])
    1.0
    """
    shape = (len(profiles), motion.values.shape[-1])
    acceleration = np.broadcast_to(motion.values, shape).astype(np.complex64, order="C")
    gain = reference_gain(profiles)
    if given is Position.OUTCROP:
        acceleration *= gain
    # On the way down from the surface, the high frequencies matter as much as the low.
    is_plain = given is Position.SURFACE or settings.start_from_equivalent_linear
    is_plain |= settings.method is Method.LINEAR or settings.max_iterations < _FEW_ITERATIONS
    has_slack = settings.method is Method.FDEL and not is_plain
    slack = np.interp(motion.frequencies_hz, _SLACK_AT_HZ, _SLACK if has_slack else (1, 1))
    # Pulling a strong record down through soft ground can overflow; that is not converged.
    with np.errstate(all="ignore"), unbuffered():
        soil = Iteration(profiles, acceleration, motion.step_hz, given, settings, slack, progress)
        if settings.method is Method.FDEL and settings.start_from_equivalent_linear:
            first = replace(
                settings, method=Method.EQUIVALENT_LINEAR, strain_ratio=_DEFAULT.strain_ratio
            )
            strain = analyse(profiles, motion, given, first, progress).peak_strain
            soil.start_from(strain * first.strain_ratio)
        converged = _iterate(soil, settings, is_plain)
        for values in (soil.surface, soil.outcrop):
            values *= 1j * soil.angular_rad_s
            values[:, 0] = acceleration[:, 0]
        soil.outcrop /= gain
    return Response(
        Spectrum(soil.surface, motion.step_hz),
        Spectrum(soil.outcrop, motion.step_hz),
        soil.peak_strain[..., 0].T.astype(float),
        converged,
        soil.passes,
    )


def _iterate(soil: Iteration, settings: ResponseSettings, is_plain: bool) -> np.ndarray:
    """Which profiles converged. Each takes its own course, whatever others are in the batch."""
    tolerance, limit = settings.tolerance, settings.max_iterations
    has_slack = settings.method is Method.FDEL and not is_plain
    active, converged = np.arange(len(soil.passes)), np.zeros(len(soil.passes), bool)

    def settle_low_band(profiles: np.ndarray, change: float) -> None:
        while len(profiles := profiles[soil.passes[profiles] < limit]):
            profiles = profiles[soil.sweep(profiles, LOW_BAND_HZ) >= change]

    if has_slack:
        settle_low_band(active, _ROUGH_CHANGE)
        soil.sweep(active, _MIDDLE_BAND_HZ)
    for whole_passes in range(limit):
        if not is_plain and whole_passes < _ROUNDS_WITH_LOW_BAND:
            settle_low_band(active, (1 + has_slack) * tolerance)
        change = soil.sweep(active, np.inf)
        converged[active] = change < tolerance
        if not len(active := active[change >= tolerance]):
            break
    if has_slack:
        soil.finish(np.flatnonzero(converged))
    return converged
