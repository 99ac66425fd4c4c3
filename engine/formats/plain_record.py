"""Records as plain columns. Units and time step are stated or asked for, never guessed."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, UnknownFormatError
from ..motion.record import VERTICAL, Record, Sensor
from ..translation import tr
from ..units import GAL, G
from .samples import read_samples, split_cells
from .sources import Source
from .text import normalise, parse_number

UNITS_M_S2 = {"gal": GAL, "m/s2": 1.0, "g": G}
_UNIT_PATTERNS = {
    "gal": r"gal|ガル|cm[/_]s(ec)?(\^?2|/s)",
    "m/s2": r"m[/_]s(ec)?(\^?2|/s)",
    "g": r"(?<=[(\[_])g|(?<=unit[:=] )g|(?<=units[:=] )g",
}
_UNIT_CELL = "|".join(
    [*_UNIT_PATTERNS.values(), r"g|s|sec|秒|m?kine|[cmμu]?m(/s)?|[mμu]?v|counts?|[(\[].*[)\]]|-?"]
)
_TIME = re.compile(r"(t|time|sec|seconds?|時間|時刻|経過時間)(?![a-z])")
_DIRECTIONS = {"NS": "ns|n|南北", "EW": "ew|e|東西", VERTICAL: "ud|u|z|v|up|vertical|上下"}
_SAMPLE_NUMBER = re.compile(r"(no|index|step|番号|ステップ)\.?")
_OTHER_MOTION = re.compile(r"(?<![a-z])(vel|disp|dis(?![a-z])|kine)|(?<!加)速度|変位")
_STATION = re.compile(r'station\s*[:=]\s*([^\n,;\t"]+)', re.I)
_SENSORS = {
    Sensor.BOREHOLE: "borehole|downhole|within|地中|孔[内中底]",
    Sensor.BEDROCK: "bedrock|outcrop|(解放|工学的)*基盤",
}
_HEADER_LINES = 100


@dataclass(frozen=True)
class PlainFormat:
    """What the user says about files that do not say it themselves."""

    unit: str | None = None  # a key of UNITS_M_S2
    time_step_s: float | None = None


def read_plain_record(source: Source, given: PlainFormat) -> list[Record]:
    lines = source.text.split("\n")
    rows = [split_cells(line) for line in lines[:_HEADER_LINES]]
    start = next((i for i, row in enumerate(rows) if _is_numbers(row)), None)
    names = [] if start is None else heading_row(rows[:start], len(rows[start]))
    # The time goes first, wherever it stands.
    kept = sorted(
        (index for index, name in enumerate(names) if _is_wanted(name)),
        key=lambda index: not is_time(names[index]),
    )
    if start is None or len(kept or rows[start]) > 4:
        raise UnknownFormatError(
            tr("Not a K-NET, KiK-net, JMA or AT2 record, nor a time and up to three columns")
        )
    values = read_samples(lines[start:], start + 1, len(rows[start]))
    if names:
        values, names = values[:, kept], [names[index] for index in kept]
        if all(map(is_time, names)):
            raise InputError(tr("The file has no column of acceleration. Use one that has"))
    # A station's name may hold anything, even what looks like a unit.
    header = re.sub(_STATION, "", normalise("\n".join(lines[:start]))).lower()

    time_step_s = _stated(header, r"dt|time[ _]step(_s)?") or given.time_step_s
    steps = np.diff(values[:, 0])
    if values.shape[1] > 1 and ((steps > 0).all() or (names and is_time(names[0]))):
        is_named_time = bool(names) and is_time(names[0])
        column_step_s = even_step(values[:, 0], names[0] if names else "")
        # An unnamed rising column may be a sample number, so a stated step outranks it.
        time_step_s = column_step_s if is_named_time else time_step_s or column_step_s
        values, names = values[:, 1:], names[1:]
    if not time_step_s:
        raise InputError(tr("The time step is not stated. Add a time column, or set the time step"))
    if values.shape[1] > 3:
        raise InputError(tr("The first of four columns must be the time. Mend the file"))

    acceleration = (values - values.mean(axis=0)) * _unit_m_s2(header, given)
    station = _STATION.search("\n".join(lines[:start]))
    sensor = re.search(r"sensor *[:=] *([^\n,;\t\"]*)", header)
    event = re.search(r"event\s*[:=]\s*([^\n,;\t\"]+)", header)
    return [
        Record(
            station=station[1].strip() if station else source.path.stem,
            components=dict(zip(_directions(names, values.shape[1]), acceleration.T)),
            time_step_s=time_step_s,
            sensor=sensor_named(sensor[1] if sensor else ""),
            lon=_stated(header, "lon(gitude)?"),
            lat=_stated(header, "lat(itude)?"),
            event=event[1].strip() if event else source.path.stem,
            source=source.name,
        )
    ]


def sensor_named(text: str) -> Sensor:
    """Anything else, such as the instrument's make, stands at the surface.

    >>> [sensor_named(text).value for text in ("Downhole 2", "地中", "工学的基盤", "JEP-6A3")]
    ['borehole', 'borehole', 'bedrock', 'surface']
    """
    found = (sensor for sensor, words in _SENSORS.items() if re.match(words, text.strip(), re.I))
    return next(found, Sensor.SURFACE)


def is_time(heading: str) -> bool:
    return bool(_TIME.match(heading.lower()))


def heading_row(rows: list[list[str]], count: int) -> list[str]:
    """The last row of headings, passing over units and a first row of samples that is damaged."""
    found = [
        row
        for row in map(_with_units_joined, reversed(rows))
        if any(row) and is_names(row, count) and (is_time(row[0]) or not any(map(_is_number, row)))
    ]
    # The sort is stable, so a row of units serves only where there is no other.
    found.sort(key=lambda row: all(re.fullmatch(_UNIT_CELL, cell.lower()) for cell in row))
    return found[0] if found else []


def _with_units_joined(row: list[str]) -> list[str]:
    """Between spaces, "NS (gal)" falls into two cells."""
    return re.sub(r"\n(?=[(\[])", " ", "\n".join(row)).split("\n")


def _is_number(cell: str) -> bool:
    return parse_number(cell) is not None


def _is_wanted(heading: str) -> bool:
    return not (_SAMPLE_NUMBER.fullmatch(heading.lower()) or _OTHER_MOTION.search(heading.lower()))


def _is_numbers(row: list[str]) -> bool:
    return bool(row) and all(map(_is_number, row))


def is_names(row: list[str], count: int) -> bool:
    is_units = all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in row)
    return len(row) == count and not is_units and not re.search("[:=]", "".join(row))


def _stated(header: str, label: str) -> float | None:
    match = re.search(rf"(?<![a-z])(?:{label})\s*[:=]\s*(?P<value>[-+\d.e]+)", header)
    return parse_number(match["value"]) if match else None


def even_step(times: np.ndarray, name: str) -> float:
    """From the whole span, so that a rounded column does not read as 0.01000017."""
    step = (times[-1] - times[0]) / (len(times) - 1)
    if step <= 0 or np.abs(times - times[0] - step * np.arange(len(times))).max() > 0.45 * step:
        raise InputError(tr("The times are not evenly spaced. Fill the gaps, or resample"))
    step *= 0.001 if re.search(r"[(\[_ ]ms(ec)?\b", name.lower()) else 1
    rate_hz = round(1 / step)
    return 1 / rate_hz if abs(rate_hz * step - 1) < 0.45 / len(times) + 1e-4 else float(step)


def _unit_m_s2(header: str, given: PlainFormat) -> float:
    stated = [
        unit
        for unit, pattern in _UNIT_PATTERNS.items()
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", header)
    ]
    if len(stated) > 1:
        raise InputError(tr("The header names several units. Leave only the right one"))
    unit = stated[0] if stated else given.unit
    if unit is None:
        raise InputError(
            tr('The unit is not stated. Head the columns like "NS (gal)", or set the unit')
        )
    return UNITS_M_S2[unit]


def _directions(names: list[str], count: int) -> list[str]:
    found = [
        direction
        for name in names
        for direction, pattern in _DIRECTIONS.items()
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", name.lower().replace("-", ""))
    ]
    if len(set(found)) == len(found) == count:
        return found
    if VERTICAL in found and not re.search(
        _DIRECTIONS[VERTICAL], names[-1].lower().replace("-", "")
    ):
        raise InputError(tr("The directions are unclear. Head the columns NS, EW and UD"))
    return ["H1", VERTICAL] if count == 2 and VERTICAL in found else ["H1", "H2", VERTICAL][:count]


def plain_text(record: Record, remark: str) -> str:
    """A record in the plain form that `read_plain_record` reads back without being told more."""
    facts = {
        "station": record.station,
        "sensor": record.sensor.value,
        "lon": record.lon,
        "lat": record.lat,
        "event": record.event,
    }
    header = [
        f"# {remark}",
        *(f"# {key} = {_one_cell(value)}" for key, value in facts.items() if value),
    ]
    header += [
        f"# dt = {record.time_step_s:.10g}",
        ",".join(f"{_one_cell(name)} (gal)" for name in record.components),
    ]
    gal = np.array(list(record.components.values())).T / GAL
    decimals = int(np.clip(4 - np.log10(np.abs(gal).max() + 1e-12), 1, 9))
    row = ",".join([f"%.{decimals}f"] * gal.shape[1]) + "\n"
    return "\n".join(header) + "\n" + row * len(gal) % tuple(gal.ravel().tolist())


def _one_cell(value: object) -> str:
    """Without what would start a new cell or line, or a spreadsheet formula."""
    return (
        re.sub(r'^[=+@-]+|[\s,;|"]+', " ", value).strip() if isinstance(value, str) else str(value)
    )
