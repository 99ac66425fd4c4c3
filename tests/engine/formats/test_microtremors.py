import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from microtremors import noise, write_csv, write_mseed

from yuremap.engine.errors import Cancelled, InputError
from yuremap.engine.formats.geopsy import read_hv
from yuremap.engine.formats.microtremor_text import read_columns, read_saf
from yuremap.engine.formats.microtremors import Unstated, read_microtremors
from yuremap.engine.formats.samples import LINES_AT_ONCE, read_samples
from yuremap.engine.formats.sources import Source
from yuremap.engine.progress import Progress

SAMPLES = noise(seconds=100)
SAF = """SESAME ASCII data format (saf) v. 1
SAMP_FREQ = 50
NDAT = 3
START_TIME = 1970 01 02 00 00 1.5
STA_CODE = P-7
CH0_ID = N
CH1_ID = V
CH2_ID = E
STA_X = 10
STA_Y = 20
####-----
1 10 100
2 20 200
3 30 300
"""
HV = """# GEOPSY output version 1.1
# Number of windows = 12
# f0 from average\t2.1
# Number of windows for f0 = 11
# f0 from windows\t2\t1.9\t2.1
# Position\t300.5 400 0
# Frequency\tAverage\tMin\tMax
1\t1\t0.5\t2
2\t6\t4\t9
4\t1\t0.5\t2
"""


def read(path, notes, **given):
    return list(read_microtremors(path, Unstated(**given), notes))


def columns(text, step_s=None, vertical=None):
    return read_columns(Source("a.csv", text.encode()), step_s, vertical)


@pytest.mark.parametrize(
    "text",
    [
        "time,x,y,z\n0,1,10,100\n0.01,3,30,300\n",
        "UD;時間;NS;EW\n100,0;0;1;10\n300,0;0,01;3;30\n",
        "Time (ms)\tN (V)\tE (V)\tZ (V)\tremark\n0\t1\t10\t100\tok\n10\t3\t30\t300\tok\n",
        "# dt = 0.01\ntime,EHN,EHE,EHZ\n12:00:00.00,1,10,100\n12:00:00.01,3,30,300\n",
    ],
)
def test_columns_are_found_by_their_names(text):
    found = columns(text)
    assert found.time_step_s == pytest.approx(0.01)
    assert found.stretches[0].samples[:, 1].tolist() == [1, 10, 100]


@pytest.mark.parametrize(
    "header",
    [
        "# dt = 20 ms",
        "Time step (ms): 20",
        "SAMPLING RATE= 50Hz",
        "Sampling rate: 0.02 sec",
        "Sample rate: 50 samples/s",
        "# Sampling frequency (Hz): 50",
        "サンプリング周波数：５０Ｈｚ",
    ],
)
def test_a_stated_rate_outranks_the_dialogs(header):
    assert columns(header + "\nNS,EW,UD\n1,2,3\n3,1,2\n", 0.01).time_step_s == pytest.approx(0.02)


def test_what_a_file_leaves_unsaid_is_asked_for():
    text = "300 10 1\n100 30 3\n"
    with pytest.raises(InputError, match="time step"):
        columns(text, vertical=0)
    with pytest.raises(InputError, match="vertical is not named"):
        columns(text, 0.01)
    assert columns(text, 0.01, 0).stretches[0].samples[2].tolist() == [100, -100]


def test_a_bad_cell_is_named_by_its_line():
    with pytest.raises(InputError, match="Line 2"):
        columns("time,x,y,z\n0,1,NaN,1\n1,1,1,1\n2,1,1,1\n")


def test_saf():
    found = read_saf(Source("a.saf", SAF.encode()))
    assert (found.origin.station, found.origin.xy, found.start_s) == ("P-7", (10, 20), 86401.5)
    assert found.stretches[0].samples[:, 2].tolist() == [1, 100, 10]
    with pytest.raises(InputError, match="cut short"):
        read_saf(Source("a.saf", SAF.replace("NDAT = 3", "NDAT = 30").encode()))


def test_a_geopsy_result_takes_its_window_from_the_log(tmp_path, notes):
    (tmp_path / "a.hv").write_text(HV)
    (tmp_path / "a.log").write_text("WINDOW_MIN_LENGTH(s)=25\n")
    (found,) = read(tmp_path, notes)
    curve = found.curve
    assert (curve.f0_hz, curve.windows, curve.window_s) == (2.1, 12, 25)
    assert (curve.peak_sd_hz, curve.spread[1]) == pytest.approx((0.1, 1.5))
    assert found.origin.xy == (300.5, 400)
    assert not list(notes)
    read(tmp_path / "a.hv", notes)
    assert "not checked" in notes.summary()[0][1]


def test_a_geopsy_result_cut_before_its_peak_is_refused():
    text = HV.replace("2\t6\t4\t9\n4\t1\t", "1.2\t6\t4\t9\n1.4\t1\t")
    with pytest.raises(InputError, match="ends below its own f0"):
        read_hv(Source("a.hv", text.encode()))


@given(st.sampled_from([SAF, HV, "time,x,y,z\n0,1,2,3\n1,3,1,2\n2,5,1,2\n"]), st.data())
def test_damaged_text_is_read_or_refused_in_words(text, data):
    at = data.draw(st.integers(0, len(text)))
    damaged = text[:at] + data.draw(st.text(",;\n\t#=-.0e", max_size=3))
    source = Source("a", (damaged + text[at + data.draw(st.integers(0, 30)) :]).encode())
    for reader in (read_saf, read_hv, lambda each: read_columns(each, None, None)):
        try:
            assert reader(source).origin.source == "a"
        except InputError as error:
            assert str(error)


def test_components_in_separate_files_are_aligned_by_time(tmp_path, notes):
    for row, (channel, skipped) in enumerate((("HH1", 0), ("HH2", 100), ("HHZ", 250))):
        part = SAMPLES[row : row + 1, skipped : 5000 - 10 * row]
        write_mseed(tmp_path / f"P1_{channel}.mseed", part, [channel], skipped * 0.02)
    (found,) = read(tmp_path, notes)
    assert found.stretches[0].samples == pytest.approx(SAMPLES[:, 250:4980], rel=1e-6)
    assert not list(notes)


@pytest.mark.parametrize(
    ("ends", "vertical", "row", "is_doubted"),
    [("123", None, 2, True), ("123", 0, 0, False), ("Z23", None, 0, False), ("12Z", 0, 2, False)],
)
def test_the_vertical_among_numbered_channels(tmp_path, notes, ends, vertical, row, is_doubted):
    path = write_mseed(tmp_path / "a", SAMPLES, [f"EH{end}" for end in ends])
    (found,) = read(path, notes, vertical=vertical)
    assert found.stretches[0].samples[2] == pytest.approx(SAMPLES[row], rel=1e-6)
    assert bool(list(notes)) == is_doubted


def test_a_short_component_and_a_long_pause_are_told(tmp_path, notes):
    short = write_mseed(tmp_path / "short", [*SAMPLES[:2], SAMPLES[2, :2000]])
    parts = [write_mseed(tmp_path / "b", SAMPLES, start_s=at).read_bytes() for at in (0, 900)]
    (tmp_path / "b").write_bytes(b"".join(parts))
    assert [read(path, notes)[0].recorded_s for path in (short, tmp_path / "b")] == [40, 200]
    first, second = notes
    assert "much shorter" in first.reason and "long pause" in second.reason


def test_simultaneous_recorders_of_one_name_do_not_swap_components(tmp_path, notes):
    for place in (1, 2):
        for row, channel in enumerate("NEZ"):
            write_mseed(
                tmp_path / f"{channel}_P{place}.msd", place * SAMPLES[row : row + 1], channel
            )
    for place, found in enumerate(read(tmp_path, notes), 1):
        assert found.stretches[0].samples == pytest.approx(place * SAMPLES, rel=1e-6)
    assert place == 2


def test_files_are_joined_unless_the_recorder_could_have_moved(tmp_path, notes):
    for name, start_s in (("a", 0), ("b", 100), ("c", 205), ("d", 600)):
        write_mseed(tmp_path / name, SAMPLES, start_s=start_s)
    first, second = read(tmp_path, notes)
    assert [(s.offset_s, s.samples.shape[1]) for s in first.stretches] == [(0, 10000), (205, 5000)]
    assert (second.origin.source, second.recorded_s) == ("d", 100)
    assert [(note.subject, note.detail) for note in notes] == [("b", "a"), ("c", "a")]


def test_an_incomplete_or_foreign_file_is_told_and_the_rest_is_read(tmp_path, notes):
    write_mseed(tmp_path / "two.mseed", SAMPLES[:2])
    write_csv(tmp_path / "good.csv", SAMPLES)
    (tmp_path / "memo.txt").write_text("windy day")
    assert [each.origin.source for each in read(tmp_path, notes)] == ["good.csv"]
    assert {note.subject for note in notes} == {"two.mseed", "memo.txt"}


def test_every_real_format_opens(reference, notes):
    found = {each.origin.station: each for each in read(reference / "microtremor/formats", notes)}
    assert {name: round(each.span_s) for name, each in found.items()} == {
        "EGG05": 180,
        "SRHV-02": 900,
        "UT_STN11": 1800,
        "STN11": 1800,
        "time-xyz": 600,
        "three-channels": 60,
        "RAC84": 1861,
    }
    assert [note.subject for note in notes] == ["three-channels.win"]
    assert np.array_equal(*(found[name].stretches[0].samples for name in ("UT_STN11", "STN11")))


def test_a_long_record_is_read_in_parts_as_one_and_can_be_cancelled():
    lines = ["1.5,2,3", *["4,5,\t6"] * LINES_AT_ONCE, "", "７,8,9"]
    values = read_samples(lines, 1, 3)
    assert len(values) == LINES_AT_ONCE + 2 and values[-2:].tolist() == [[4, 5, 6], [7, 8, 9]]
    with pytest.raises(InputError, match=f"Line {len(lines) + 1} "):
        read_samples([*lines, "1,2"], 1, 3)
    with pytest.raises(Cancelled):
        read_samples(lines, 1, 3, Progress(is_cancelled=iter([False, True]).__next__))


@pytest.mark.parametrize(
    "units", ["-,-,-,-", "s,V,V,V", "sec,µm/s,µm/s,µm/s", ",counts,counts,counts"]
)
def test_a_row_of_units_does_not_hide_the_headings(units):
    text = f"time,UD,NS,EW\n{units}\n0.00,1,0,0\n0.01,-2,0,0\n0.02,1,0,0\n"
    found = read_columns(Source("r.csv", text.encode()), None, None)
    assert found.time_step_s == pytest.approx(0.01)
    assert found.stretches[0].samples[2].tolist() == [1, -2, 1]
