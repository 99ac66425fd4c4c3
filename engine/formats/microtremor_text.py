"""Microtremor records as text: plain columns, and SESAME's SAF."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from datetime import datetime, timezone

import numpy as np

from ..errors import InputError, UnknownFormatError
from ..microtremor.recording import Origin, Recording, Stretch
from ..progress import SILENT, Progress
from ..translation import tr
from .plain_record import even_step, heading_row, is_time
from .samples import LINES_AT_ONCE, check_length, positive_number, read_samples, split_cells
from .sources import Source
from .text import normalise, parse_number

_HEADER_LINES = 200
_LON_LAT = (("lon", "longitude"), ("lat", "latitude"))
_FACT = re.compile(r'^[#\s"]*([^\W\d][\w ()]*?)\s*[:=][ \t]*([^\n]*)', re.M)
_UNIT = r"_?\(?(m?s(ec)?|k?hz)?\)?"
_STEP_KEY = re.compile(rf"(dt|time_step|sampl(e|ing)_interval|サンプリング間隔){_UNIT}")
_RATE_KEY = re.compile(rf"(samp(le|ling)?_(rate|freq(uency)?)|サンプリング周波数){_UNIT}")
_VERTICAL = re.compile(r"(?<![a-z])(ud|u|z|v|up|vert(ical)?|[a-z][hnl]z|[av]z|上下|鉛直)(?![a-z])")
_DIRECTION = re.compile(
    _VERTICAL.pattern
    + r"|(?<![a-z])(ns|ew|north|east|h[12]|([a-z][hnl]|[av])?[nexy]|南北|東西)(?![a-z])"
)


def read_saf(source: Source, progress: Progress = SILENT) -> Recording:
    lines = source.text.split("\n")
    start = next((i for i, line in enumerate(lines) if line.lstrip(' "').startswith("####")), 0) + 1
    facts = _facts([line for line in lines[:start] if not line.lstrip().startswith("#")])
    rate_hz = positive_number(facts.get("samp_freq", "").replace(",", "."), "SAMP_FREQ")
    values = read_samples(lines[start:], start + 1, 3, progress)
    check_length(len(values), parse_number(facts.get("ndat")) or 0)
    # The standard puts the vertical first.
    vertical = _vertical([facts.get(f"ch{i}_id", "") for i in range(3)]) or 0
    try:
        *whole, seconds = facts.get("start_time", "").split()
        year, month, day, hour, minute = map(int, whole)
        start_s = datetime(year, month, day, hour, minute, tzinfo=timezone.utc).timestamp()
        start_s += parse_number(seconds) or 0
    except ValueError:
        start_s = None
    origin = origin_of(source, facts.get("sta_code", ""), facts.get("sta_x"), facts.get("sta_y"))
    return Recording(origin, 1 / rate_hz, (_stretch(values, vertical),), start_s)


def read_columns(
    source: Source, time_step_s: float | None, vertical: int | None, progress: Progress = SILENT
) -> Recording:
    """Three columns, perhaps after the time. The arguments serve where the file is silent."""
    lines = source.text.split("\n")
    start, names, values = _table(lines, progress)
    facts = _facts(lines[:start])
    time_step_s = _stated_step_s(facts) or time_step_s
    is_named_time = bool(names) and is_time(names[0])
    if values.shape[1] == 4:
        column_step_s = even_step(values[:, 0], names[0] if names else "")
        # An unnamed rising column may be a sample number, so a stated step outranks it.
        time_step_s = column_step_s if is_named_time else time_step_s or column_step_s
        values, names = values[:, 1:], names[1:]
    elif is_named_time or (_vertical(names) is None and (np.diff(values[:, 0]) > 0).all()):
        raise InputError(tr("H/V needs two horizontal components and the vertical"))
    if not time_step_s:
        raise InputError(tr("The time step is not stated. Add a time column, or set the time step"))
    named = _vertical(names)
    if named is None and vertical is None:
        raise InputError(
            tr("The vertical is not named. Head the columns NS, EW and UD, or say which it is")
        )
    lon, lat = (facts.get(short) or facts.get(long) for short, long in _LON_LAT)
    station = facts.get("station", "")
    origin = (
        origin_of(source, station, lon, lat, True)
        if lon and lat
        else origin_of(source, station, facts.get("x"), facts.get("y"))
    )
    band_hz = parse_number(facts.get("min_hz")) or 0, parse_number(facts.get("max_hz")) or math.inf
    stretch = _stretch(values, (vertical or 0) if named is None else named)
    return Recording(origin, time_step_s, (stretch,), band_hz=band_hz)


def _stated_step_s(facts: dict[str, str]) -> float | None:
    for key, value in facts.items():
        is_step, text = bool(_STEP_KEY.fullmatch(key)), f"{key} {value}".lower()
        if (is_step and value) or (_RATE_KEY.fullmatch(key) and re.search("[1-9]", value)):
            number = positive_number(value.replace(",", "."), key)
            if re.search(r"(?<![a-z])ms(ec)?(?![a-z])", text):
                return number / 1000
            number *= 1000 if "khz" in text else 1
            # Some recorders call the step a rate. No microtremor is sampled at under 1 Hz.
            return number if is_step or number < 1 else 1 / number
    return None


def _table(lines: list[str], progress: Progress) -> tuple[int, list[str], np.ndarray]:
    """Where the numbers start, their headings, and the numbers. Any time column comes first."""
    rows = [split_cells(line) for line in lines[:_HEADER_LINES]]
    start = next((i for i, row in enumerate(rows) if _is_data(row)), None)
    if start is None:
        raise _unknown()
    width = max(map(len, rows[start : start + 3]))
    names = heading_row(rows[:start], width)
    times = [index for index, name in enumerate(names) if is_time(name)]
    motions = [
        i for i, name in enumerate(names) if _DIRECTION.search(_plain(name)) and i not in times
    ]
    if len(motions) == 3:
        # A time of day is not a number; the time step must then be stated.
        chosen = [i for i in times[:1] if not re.search(r"\d[:/]", "".join(rows[start][i : i + 1]))]
        chosen += motions
        if chosen != list(range(width)):
            lines = [""] * start + list(_picked(lines[start:], chosen, progress))
            names, width = [names[index] for index in chosen], len(chosen)
    if width > 4:
        raise _unknown()
    return start, names, read_samples(lines[start:], start + 1, width, progress)


def _picked(lines: list[str], columns: list[int], progress: Progress) -> Iterator[str]:
    for start in range(0, len(lines), LINES_AT_ONCE):
        progress.check()
        for row in map(split_cells, lines[start : start + LINES_AT_ONCE]):
            yield ";".join(row[i] for i in columns if i < len(row))


def _is_data(row: list[str]) -> bool:
    """Mostly numbers, so that a bad cell in the first row is reported and not passed over."""
    numbers = sum(parse_number(cell) is not None for cell in row)
    return len(row) > 2 and numbers > len(row) / 2 and not row[0].startswith("# ")


def _unknown() -> InputError:
    return UnknownFormatError(
        tr("Not miniSEED, SAC, WIN, SAF or Geopsy's .hv, nor a time and three columns")
    )


def columns_text(recording: Recording, remark: str) -> str:
    """East, north and up, in the form that `read_columns` reads without being told more."""
    origin, samples = recording.origin, recording.stretches[0].samples
    facts = {"station": origin.station, "dt": f"{recording.time_step_s:.12g}"}
    facts |= {key: f"{hz:g}" for key, hz in zip(("min_hz", "max_hz"), recording.band_hz)}
    keys = ("lon", "lat") if origin.is_lon_lat else ("x", "y")
    facts |= {key: f"{value:.9f}" for key, value in zip(keys, origin.xy or ())}
    header = [f"# {remark}", *(f"# {key} = {value}" for key, value in facts.items()), "EW,NS,UD\n"]
    body = "%.5e,%.5e,%.5e\n" * samples.shape[1] % tuple(samples.T.ravel().tolist())
    return "\n".join(header) + body


def origin_of(
    source: Source, station: str, x: str | None, y: str | None, is_lon_lat: bool = False
) -> Origin:
    """Recorders without a fix write a position of zeros."""
    east, north = parse_number(x), parse_number(y)
    xy = None if east is None or north is None or east == north == 0 else (east, north)
    path = source.path
    names = (path.name, path.stem, station, path.parent.name)
    return Origin(station or path.stem, source.name, names, xy, is_lon_lat)


def _facts(lines: list[str]) -> dict[str, str]:
    found = _FACT.findall(normalise("\n".join(lines)))
    return {key.lower().replace(" ", "_"): value.strip(' \t,;|"') for key, value in found}


def _plain(heading: str) -> str:
    """Without its unit: the V of "NS (V)" is volts."""
    return re.sub(r"[(\[].*|-", "", heading.lower())


def _vertical(names: list[str]) -> int | None:
    found = [index for index, name in enumerate(names) if _VERTICAL.search(_plain(name))]
    return found[0] if len(found) == 1 else None


def _stretch(values: np.ndarray, vertical: int) -> Stretch:
    samples = values.T[[index for index in range(3) if index != vertical] + [vertical]]
    return Stretch(0.0, samples - samples.mean(axis=1, keepdims=True))
