"""Strong-motion records in miniSEED and SAC, which state neither unit nor position."""

from __future__ import annotations

import re
import time

from ..errors import InputError
from ..motion.record import VERTICAL, Record, Sensor
from ..translation import tr
from .plain_record import UNITS_M_S2, PlainFormat
from .seismic import read_traces
from .sources import Source

_NIED_NAME = re.compile(r"([A-Z0-9]{6})(\d{10})\.")
_CHANNELS = {
    "NS": r"NS[12]?|..N",
    "EW": r"EW[12]?|..E",
    VERTICAL: r"UD[12]?|..[Z3]",
    "H1": r"..1",
    "H2": r"..2",
}


def read_seismic_record(source: Source, plain: PlainFormat) -> list[Record]:
    """One record a channel."""
    if plain.unit is None:
        raise InputError(tr("miniSEED and SAC files state no unit. Set the unit"))
    traces, nied = read_traces(source), _NIED_NAME.match(source.path.name)
    if len({(trace.station, trace.channel) for trace in traces}) < len(traces):
        raise InputError(tr("The record has a gap, or a channel twice. Keep one unbroken run"))
    minute = time.strftime("%Y/%m/%d %H:%M", time.gmtime(max(0, traces[0].start_s)))
    records = []
    for trace in traces:
        channel = trace.channel.upper()
        direction = next((d for d, form in _CHANNELS.items() if re.fullmatch(form, channel)), "")
        if not direction:
            raise InputError(tr("A channel's direction is unclear. Name it like HNN, HNE or NS2"))
        records.append(
            Record(
                # miniSEED has room for five letters, and NIED's codes have six.
                nied[1] if nied else trace.station or source.path.stem,
                {direction: (trace.samples - trace.samples.mean()) * UNITS_M_S2[plain.unit]},
                trace.time_step_s,
                Sensor.BOREHOLE if channel in ("NS1", "EW1", "UD1") else Sensor.SURFACE,
                event=nied[2] if nied else minute,
                source=source.name,
                start_s=trace.start_s,
            )
        )
    return records
