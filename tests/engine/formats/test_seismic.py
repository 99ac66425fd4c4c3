import io
import pickle
import struct
import sys

import numpy as np
import obspy
import pytest

from yuremap.engine.errors import InputError, UnknownFormatError
from yuremap.engine.formats.seismic import read_traces
from yuremap.engine.formats.sources import Source

VALUES = np.arange(-500, 500, dtype=np.float32)


def written(kind):
    header = {"station": "A1", "channel": "HHZ", "delta": 0.005, "starttime": 1_600_000_000.25}
    file = io.BytesIO()
    obspy.Trace(VALUES, header).write(file, format=kind)
    return file.getvalue()


def win_second(second, first):
    """One channel at 10 Hz that climbs by 1 from `first`, in one-byte differences."""
    body = bytes.fromhex(f"2101020304{second:02d}" + "a001100a") + struct.pack(">i", first)
    return struct.pack(">I", len(body) + 13) + body + b"\1" * 9


@pytest.mark.parametrize("kind", ["MSEED", "SAC"])
def test_a_trace_is_read_whatever_the_file_is_called(kind):
    (trace,) = read_traces(Source("no-suffix", written(kind)))
    assert (trace.station, trace.channel) == ("A1", "HHZ")
    assert trace.start_s == pytest.approx(1_600_000_000.25, abs=1e-6, rel=0)
    assert trace.time_step_s == pytest.approx(0.005)
    assert np.array_equal(trace.samples, VALUES)


def test_missing_seconds_split_a_win_file():
    data = win_second(0, 0) + win_second(1, 10) + win_second(5, 50)
    first, second = read_traces(Source("a.win", data))
    assert first.samples.tolist() == list(range(20))
    assert second.start_s - first.end_s == pytest.approx(3)


def test_a_pickle_is_not_loaded():
    with pytest.raises(UnknownFormatError):
        read_traces(Source("a.mseed", pickle.dumps(obspy.Stream([obspy.Trace(VALUES)]))))


@pytest.mark.parametrize(
    "data", [written("SAC")[:900], written("MSEED")[:70], win_second(0, 0) + win_second(1, 0)[:-3]]
)
def test_a_cut_file_is_called_damaged(data):
    with pytest.raises(InputError, match="damaged"):
        read_traces(Source("a", data))


def test_without_obspy_the_message_gives_the_command(monkeypatch):
    data = written("MSEED")
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(InputError, match="pip install obspy"):
        read_traces(Source("a", data))


@pytest.mark.parametrize(
    ("name", "lengths"),
    [
        ("odd-channel-code.mseed", [23040] * 3),
        ("three-channels.win", [6000] * 3),
        ("unequal-lengths.mseed", [188045, 186192, 186100]),
        ("sac/ut.stn11.a2_c50_e.sac", [180001]),
    ],
)
def test_real_files(reference, name, lengths):
    data = (reference / "microtremor/formats" / name).read_bytes()
    assert [len(trace.samples) for trace in read_traces(Source(name, data))] == lengths
