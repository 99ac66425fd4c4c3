"""miniSEED, SAC and WIN, through ObsPy, which is an optional extra."""

from __future__ import annotations

import io
import math
import re
import struct
import warnings
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ..errors import InputError, UnknownFormatError
from ..translation import tr
from .sources import Source

_MSEED_START = re.compile(rb"[0-9 \0]{6}[DRQMV][ \0*][ -~\0]{12}")
_SAC_HEADER_BYTES, _SAC_VERSION_AT = 632, 304
_WIN_HEADER_BYTES = 10


@dataclass(frozen=True)
class Trace:
    """One unbroken run of one channel, in the file's own unit. A gap starts another trace."""

    station: str  # empty if the file names none
    channel: str
    start_s: float  # since 1970, by the recorder's clock
    time_step_s: float
    samples: np.ndarray

    @property
    def end_s(self) -> float:
        """When the sample after the last would be taken."""
        return self.start_s + len(self.samples) * self.time_step_s


def seismic_format(data: bytes) -> str | None:
    """ObsPy's name for the format, by the first bytes. It needs no ObsPy."""
    if _MSEED_START.match(data) and b"\0" in data[:4096]:
        return "MSEED"
    version = data[_SAC_VERSION_AT : _SAC_VERSION_AT + 4]
    if len(data) >= _SAC_HEADER_BYTES and version in (b"\6\0\0\0", b"\0\0\0\6"):
        return "SAC"
    return "WIN" if _win_second(data, 0) else None


def read_traces(source: Source) -> list[Trace]:
    """Raises UnknownFormatError for a file of any other kind."""
    kind = seismic_format(source.data)
    if kind is None:
        raise UnknownFormatError(tr("The file is not miniSEED, SAC or WIN"))
    obspy = _obspy()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Left to guess the format, ObsPy would try to unpickle the file.
            found = [
                trace
                for part in (_win_runs(source.data) if kind == "WIN" else [source.data])
                for trace in obspy.read(io.BytesIO(part), format=kind, check_compression=False)
            ]
    except MemoryError:
        raise
    except Exception as error:  # ObsPy's readers raise every kind, the bare one too
        raise _damaged(kind) from error
    traces = [
        Trace(
            str(each.stats.station).strip(),
            str(each.stats.channel).strip(),
            float(each.stats.starttime.timestamp),
            float(each.stats.delta),
            np.asarray(each.data, float),
        )
        for each in found
        # Recorders keep their log and state of health in channels of text.
        if each.data.dtype.kind in "iuf" and len(each.data) and 0 < each.stats.delta < math.inf
    ]
    if not traces or not all(np.isfinite(trace.samples).all() for trace in traces):
        raise _damaged(kind)
    return traces


def _obspy() -> Any:
    try:
        import obspy
    except ImportError as error:
        raise InputError(
            tr(
                "miniSEED, SAC and WIN files need ObsPy. Run “python -m pip install obspy” in "
                "QGIS's Python (on Windows, in the OSGeo4W Shell) and restart QGIS, or export the "
                "records as CSV"
            )
        ) from error
    return obspy


def _damaged(kind: str) -> InputError:
    return InputError(tr("The {kind} file is damaged or cut short. Get it again", kind=kind))


def _win_second(data: bytes, at: int) -> tuple[int, datetime] | None:
    """The size and time of the one-second block that starts here."""
    header = data[at : at + _WIN_HEADER_BYTES]
    try:
        size, when = struct.unpack(">I", header[:4])[0], header[4:].hex()
        time = datetime.strptime(when, "%y%m%d%H%M%S")
    except (struct.error, ValueError):
        return None
    return (size, time) if _WIN_HEADER_BYTES < size <= len(data) - at else None


def _win_runs(data: bytes) -> list[bytes]:
    """Cut where seconds are missing, because ObsPy would close the gap without a word."""
    starts, at, previous = [], 0, None
    while block := _win_second(data, at):
        size, time = block
        if previous is None or (time - previous).total_seconds() != 1:
            starts.append(at)
        at, previous = at + size, time
    if data[at:].strip(b"\0"):
        raise ValueError("a broken block")
    return [data[start:end] for start, end in zip(starts, [*starts[1:], at])]
