"""Surface over borehole spectra of one station, and their mean over the most stable records."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..motion.record import Sensor
from ..notes import Notes
from ..translation import tr
from .observed import empty_band
from .recordings import Recording
from .spectra import known_mean, pair_label
from .windows import (
    Picked,
    Selection,
    check_alive,
    ln_spectrum,
    note_faint,
    note_unused_picks,
    picked,
)

_FREQUENCY_COUNT, _LEAST_FREQUENCIES = 120, 20


@dataclass(frozen=True)
class Ratios:
    station: str
    frequencies_hz: np.ndarray
    ln_ratio: np.ndarray  # (record, frequency); NaN below either sensor's noise
    picks: list[Picked]

    def most_stable(self, count: int) -> np.ndarray:
        """The records whose shape is closest to the median of all."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a frequency may have no record
            median = np.nanmedian(self.ln_ratio, axis=0)
        distance = known_mean((self.ln_ratio - median) ** 2, axis=1)
        # A record that is mostly noise has few frequencies at which to differ.
        return np.argsort(distance / np.mean(~np.isnan(self.ln_ratio), axis=1) ** 2)[:count]

    def mean(self, records: np.ndarray) -> np.ndarray:
        """At the frequencies that at least half of them reach."""
        return known_mean(self.ln_ratio[records], least=len(records) / 2)


def ratios_of(recordings: Iterable[Recording], selection: Selection, notes: Notes) -> list[Ratios]:
    # Below one cycle in the window there is nothing to fit.
    low_hz, high_hz = max(selection.band_hz[0], 1 / selection.window_s), selection.band_hz[1]
    if low_hz >= high_hz:
        raise empty_band()
    frequencies_hz = np.geomspace(low_hz, high_hz, _FREQUENCY_COUNT)
    waiting: dict[tuple[str, str], Recording] = {}
    found: dict[str, list[tuple[np.ndarray, Picked]]] = {}
    seen: set[tuple[str, str]] = set()
    for recording in recordings:
        pair = recording.event.name, recording.record.station
        other = waiting.setdefault(pair, recording)
        if pair in seen or (
            other is not recording and other.record.sensor is recording.record.sensor
        ):
            notes.skipped(
                tr("A sensor has two records of one earthquake. Give each earthquake a folder"),
                recording.record.source,
            )
        elif other is not recording:
            seen.add(pair)
            try:
                ratio = _ratio((other, recording), tuple(frequencies_hz), selection, notes)
                found.setdefault(pair[1], []).append(ratio)
            except InputError as error:
                notes.skipped(str(error), pair_label(*pair))
        if pair in seen:
            del waiting[pair]
    for pair in waiting:
        notes.skipped(tr("The record lacks its surface or borehole twin"), pair_label(*pair))
    note_unused_picks(selection, seen, notes)
    note_faint([each for rows in found.values() for _, each in rows], notes)
    if not found:
        raise InputError(
            tr(
                "No earthquake has usable records of both surface and borehole.\n{causes}",
                causes=notes.first_problems(),
            )
        )
    return [
        Ratios(station, frequencies_hz, np.array([r for r, _ in rows]), [p for _, p in rows])
        for station, rows in sorted(found.items())
    ]


def _ratio(
    both: tuple[Recording, Recording],
    frequencies_hz: tuple[float, ...],
    selection: Selection,
    notes: Notes,
) -> tuple[np.ndarray, Picked]:
    surface, borehole = sorted(both, key=lambda each: each.record.sensor is Sensor.BOREHOLE)
    found = picked(surface, selection, notes)
    check_alive(borehole.horizontals_m_s2)
    shift_s = 0.0
    if surface.start_s is not None and borehole.start_s is not None:
        shift_s = surface.start_s - borehole.start_s
    below = replace(found.pick, p_s=found.pick.p_s + shift_s, s_s=found.pick.s_s + shift_s)
    top, top_floor = ln_spectrum(surface, found.pick, frequencies_hz, selection, notes)
    deep, deep_floor = ln_spectrum(borehole, below, frequencies_hz, selection, notes)
    ratio = np.where((top > top_floor) & (deep > deep_floor), top - deep, np.nan)
    if (~np.isnan(ratio)).sum() < _LEAST_FREQUENCIES:
        raise InputError(tr("The record is too close to the noise"))
    return ratio, found
