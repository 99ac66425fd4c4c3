"""The tables that a user may bring: spectra, earthquakes, picks and known amplification."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

import numpy as np

from ..errors import InputError
from ..formats.text import parse_number
from ..notes import Notes
from ..translation import tr
from ..units import GAL
from .constraints import Curves, moment_of
from .sheet import EVENT, FREQUENCY, STATION, Sheet
from .spectra import Event, Spectra, pair_label

WIDE_PREFIX = "gal_s_"
_POSITION = {"lon": ("longitude", "経度"), "lat": ("latitude", "緯度")}
_SIZE = {
    "year": ("年",),
    "magnitude": ("mag", "mj", "m", "マグニチュード"),
    "mw": (),
    "moment_nm": ("m0", "moment", "地震モーメント"),
    "time": ("origin time", "date", "発震時刻", "発生時刻"),
}
EVENTS = {"event": (*EVENT, "id", "name"), "depth_km": ("depth", "深さ"), **_POSITION, **_SIZE}
STATIONS = {"station": (*STATION, "id", "name"), **_POSITION}
PICKS = {"event": EVENT, "station": STATION, "s_time_s": ("s time", "s", "S波到達時刻")}
CURVES = {
    "station": STATION,
    "frequency_hz": FREQUENCY,
    "amplification": ("増幅率",),
    "bedrock_vs_m_s": (),
    "misfit": (),
}
SPECTRA = {
    "record": (),
    "event": EVENT,
    "station": STATION,
    "distance_km": ("distance", "hypocentral distance", "震源距離"),
    "frequency_hz": FREQUENCY,
    "amplitude": ("amplitude_gal_s", "振幅"),
    "smoothing_hz": (),
    "resolved_hz": (),
    **_POSITION,
    **_SIZE,
}
_TIME = re.compile(r"(\d{4})\D(\d\d?)\D(\d\d?)(?:\D+(\d\d?)\D(\d\d?))?")
_MAX_FREQUENCIES = 1000
_IN_KM, _IN_N_M = {"m": 1e-3}, {"dynecm": 1e-7, "dyncm": 1e-7}
_MAGNITUDE_GAP = 2.0  # scales differ by less; dyne·cm for N·m adds 4.7


def minute_of(text: str) -> str:
    """A form that spreadsheets leave alone; empty unless the text starts with year, month and day.

    >>> minute_of("2021/2/13 23:08:00"), minute_of("13/02/2021")
    ('20210213-2308', '')
    """
    match = _TIME.match(text)
    return "{}{:02}{:02}-{:02}{:02}".format(*map(int, match.groups("0"))) if match else ""


def overlaid(event: Event, given: Event) -> Event:
    """With whatever `given` knows."""
    values = {each.name: getattr(given, each.name) for each in fields(given)}
    return replace(event, **{key: v for key, v in values.items() if v == v and v != ""})


def read_events(sheet: Sheet, lon_lat: np.ndarray | None = None) -> dict[str, Event]:
    """`lon_lat` is from the layer's geometry, if it has any."""
    lon_lat = positions(sheet) if lon_lat is None else lon_lat
    names = _distinct(sheet, "event")
    places = zip(*lon_lat.T, 1000 * sheet.numbers("depth_km", -5, 800, units=_IN_KM))
    return {
        event.name: replace(event, lon=lon, lat=lat, depth_m=depth_m)
        for event, (lon, lat, depth_m) in zip(_events(sheet, names, range(len(names))), places)
    }


def note_unmatched_events(given: Mapping[str, Event], names: Sequence[str], notes: Notes) -> None:
    """A catalogue may list more than was recorded, but not only others."""
    if given and names and given.keys().isdisjoint(names):
        reason = tr("The table of earthquakes matches no record. Check its names and time zone")
        notes.doubt(reason, next(iter(given)), f"≠ {names[0]}")


def read_stations(sheet: Sheet, lon_lat: np.ndarray | None) -> dict[str, tuple[float, float]]:
    if lon_lat is None:
        sheet.require("lon", "lat")
        lon_lat = positions(sheet)
    found: dict[str, tuple[float, float]] = {}
    for row, (name, (lon, lat)) in enumerate(zip(sheet.texts("station", True), lon_lat.tolist())):
        if np.isfinite(lon + lat) and not np.allclose(
            found.setdefault(name, (lon, lat)), (lon, lat), 0, 1e-3
        ):
            cure = tr("It recurs with another position. Give each station its own, once.")
            raise sheet.error(row, sheet.places["station"], cure)
    return found


def positions(sheet: Sheet) -> np.ndarray:
    return np.column_stack([sheet.numbers("lon", -180, 360), sheet.numbers("lat", -90, 90)])


def read_picks(sheet: Sheet) -> dict[tuple[str, str], float]:
    """Seconds from the record's start. A blank leaves the automatic pick."""
    sheet.require("s_time_s")
    found: dict[tuple[str, str], float] = {}
    pairs = zip(sheet.texts("event", True), sheet.texts("station", True))
    for row, (pair, time_s) in enumerate(zip(pairs, sheet.numbers("s_time_s", -1, 3600).tolist())):
        if time_s == time_s and found.setdefault(pair, time_s) != time_s:
            raise sheet.error(row, sheet.places["station"], tr("It recurs: keep only one row."))
    return found


def read_curves(sheet: Sheet) -> Curves:
    names = np.array(sheet.texts("station", True))
    frequencies_hz = sheet.numbers("frequency_hz", 1e-3, 1e3, True)
    ln_values = np.log(sheet.numbers("amplification", 1e-3, 1e3, True))
    curves = {}
    for name in dict.fromkeys(names.tolist()):
        rows = np.flatnonzero(names == name)
        rows = rows[np.argsort(frequencies_hz[rows], kind="stable")]
        for row in rows[1:][np.diff(frequencies_hz[rows]) == 0]:
            cure = tr("It recurs: keep only one row.")
            raise sheet.error(int(row), sheet.places["frequency_hz"], cure)
        curves[name] = frequencies_hz[rows], ln_values[rows]
    return curves


def read_spectra(
    sheet: Sheet, unit_m_s2: float | None, events: Mapping[str, Event], notes: Notes
) -> Spectra:
    """One row a value, or one row a record with columns such as gal_s_2.0."""
    pairs = list(zip(sheet.texts("event", True), sheet.texts("station", True)))
    distance_m = 1000 * sheet.numbers("distance_km", 0.01, 3000, True, _IN_KM)
    wide = sorted(
        (frequency_hz, place)
        for place, name in enumerate(name.lower() for name in sheet.names)
        if name.startswith(WIDE_PREFIX)
        and (frequency_hz := parse_number(name[len(WIDE_PREFIX) :].replace("_", ".")))
    )
    if wide:
        frequencies_hz, rows = np.array([each for each, _ in wide]), np.arange(len(pairs))
        values = np.column_stack([sheet.numbers_at(place) for _, place in wide])
    else:
        frequencies_hz, rows, values = _gathered(sheet, pairs, distance_m)
    if wide or re.search(r"gal|cm/s(?![/^2])", sheet.heading("amplitude")):
        unit_m_s2 = GAL
    for record, count in enumerate((values <= 0).sum(axis=1).tolist()):
        if count:
            reason = tr("Amplitudes of zero or less have no logarithm, so they are left out")
            notes.skipped(reason, pair_label(*pairs[rows[record]]), str(count))
    names = [event for event, _ in pairs]
    note_unmatched_events(events, names, notes)
    firsts = np.unique(names, return_index=True)[1].tolist()
    own = {e.name: overlaid(e, events.get(e.name, e)) for e in _events(sheet, names, firsts)}
    ln_amplitude = np.log(np.where(values > 0, values, np.nan) * (unit_m_s2 or 1))
    spectra = Spectra.of(
        frequencies_hz, [pairs[row] for row in rows], distance_m[rows], ln_amplitude, own
    )
    smoothing_hz, resolved_hz = (
        float(np.nan_to_num(sheet.numbers(column, 0, 10)).max())
        for column in ("smoothing_hz", "resolved_hz")
    )
    has_unit = unit_m_s2 is not None
    return replace(spectra, has_unit=has_unit, smoothing_hz=smoothing_hz, resolved_hz=resolved_hz)


def _gathered(
    sheet: Sheet, pairs: list[tuple[str, str]], distance_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The frequencies, each record's first row, and its amplitudes."""
    sheet.require("frequency_hz", "amplitude")
    frequencies_hz, columns = np.unique(
        sheet.numbers("frequency_hz", 1e-3, 1e3, True), return_inverse=True
    )
    if len(frequencies_hz) > _MAX_FREQUENCIES:
        raise InputError(
            tr(
                "{table} has over {count} different frequencies. Smooth the spectra at "
                "frequencies that all records share.",
                table=sheet.label,
                count=_MAX_FREQUENCIES,
            )
        )
    # A value that comes again starts another record of the same pair.
    seen: dict[tuple[object, ...], int] = {}
    numbers: dict[tuple[object, ...], int] = {}
    records = []
    for *key, column in zip(pairs, sheet.texts("record"), distance_m.tolist(), columns.tolist()):
        turn = seen[(*key, column)] = seen.get((*key, column), 0) + 1
        records.append(numbers.setdefault((*key, turn), len(numbers)))
    values = np.full((len(numbers), len(frequencies_hz)), np.nan)
    values[records, columns] = sheet.numbers("amplitude")
    return frequencies_hz, np.unique(records, return_index=True)[1], values


def _events(sheet: Sheet, names: list[str], rows: range | list[int]) -> list[Event]:
    times, years = sheet.texts("time"), sheet.numbers("year", 1900, 2200)
    magnitude, mw = (sheet.numbers(column, -3, 10) for column in ("magnitude", "mw"))
    moment_n_m = sheet.numbers("moment_nm", 1e5, 1e24, units=_IN_N_M)
    own = (np.log10(moment_n_m) - 9.1) / 1.5
    for row in np.flatnonzero(np.abs(own - np.fmax(magnitude, mw)) > _MAGNITUDE_GAP).tolist():
        cure = tr("It does not fit the magnitude. Give the moment in N·m.")
        raise sheet.error(row, sheet.places["moment_nm"], cure)
    moment_n_m = np.where(np.isnan(moment_n_m), moment_of(mw), moment_n_m)
    magnitude = np.where(np.isnan(magnitude), np.where(np.isnan(own), mw, own), magnitude).round(6)
    events = []
    for row in rows:
        minute = minute_of(times[row] or names[row])
        if times[row] and not minute:
            raise sheet.error(row, sheet.places["time"], tr("Write it like 2021-02-13 23:08."))
        year = float(minute[:4]) if minute else years[row]
        events.append(
            Event(names[row], minute, year, magnitude=magnitude[row], moment_n_m=moment_n_m[row])
        )
    return events


def _distinct(sheet: Sheet, column: str) -> list[str]:
    names, seen = sheet.texts(column, True), set()
    for row, name in enumerate(names):
        if name in seen:
            raise sheet.error(row, sheet.places[column], tr("It recurs: keep only one row."))
        seen.add(name)
    return names
