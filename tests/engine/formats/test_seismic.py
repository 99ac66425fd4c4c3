import io
import pickle
import struct
import sys

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from yuremap.engine.errors import Cancelled, InputError, UnknownFormatError
from yuremap.engine.formats.seismic import read_traces
from yuremap.engine.formats.sources import Source
from yuremap.engine.progress import Progress

VALUES = np.arange(-500, 500, dtype=np.float32)


def written(kind):
    header = {"station": "A1", "channel": "HHZ", "delta": 0.005, "starttime": 1_600_000_000.25}
    file = io.BytesIO()
    obspy.Trace(VALUES, header).write(file, format=kind)
    return file.getvalue()


def win_block(second, channels):
    return (
        struct.pack(">I", len(channels) + 10) + bytes.fromhex(f"2101020304{second:02d}") + channels
    )


def win_channel(first, number=1):
    """At 10 Hz, climbing by 1 from `first`, in one-byte differences."""
    return struct.pack(">HHi", number, 0x100A, first) + b"\1" * 9


def win_second(second, first):
    return win_block(second, win_channel(first))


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


def test_a_win_channel_that_drops_out_keeps_its_times():
    both = win_channel(0) + win_channel(0, 2)
    data = win_block(0, both) + win_block(1, win_channel(0)) + win_block(2, both)
    traces = read_traces(Source("a.win", data))
    found = [(t.channel, t.start_s - traces[0].start_s, len(t.samples)) for t in traces]
    assert found == [("0001", 0, 30), ("0002", 0, 10), ("0002", 2, 10)]


@pytest.mark.parametrize("rate", [1, 5, 100, 500])
@pytest.mark.parametrize("width", range(5))
def test_win_is_decoded_as_obspy_decodes_it(width, rate):
    size = (rate - 1) * width if width else rate // 2
    packed = np.random.default_rng(0).integers(0, 256, size, np.uint8)
    if width == 4:
        packed[::4] = 0  # keeps the sum within 32 bits
        packed[1::4] //= 8
    data = win_block(7, struct.pack(">HHi", 0xA1, width << 12 | rate, -5) + packed.tobytes())
    (ours,), (theirs,) = read_traces(Source("a", data)), obspy.read(io.BytesIO(data), "WIN")
    assert ours.samples.tolist() == theirs.data.tolist()
    assert (ours.channel, ours.start_s) == (theirs.stats.channel, theirs.stats.starttime.timestamp)


def test_a_win_file_needs_no_obspy_and_is_cancelled_between_its_seconds(monkeypatch):
    monkeypatch.setitem(sys.modules, "obspy", None)
    source, answers = Source("a", win_second(0, 0) + win_second(1, 10)), iter([False, True])
    assert len(read_traces(source)[0].samples) == 20
    with pytest.raises(Cancelled):
        read_traces(source, progress=Progress(is_cancelled=lambda: next(answers)))


def steim_records():
    file, values = io.BytesIO(), np.random.default_rng(0).integers(-999, 999, 2000, np.int32)
    obspy.Trace(values, {"channel": "HHZ"}).write(file, format="MSEED", reclen=512)
    return file.getvalue()


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-48],
        lambda data: data[:1024] + bytes(512) + data[1536:],
        lambda data: data[:715] + bytes([data[715] ^ 1]) + data[716:],
    ],
    ids=["cut", "hole", "wrong bit"],
)
def test_partly_damaged_miniseed_is_never_read_in_silence(damage, notes):
    read_traces(Source("padded", steim_records() + bytes(700)), notes)
    source = Source("damaged", damage(steim_records()))
    assert read_traces(source, notes)
    assert [note.subject for note in notes] == ["damaged"]
    with pytest.raises(InputError, match="damaged"):
        read_traces(source)


def test_a_pickle_is_not_loaded():
    with pytest.raises(UnknownFormatError):
        read_traces(Source("a.mseed", pickle.dumps(obspy.Stream([obspy.Trace(VALUES)]))))


@pytest.mark.parametrize(
    "data",
    [
        written("SAC")[:900],
        written("MSEED")[:70],
        win_second(0, 0) + win_second(1, 0)[:-3],
        win_block(0, win_channel(0)[:-1]),
        win_block(0, win_channel(0) + b"\1"),
    ],
    ids=range(5),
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


@settings(max_examples=250)
@given(st.integers(0, 90), st.integers(0, 8), st.binary(max_size=8))
def test_a_damaged_win_file_gives_whole_seconds_or_a_message(at, cut, junk):
    data = b"".join(win_block(s, win_channel(0) + win_channel(5, 2)) for s in range(2))
    try:
        traces = read_traces(Source("a.win", data[:at] + junk + data[at + cut :]))
    except InputError:
        return
    seconds = [trace.end_s - trace.start_s for trace in traces]
    assert seconds and seconds == pytest.approx(np.round(seconds), abs=1e-3)
