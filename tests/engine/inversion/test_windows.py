import io

import numpy as np
import pytest
from builders import knet_ascii
from hypothesis import given
from hypothesis import strategies as st
from networks import Network

from yuremap.engine.errors import InputError
from yuremap.engine.formats.plain_record import PlainFormat, plain_text
from yuremap.engine.inversion.picking import Pick, pick
from yuremap.engine.inversion.recordings import Recording, recordings
from yuremap.engine.inversion.spectra import Event
from yuremap.engine.inversion.windows import Selection, ln_spectrum, note_faint, picked
from yuremap.engine.motion.record import Record, Sensor
from yuremap.engine.notes import Notes
from yuremap.engine.progress import SILENT


def recording(waves, time_step_s=0.01):
    return Recording(Record("A", dict(zip(("NS", "EW"), waves)), time_step_s), Event("E"))


def read(folder, notes, events=None, unit=None):
    return list(recordings([folder], events or {}, PlainFormat(unit), notes, SILENT))


@pytest.mark.parametrize("time_step_s", [0.005, 0.008, 0.02])
def test_picks_find_the_planted_arrivals(time_step_s):
    waves = Network.make(10, 10).waves(time_step_s, levelled=False)
    errors_s = np.abs([pick(each, time_step_s).s_s - s_s for each, s_s in waves])
    assert np.median(errors_s) < 0.15 and errors_s.max() < 0.5


def test_real_picks_follow_the_distance(reference, notes):
    from yuremap.engine.inversion.origins import hypocentral_m

    path, errors_s = reference / "records" / "fukushima-2021.tar.gz", []
    for each in recordings([path], {}, PlainFormat(), notes, SILENT, with_boreholes=False):
        assert (each.event.name, each.event.magnitude) == ("20210213-2308", 7.1)
        found = pick(each.horizontals_m_s2, each.record.time_step_s)
        distance_m = hypocentral_m(each.event, each.record.lon, each.record.lat)
        errors_s.append(found.s_s - found.p_s - distance_m / 8000)  # Omori's rule
    assert len(errors_s) == 49 and np.median(np.abs(errors_s)) < 2.5


@pytest.mark.parametrize("time_step_s", [0.005, 0.01, 0.04])
def test_an_impulse_has_its_area_as_spectrum_up_to_the_sampling_limit(notes, time_step_s):
    waves = np.zeros((2, round(30 / time_step_s)))
    waves[:, round(11 / time_step_s)] = np.array([3e-3, 4e-3]) / time_step_s
    arguments = Pick(8, 10, True), (0.5, 5.0, 20.0), Selection(), notes
    found = np.exp(ln_spectrum(recording(waves, time_step_s), *arguments)[0])
    np.testing.assert_allclose(found, [5e-3, 5e-3, 5e-3 if time_step_s < 0.04 else np.nan])


def test_the_windows_edges_do_not_spill_strong_frequencies_into_weak_ones(notes):
    time_s = np.arange(3000) / 100
    waves = np.zeros((2, 3000))
    waves[0, 1100] = 1
    waves[1] = np.sin(2 * np.pi * 3.1 * time_s) * np.exp(-(((time_s - 12) / 3) ** 2))
    found = ln_spectrum(recording(waves), Pick(8, 10, True), (0.5,), Selection(min_snr=0), notes)
    assert np.exp(found[0]) == pytest.approx(0.01, rel=0.02)  # the impulse's area alone


@pytest.mark.parametrize(("factor", "count"), [(1, 0), (1 / 980, 1)])
def test_records_in_g_that_are_read_as_gal_are_doubted(notes, factor, count):
    waves = Network.make(3, 3, 1.0).waves()
    note_faint([picked(recording(factor * each), Selection(), Notes()) for each, _ in waves], notes)
    assert len(list(notes)) == count


def test_a_hum_drowns_its_own_frequency_only(notes):
    waves = np.tile(0.05 * np.sin(2 * np.pi * 8 * np.arange(3000) / 100), (2, 1))
    waves[:, 1100] += 1
    value, floor = ln_spectrum(recording(waves), Pick(8, 10, True), (2.0, 8.0), Selection(), notes)
    assert (value > floor).tolist() == [True, False]


@given(st.integers(0, 99), st.integers(2, 1500), st.sampled_from([0.005, 0.02, 0.1]), st.booleans())
def test_any_record_gives_a_spectrum_or_a_message(seed, count, time_step_s, is_spike):
    waves = np.random.default_rng(seed).normal(0, 0.01, (2, count))
    waves *= np.arange(count) == seed * count // 100 if is_spike else 1
    each, notes = recording(waves, time_step_s), Notes()
    try:
        found = picked(each, Selection(), notes)
        value = ln_spectrum(each, found.pick, (1.0, 3.0), Selection(), notes)[0]
    except InputError as error:
        assert "does not cover" in str(error) or "flat" in str(error)
    else:
        assert not np.isinf(value).any() and (is_spike or found.is_doubtful or found.pick.s_s < 1)


def test_earthquakes_of_one_minute_stay_apart_and_a_table_outranks_the_header(tmp_path, notes):
    for name, magnitude in (("a", "6.0"), ("b", "4.5")):
        for direction in ("NS", "EW"):
            text = knet_ascii(list(range(800)), direction).replace("  6.0\n", f"  {magnitude}\n")
            (tmp_path / f"{name}.{direction}").write_text(text)
    first, second = (each.event for each in read(tmp_path, notes))
    assert (first.name, first.depth_m, second.name) == ("20200102-0304", 1e4, "20200102-0304-2")
    read(tmp_path, notes, {"in UTC": Event("in UTC", "20200101-1804")})
    assert [note.subject for note in notes if "time zone" in note.reason] == ["in UTC"]
    given = {"main": Event("main", "20200102-0304", moment_n_m=1e18)}
    first, second = (each.event for each in read(tmp_path, notes, given))
    assert (first.name, first.lon, first.moment_n_m, second.magnitude) == ("main", 137, 1e18, 4.5)


def test_plain_records_belong_to_the_earthquake_of_their_folder(tmp_path, notes):
    (tmp_path / "quake" / "city").mkdir(parents=True)
    text = plain_text(recording(np.random.default_rng(0).random((2, 99))).record, "")
    (tmp_path / "quake" / "city" / "a.csv").write_text(text)
    assert read(tmp_path, notes, {"quake": Event("quake", lon=1)})[0].event.lon == 1


def test_miniseed_components_are_aligned_by_their_clocks(tmp_path, notes):
    obspy, ramp = pytest.importorskip("obspy"), np.arange(1000.0) == 500
    for channel, late in (("NS1", 0), ("EW1", 120)):
        header = {"channel": channel, "delta": 0.01, "starttime": obspy.UTCDateTime(late / 100)}
        obspy.Trace(ramp[late:] * 1.0, header).write(data := io.BytesIO(), "MSEED")
        (tmp_path / f"ABCH012001020304.{channel}.MSEED").write_bytes(data.getvalue())
    assert read(tmp_path, notes) == [] and "Set the unit" in notes.first_problems()
    (found,) = read(tmp_path, notes, unit="gal")
    assert found.horizontals_m_s2.argmax(axis=1).tolist() == [380, 380]
    assert (found.record.station, found.record.sensor) == ("ABCH01", Sensor.BOREHOLE)
    assert (found.start_s, found.event.name) == (1.2, "20200102-0304")
