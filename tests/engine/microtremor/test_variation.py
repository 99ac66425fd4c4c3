import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special
from scipy.spatial.distance import cdist, pdist

from yuremap.engine.microtremor.flatness import CvSettings, Flatness, assess_site, merged
from yuremap.engine.microtremor.map_spectrum import map_spectrum
from yuremap.engine.microtremor.rings import rings_of
from yuremap.engine.microtremor.slopes import Slopes, parzen_gain
from yuremap.engine.microtremor.variation import LocalCv, cv_curve
from yuremap.engine.microtremor.von_karman import VonKarman, fit_von_karman

LATTICE_M = np.mgrid[0:150:10, 0:150:10].reshape(2, -1).T.astype(float)


@given(st.integers(0, 1000), st.floats(0.01, 100))
def test_the_curve_is_the_papers_equations_worked_one_station_at_a_time(seed, scale):
    rng = np.random.default_rng(seed)
    xy_m, periods_s = rng.uniform(0, 100, (40, 2)), rng.uniform(0.2, 0.5, 40)
    curve, _ = cv_curve(xy_m, scale * periods_s, 20, 60)
    distance_m = cdist(xy_m, xy_m)
    assert len(curve.cv) == 3
    for lag, h_m in enumerate((20, 40, 60)):
        rings = np.abs(distance_m - h_m) < 10
        groups = [np.r_[own, periods_s[ring]] for own, ring in zip(periods_s, rings)]
        cvs = [group.std() / group.mean() for group in groups if len(group) >= 3]
        differences = np.subtract.outer(periods_s, periods_s)[rings] / periods_s.mean()
        assert curve.paper_cv[lag] == pytest.approx(np.mean(cvs))
        assert curve.semivariance[lag] == pytest.approx(np.mean(differences**2) / 2)


def test_few_neighbours_do_not_make_the_ground_look_flatter():
    xy_m = np.column_stack([np.arange(3000) * 10.0, np.zeros(3000)])
    curve, _ = cv_curve(xy_m, np.random.default_rng(0).normal(1, 0.12, 3000), 10, 30)
    assert curve.cv == pytest.approx([0.12] * 3, rel=0.04)
    assert (curve.paper_cv < 0.1).all()


def test_the_local_cv_needs_five_points():
    local = LocalCv(LATTICE_M, 1 + LATTICE_M[:, 0] / 100, 11, unbiased=False)
    inner, corner = local.at(np.array([[50.0, 50], [0, 0]]))
    assert inner == pytest.approx(np.std([1.4, 1.5, 1.5, 1.5, 1.6]) / 1.5)
    assert np.isnan(corner)


@pytest.mark.parametrize(
    ("count", "scatter", "expected"),
    [(225, 0.05, Flatness.FLAT), (225, 0.2, Flatness.IRREGULAR), (9, 0.01, Flatness.TOO_FEW)],
)
def test_the_verdict(notes, count, scatter, expected):
    periods_s = np.random.default_rng(0).normal(1, scatter, count)
    site = assess_site(LATTICE_M[:count], periods_s, CvSettings(), notes)
    assert site.flatness(site.cv) is expected
    assert any("along a line" in note.reason for note in notes) == (count == 9)


def over_a_slope(xy_m, depth_m, degrees):
    along_m = (xy_m - xy_m.mean(axis=0)) @ [0.8, 0.6]
    return 4 * (depth_m + np.tan(np.radians(degrees)) * along_m) / 300


@pytest.mark.parametrize("depth_m", [20, 50, 200])
@pytest.mark.parametrize("side_m", [40, 150])
def test_a_steep_slope_is_never_flat_however_deep_but_a_gentle_one_is(notes, depth_m, side_m):
    xy_m = LATTICE_M[(side_m > LATTICE_M).all(axis=1)]
    places_m = np.mgrid[-100:250:10, -100:250:10].reshape(2, -1).T
    steep, gentle = (
        assess_site(xy_m, over_a_slope(xy_m, depth_m, degrees), CvSettings(), notes)
        for degrees in (11, 2)
    )
    assert steep.flatness(steep.cv) is not Flatness.FLAT
    assert not (steep.local.at(places_m) < 0.1).any()
    assert gentle.flatness(gentle.cv) is Flatness.FLAT
    assert (gentle.local.at(xy_m) < 0.1).all()


def test_unmeasured_ground_and_ground_without_a_peak_are_not_flat(notes):
    periods_s, is_blank = np.random.default_rng(0).normal(0.3, 0.01, 225), LATTICE_M[:, 0] > 115
    site = assess_site(
        LATTICE_M[~is_blank], periods_s[~is_blank], CvSettings(), notes, blank_m=LATTICE_M[is_blank]
    )
    found = site.local.at(np.column_stack([[-35, -25, 114, 116], [70] * 4]))
    assert np.isnan(found).tolist() == [True, False, False, True]


def test_two_flat_parts_that_differ_and_a_constant_field_are_doubted(notes):
    xy_m = np.vstack([LATTICE_M[:60], LATTICE_M[:60] + 300])
    assess_site(xy_m, np.repeat([0.2, 0.4], 60), CvSettings(10), notes)
    assert "Distant parts" in str(notes.summary()) and "more alike" not in str(notes.summary())
    assess_site(xy_m, np.full(120, 0.3), CvSettings(10), notes)
    assert "more alike" in str(notes.summary())


def test_repeats_count_once():
    first, periods_s = merged(np.array([[0, 0], [50, 0], [0.5, 0]]), np.array([1.0, 3, 4]))
    assert (first.tolist(), periods_s.tolist()) == ([0, 1], pytest.approx([2, 3]))


@pytest.mark.parametrize("hurst", [0.3, 0.5, 1.0])
def test_the_correlation_transforms_into_the_spectrum(hurst):
    model, x = VonKarman(0.2, 30, hurst), np.linspace(0, 900, 40001)
    correlation = 0.04 - model.semivariance(x)
    for k in (0.0, 0.03, 0.1):
        hankel = 2 * np.pi * np.sum(correlation * special.j0(k * x) * x) * x[1]
        assert hankel == pytest.approx(model.spectrum_m2(k), rel=1e-3)


@pytest.mark.parametrize("planted", [(0.15, 30, 1.0), (0.3, 55, 0.5), (0.08, 20, 0.3)])
def test_planted_parameters_are_recovered_from_a_curve_with_an_outlier(planted):
    distance_m = np.arange(10.0, 200, 10)
    cv = np.sqrt(VonKarman(*planted).semivariance(distance_m))
    cv[12] *= 2
    assert tuple(vars(fit_von_karman(distance_m, cv)).values()) == pytest.approx(planted, rel=0.05)


def test_planted_parameters_are_recovered_from_surveys(notes):
    found = []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        xy_m = rng.uniform(0, 700, (1200, 2))
        # κ = ½ is the exponential correlation, drawn here without the product's own sampler.
        root = np.linalg.cholesky(np.exp(-cdist(xy_m, xy_m) / 30))
        periods_s = 1 + 0.1 * root @ rng.standard_normal(1200)
        site = assess_site(xy_m, periods_s, CvSettings(10, 150), notes)
        found.append([list(vars(fit).values()) for fit in (site.from_semivariogram, site.from_cv)])
    from_semivariogram, from_cv = np.median(found, axis=0)
    assert from_semivariogram == pytest.approx([0.1, 30, 0.5], rel=0.15)
    assert from_cv == pytest.approx([0.1, 30, 0.5], rel=0.15)


def test_the_rings_give_each_groups_mean_semivariance():
    rng = np.random.default_rng(0)
    xy_m, model = rng.uniform(0, 150, (150, 2)), VonKarman(0.1, 40, 1)
    curve, _ = cv_curve(xy_m, rng.normal(1, 0.1, 150), 15, 60)
    rings, distance_m = rings_of(xy_m, curve, 15), cdist(xy_m, xy_m)
    found = rings.cv(model.semivariance(rings.distance_m)) * curve.rms_cv / curve.cv
    for lag, h_m in enumerate((15, 30, 45, 60)):
        groups = [xy_m[(np.abs(row - h_m) < 7.5) | (row == 0)] for row in distance_m]
        means = [model.semivariance(pdist(group)).mean() for group in groups if len(group) >= 3]
        assert found[lag] == pytest.approx(np.sqrt(np.mean(means)), rel=0.02)


def test_the_papers_threshold():
    chances = [Slopes().chance(cv) for cv in (0.05, 0.10, 0.15, 0.20)]
    assert chances[0] < 1e-5 and chances[1] < 0.005
    assert chances[2] > max(0.03, 10 * chances[1]) and chances[3] > 0.15
    assert Slopes().chance(0.15) == chances[2] != Slopes(seed=1).chance(0.15)


def test_the_chance_is_that_of_a_gaussian_slope():
    k = np.linspace(-0.3, 0.3, 601)
    gain = parzen_gain(k, 40)
    power = VonKarman(0.2, 30, 1).spectrum_m2(np.hypot(k, k[:, None])) * np.outer(gain, gain) ** 2
    variance = 20**2 * np.sum(k**2 * power) * (0.001 / (2 * np.pi)) ** 2
    expected = np.exp(-(np.tan(np.radians(10)) ** 2) / (2 * variance))
    assert Slopes().chance(0.2) == pytest.approx(expected, rel=0.1)


def test_the_parzen_gain_is_the_windows_transform():
    u = 280 / (151 * 40)
    found = integrate.quad(
        lambda x: 1.5 * u * np.sinc(u * x / 2) ** 4 * np.cos(0.1 * x), 0, 500, limit=200
    )
    assert parzen_gain(np.array(0.1), 40) == pytest.approx(found[0], rel=1e-3)


def test_a_maps_spectrum_is_the_one_planted_whatever_its_outline():
    model = VonKarman(0.1, 30, 0.8)
    values = 7 * (1 + model.sample(512, 4, np.random.default_rng(0))[:400, :300])
    values[np.hypot(*np.mgrid[-200:200, -150:150]) > 180] = np.nan
    k, power = map_spectrum(values, 4)
    assert power[k > 0.03] == pytest.approx(model.spectrum_m2(k[k > 0.03]), rel=0.25)
