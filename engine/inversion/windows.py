"""From a record to the spectrum of its S wave, without the frequencies that noise drowns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from ..errors import InputError
from ..motion.spectrum import PARZEN_BANDWIDTH_HZ
from ..notes import Notes
from ..translation import tr
from ..units import GAL
from .picking import Pick, pick
from .recordings import Recording
from .smoothing import smoothed_power, whitened, whitening_power
from .spectra import pair_label, too_small

TAPER_S = 0.5
_LEAST_NOISE_S = 2.0
_FAINT_M_S2 = 2 * GAL
_USABLE_SHARE = 0.4  # of the sampling rate; above it the recorder's own filter cuts in
_OUTLINE_POINTS, _TOWARD_EPICENTRE = 120, 0.05


@dataclass(frozen=True)
class Selection:
    min_magnitude: float = 4.0
    max_pga_m_s2: float = 200 * GAL
    window_s: float = 5.0
    band_hz: tuple[float, float] = (0.1, 20.0)
    min_snr: float = 3.0
    smoothing_hz: float = PARZEN_BANDWIDTH_HZ
    picks: Mapping[tuple[str, str], float] = field(default_factory=dict)  # negative: leave it out


@dataclass(frozen=True)
class Picked:
    """What is kept of a record to show its pick."""

    event: str
    station: str
    source: str
    lon_lat: tuple[float, float]  # toward the epicentre, so that each record has its own point
    pick: Pick
    is_doubtful: bool
    pga_m_s2: float
    times_s: np.ndarray
    envelope_m_s2: np.ndarray


def picked(
    recording: Recording, selection: Selection, notes: Notes, distance_m: float = math.nan
) -> Picked:
    """Raises InputError for a record that the selection leaves out."""
    record, waves = recording.record, recording.horizontals_m_s2
    pair = recording.event.name, record.station
    given_s = selection.picks.get(pair)
    if recording.event.magnitude < selection.min_magnitude:
        raise InputError(too_small(selection.min_magnitude))
    if given_s is not None and given_s < 0:
        raise InputError(tr("The table of picks leaves the record out"))
    _check_length(record.duration_s, given_s or 0, selection)
    check_alive(waves)
    size = np.abs(waves).max(axis=0)
    if size.max() > selection.max_pga_m_s2:
        limit = selection.max_pga_m_s2 / GAL
        raise InputError(
            tr("The record exceeds {limit:g} gal, which softens the ground", limit=limit)
        )
    found = pick(waves, record.time_step_s, given_s)
    is_doubtful = not (found.is_given or (found.is_clear and found.suits(distance_m)))
    if is_doubtful:
        notes.doubt(
            tr("The S arrival is unclear. Check it, and correct it in a table of picks"),
            pair_label(*pair),
        )
    first_s = max(0, np.fmin(found.p_s, found.s_s) - selection.window_s)
    last_s = min(record.duration_s, found.s_s + 3 * selection.window_s)
    edges = (np.linspace(first_s, last_s, _OUTLINE_POINTS + 1) / record.time_step_s).astype(int)
    envelope = np.maximum.reduceat(size[: edges[-1]], edges[:-1])
    times_s = (edges[:-1] + edges[1:]) / 2 * record.time_step_s
    place = np.array([record.lon, record.lat], float)
    place += _TOWARD_EPICENTRE * np.nan_to_num((recording.event.lon, recording.event.lat) - place)
    return Picked(
        *pair, record.source, tuple(place), found, is_doubtful, float(size.max()), times_s, envelope
    )


def ln_spectrum(
    recording: Recording,
    found: Pick,
    frequencies_hz: tuple[float, ...],
    selection: Selection,
    notes: Notes,
) -> tuple[np.ndarray, np.ndarray]:
    """ln √(NS² + EW²) of m/s, less the noise, and ln of the least that would count as signal.

    The first is NaN below the noise itself, and beyond the sampling rate.
    """
    record = recording.record
    _check_length(record.duration_s, found.s_s, selection)
    # Whitened before it is cut, or the cut spills the strong frequencies into the weak ones.
    waves = whitened(recording.horizontals_m_s2, record.time_step_s)
    length_s = selection.window_s + TAPER_S

    def power(start_s: float, end_s: float) -> tuple[np.ndarray, float]:
        piece = waves[:, round(start_s / record.time_step_s) : round(end_s / record.time_step_s)]
        return _power(piece, record.time_step_s, length_s, frequencies_hz, selection.smoothing_hz)

    # The taper rises before the arrival, so that the first and strongest motion counts in full.
    wave, weight = power(max(0, found.s_s - TAPER_S), found.s_s + selection.window_s)
    quiet_s = np.fmin(found.p_s, found.s_s) - TAPER_S
    if quiet_s >= _LEAST_NOISE_S:
        noise, noise_weight = power(max(0, quiet_s - length_s), quiet_s)
    elif record.duration_s >= found.s_s + 2 * length_s:
        reason = tr("The record starts late, so its end stands in for the noise")
        notes.info(reason, pair_label(recording.event.name, record.station))
        noise, noise_weight = power(record.duration_s - length_s, record.duration_s)
    else:
        reason = tr("The record has no quiet part, so it is not checked against noise")
        notes.doubt(reason, pair_label(recording.event.name, record.station))
        noise, noise_weight = 0 * wave, weight
    noise = noise * weight / noise_weight * (selection.min_snr > 0)
    is_sampled = np.array(frequencies_hz) <= _USABLE_SHARE / record.time_step_s * (1 + 1e-6)
    # Just above the noise, the difference is mostly chance, and its logarithm wild.
    signal = np.where(is_sampled & (wave > 1.5 * noise), wave - noise, np.nan)
    return np.log(signal) / 2, np.log(selection.min_snr**2 * noise + 1e-300) / 2


def check_alive(horizontals: np.ndarray) -> None:
    if not np.ptp(horizontals, axis=1).all():
        raise InputError(tr("A horizontal component is flat: the sensor may be dead"))


def _check_length(duration_s: float, s_s: float, selection: Selection) -> None:
    if s_s < 0 or s_s + selection.window_s > duration_s:
        raise InputError(tr("The record does not cover the S window. Check its pick"))


def _power(
    piece: np.ndarray,
    time_step_s: float,
    length_s: float,
    frequencies_hz: tuple[float, ...],
    smoothing_hz: float,
) -> tuple[np.ndarray, float]:
    """Of a whitened piece, smoothed; and the taper's energy, by which steady noise grows."""
    steps = np.arange(piece.shape[1]) + 0.5
    edge = np.minimum(np.minimum(steps, steps[::-1]) * time_step_s / TAPER_S, 1)
    taper = np.sin(np.pi / 2 * edge) ** 2
    padded_s = max(2 * length_s, 4 / smoothing_hz)
    count = fft.next_fast_len(math.ceil(padded_s / time_step_s), real=True)
    power = (np.abs(fft.rfft(piece * taper, count) * time_step_s) ** 2).sum(axis=0)
    power /= whitening_power(count, time_step_s)
    smooth = smoothed_power(power, 1 / (count * time_step_s), frequencies_hz, smoothing_hz)
    return smooth, float(taper @ taper)


def note_faint(picks: Sequence[Picked], notes: Notes) -> None:
    """Records in g or m/s² that are read as gal pass any limit on their peak."""
    if picks and max(each.pga_m_s2 for each in picks) < _FAINT_M_S2:
        notes.doubt(
            tr("No record reaches 2 gal. If the unit is wrong, strong ones are not left out")
        )


def note_unused_picks(selection: Selection, seen: set[tuple[str, str]], notes: Notes) -> None:
    for pair in selection.picks:
        if pair not in seen:
            notes.doubt(tr("A row of the table of picks matches no record"), pair_label(*pair))
