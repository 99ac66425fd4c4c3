"""Traces from WIN files and, through ObsPy (an optional extra), from miniSEED and SAC."""

from __future__ import annotations

import io
import math
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, UnknownFormatError
from ..notes import Notes
from ..progress import SILENT, Progress
from ..translation import tr
from .sources import Source
from .win import win_runs, win_second

_MSEED_START = re.compile(rb"[0-9 \0]{6}[DRQMV][ \0*][ -~\0]{12}")
_SAC_HEADER_BYTES, _SAC_VERSION_AT = 632, 304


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
    return "WIN" if win_second(data, 0) else None


def read_traces(
    source: Source, notes: Notes | None = None, progress: Progress = SILENT
) -> list[Trace]:
    """Raises UnknownFormatError for a file of any other kind.

    A miniSEED file that is only partly readable is refused, unless there are `notes` to say so.
    """
    kind = seismic_format(source.data)
    if kind is None:
        raise UnknownFormatError(tr("The file is not miniSEED, SAC or WIN"))
    traces, is_whole = (
        (_win_traces(source.data, progress), True)
        if kind == "WIN"
        else _obspy_traces(source.data, kind)
    )
    if not traces or not all(np.isfinite(trace.samples).all() for trace in traces):
        raise _damaged(kind)
    if not is_whole:
        if notes is None:
            raise _damaged(kind)
        reason = tr("The file is partly damaged or cut short. What can be read is used")
        notes.doubt(reason, source.name)
    return traces


def _win_traces(data: bytes, progress: Progress) -> list[Trace]:
    try:
        runs = win_runs(data, progress)
    except ValueError as error:
        raise _damaged("WIN") from error
    return [Trace("", name, at, 1 / rate, values.astype(float)) for name, at, rate, values in runs]


def _obspy_traces(data: bytes, kind: str) -> tuple[list[Trace], bool]:
    """And whether they are all that the file should hold."""
    obspy = _obspy()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            # Left to guess the format, ObsPy would try to unpickle the file.
            found = obspy.read(io.BytesIO(data), format=kind, check_compression=False)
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
    if kind != "MSEED" or not traces:
        return traces, True
    record_bytes = min(each.stats.mseed.record_length for each in found)
    return traces, _is_whole(data, record_bytes, " ".join(str(each.message) for each in caught))


def _is_whole(mseed: bytes, record_bytes: int, warned: str) -> bool:
    """ObsPy passes over damage with at most a warning. Zeros at the end are only padding."""
    end = len(mseed.rstrip(b"\0"))
    is_cut = math.ceil(end / record_bytes) * record_bytes > len(mseed)
    has_hole = any(int(at) < end for at in re.findall(r"skip bytes (\d+)", warned))
    return not (is_cut or has_hole or "integrity check" in warned)


def _obspy() -> Any:
    try:
        import obspy
    except ImportError as error:
        raise InputError(
            tr(
                "miniSEED and SAC files need ObsPy. Run “python -m pip install obspy” in "
                "QGIS's Python (on Windows, in the OSGeo4W Shell) and restart QGIS, or export the "
                "records as CSV"
            )
        ) from error
    return obspy


def _damaged(kind: str) -> InputError:
    return InputError(tr("The {kind} file is damaged or cut short. Get it again", kind=kind))
