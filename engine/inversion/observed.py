"""From a network's records to the spectra that are inverted."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..hazard.frequencies import FREQUENCIES_HZ
from ..notes import Notes
from ..progress import SILENT, Progress
from ..translation import tr
from .noise import above_noise
from .origins import hypocentral_m
from .path import PathModel
from .recordings import Recording
from .spectra import Spectra, pair_label
from .windows import Picked, Selection, ln_spectrum, note_faint, note_unused_picks, picked

Places = Mapping[str, tuple[float, float]]
_DISTANCE_RANGE_M = (10.0, 3e6)
_MOVED_DEG = 0.002
_LEAST_CYCLES = 2.5


@dataclass(frozen=True)
class Observed:
    spectra: Spectra
    places: Places  # longitude and latitude
    picks: list[Picked] = field(default_factory=list)


def observe(
    recordings: Iterable[Recording],
    given: Places,
    selection: Selection,
    path: PathModel,
    notes: Notes,
    progress: Progress = SILENT,
) -> Observed:
    """At the site database's frequencies. `given` positions outrank those of the headers."""
    low_hz, high_hz = selection.band_hz
    frequencies_hz = tuple(f for f in FREQUENCIES_HZ if low_hz <= f <= high_hz)
    if not frequencies_hz:
        raise empty_band()
    places, events, seen = dict(given), {}, set()
    picks, distances_m, rows = [], [], []
    for recording in recordings:
        event, station = recording.event, recording.record.station
        seen.add((event.name, station))
        try:
            place = given.get(station) or _own_place(recording, places, notes)
            distance_m = hypocentral_m(event, *place)
            if not _DISTANCE_RANGE_M[0] <= distance_m <= _DISTANCE_RANGE_M[1]:
                raise InputError(
                    tr(
                        "The hypocentre is unknown or over 3,000 km away. Give it in the table of "
                        "earthquakes, under the name of the records' folder"
                    )
                )
            placed = replace(recording.record, lon=place[0], lat=place[1])
            found = picked(replace(recording, record=placed), selection, notes, distance_m)
            rows.append(ln_spectrum(recording, found.pick, frequencies_hz, selection, notes))
        except InputError as error:
            notes.skipped(str(error), pair_label(event.name, station))
            continue
        events[event.name] = event
        picks.append(found)
        distances_m.append(distance_m)
    note_unused_picks(selection, seen, notes)
    note_faint(picks, notes)
    if not rows:
        raise InputError(tr("No record can be used.\n{causes}", causes=notes.first_problems()))
    pairs = [(each.event, each.station) for each in picks]
    spectra, floor = (
        Spectra.of(frequencies_hz, pairs, np.array(distances_m), np.array(each), events)
        for each in zip(*rows)
    )
    is_signal = above_noise(spectra, floor.ln_amplitude, path, progress)
    values = np.where(is_signal, spectra.ln_amplitude, np.nan)
    if np.isnan(values).any():
        share = 100 * np.isnan(values).mean()
        notes.info(tr("{share:.1f} % of the spectra is below the noise, and left out", share=share))
    spectra = replace(spectra, ln_amplitude=values, smoothing_hz=selection.smoothing_hz)
    return Observed(replace(spectra, resolved_hz=_LEAST_CYCLES / selection.window_s), places, picks)


def within(spectra: Spectra, band_hz: tuple[float, float], notes: Notes) -> Spectra:
    inside = (spectra.frequencies_hz >= band_hz[0]) & (spectra.frequencies_hz <= band_hz[1])
    if not inside.any():
        raise empty_band()
    for frequency_hz in spectra.frequencies_hz[~inside]:
        notes.info(tr("The frequency is outside the chosen band"), f"{frequency_hz:g} Hz")
    return replace(
        spectra,
        frequencies_hz=spectra.frequencies_hz[inside],
        ln_amplitude=spectra.ln_amplitude[:, inside],
    )


def empty_band() -> InputError:
    return InputError(tr("No frequency lies between the lowest and the highest. Widen the band."))


def _own_place(
    recording: Recording, places: dict[str, tuple[float, float]], notes: Notes
) -> tuple[float, float]:
    record = recording.record
    if record.lon is None or record.lat is None:
        raise InputError(tr("The station's position is unknown. Give it in the layer of stations"))
    place = record.lon, record.lat
    if math.dist(places.setdefault(record.station, place), place) > _MOVED_DEG:
        notes.doubt(tr("The station has moved, so its curve mixes two sites"), record.station)
    return place
