from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import layer_gain, smoothed

from yuremap.engine.errors import InputError
from yuremap.engine.formats.plain_record import PlainFormat
from yuremap.engine.inversion.bounds import PROFILE, Freedom, bounds_of
from yuremap.engine.inversion.genetic import Evolution
from yuremap.engine.inversion.grounds import Grounds, usual_density_kg_m3
from yuremap.engine.inversion.profile_fit import fit_profile, misfit
from yuremap.engine.inversion.ratios import Ratios, ratios_of
from yuremap.engine.inversion.recordings import recordings
from yuremap.engine.inversion.sheet import Sheet
from yuremap.engine.inversion.windows import Selection
from yuremap.engine.notes import Notes
from yuremap.engine.progress import SILENT

F = np.geomspace(0.3, 20, 60)


def bounds(layers, depth_m, names=("thickness", "vs")):
    return bounds_of("A", Sheet("log", names, layers, PROFILE), Freedom(depth_m), Notes())


def test_ratio_and_amplification_are_those_of_the_closed_form():
    ground = Grounds(*np.array([[20, 1e-3], [200, 800], [1800, 2000], [0.02, 0]])[:, None])

    def surface(f):
        return np.abs(layer_gain(f, 20, 200, 0.225, 0.02))

    def within(f):
        return surface(f) * np.abs(np.cos(2 * np.pi * f * 20 / (200 * np.sqrt(1 + 0.04j))))

    found = np.exp([ground.ln_amplification(F, 0.4)[0], ground.ln_ratio(F, 0.4)[0]])
    expected = [smoothed(surface, F), smoothed(surface, F) / smoothed(within, F)]
    np.testing.assert_allclose(found, expected, rtol=0.02)


@given(st.integers(0, 999), st.integers(1, 6), st.floats(2, 300))
def test_every_individual_keeps_its_bounds_and_the_sensors_depth(seed, count, depth_m):
    random = np.random.default_rng(seed)
    layers = random.uniform((1, 100), (40, 1500), (count, 2))
    logged = bounds(layers.tolist(), depth_m)
    grounds = logged.grounds(random.choice([0, 0.3, 1], (20, logged.gene_count)))
    assert (grounds.thickness_m > 0).all()
    np.testing.assert_allclose(grounds.thickness_m.sum(axis=1), depth_m)
    assert np.abs(np.log2(grounds.vs_m_s / logged.logged.vs_m_s)).max() < 1 + 1e-9
    deepest = logged.to_bedrock(logged.logged)
    assert deepest.vs_m_s[0, -1] == layers[-1, 1]


def test_stable_records_are_those_near_the_median():
    values = np.random.default_rng(0).normal(0, 0.1, (14, len(F)))
    values[[2, 5, 9]] += np.sin(F)
    values[11, 10:] = np.nan
    assert set(Ratios("A", F, values, []).most_stable(10)) == set(range(14)) - {2, 5, 9, 11}


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([(5, 0.2)], "data row 1: “0.2” does not suit the column vs"),
        ([(5, 200), ("", 300), (9, 400)], "data row 2.*Only the last layer"),
        ([(5, 200), (9, "soft")], "data row 2: “soft”"),
    ],
)
def test_a_bad_log_is_refused_by_its_row(layers, message):
    with pytest.raises(InputError, match=message):
        bounds(layers, 20)


def test_at_fksh11_the_fit_predicts_unseen_earthquakes_better_than_the_log(reference, notes):
    pytest.importorskip("obspy")
    found = recordings([reference / "records" / "FKSH11"], {}, PlainFormat("g"), notes, SILENT)
    (ratios,) = ratios_of(found, Selection(), notes)
    log = bounds([(1, 110), (33, 250), (22, 1200), (30, 490), (32, 700)], 115)
    assert len(ratios.picks) == 10
    for half in (0, 1):
        fit = fit_profile(ratios, np.arange(half, 10, 2), log, Evolution(runs=2), 0.4)
        unseen = ratios.ln_ratio[1 - half :: 2]
        assert (misfit(fit.ln_fitted, unseen) < misfit(fit.ln_logged, unseen)).all()


def test_deep_rock_under_the_sensor_does_not_get_the_soils_damping():
    log = bounds([(2, 1500), (498, 1500), ("", 3000)], 2)
    soil = replace(log.logged, damping=np.array([[0.1, 0]]))
    found = np.exp(log.to_bedrock(soil).ln_amplification(F, 0.4)[0])
    density = usual_density_kg_m3(np.array([1500, 3000]))
    contrast = density[0] / density[1] / 2
    expected = smoothed(lambda f: np.abs(layer_gain(f, 500, 1500, contrast, 0.005)), F)
    np.testing.assert_allclose(found[F < 10], expected[F < 10], rtol=0.02)


def test_a_log_is_read_in_the_units_that_it_states():
    log = bounds([(100, 0.2), (50, 0.8)], None, ("thickness [ft]", "Vs (km/s)")).logged
    np.testing.assert_allclose([log.thickness_m[0], log.vs_m_s[0]], [[30.48, 15.24], [200, 800]])
    with pytest.raises(InputError, match=r"data row 2.*one depth"):
        bounds([(5, 200, 5), (9, 400, 14)], None, ("thickness", "vs", "sensor depth"))


def test_a_mistyped_station_does_not_drop_a_layer():
    with pytest.raises(InputError, match=r"data row 2: “a”.*interrupts"):
        bounds([("A", 5, 200), ("a", 9, 300), ("A", 9, 400)], 20, ("station", "thickness", "vs"))
