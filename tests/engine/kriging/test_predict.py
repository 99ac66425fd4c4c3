import numpy as np
import pytest
from fields import simulated
from hypothesis import given
from hypothesis import strategies as st
from pykrige.ok import OrdinaryKriging
from pykrige.uk import UniversalKriging
from scipy import stats
from scipy.spatial.distance import cdist

from yuremap.engine.errors import Cancelled
from yuremap.engine.grid import Grid
from yuremap.engine.kriging.censored import krige_with_lower_limits
from yuremap.engine.kriging.choices import Choices
from yuremap.engine.kriging.fit import Fit
from yuremap.engine.kriging.model import Correlation, Metric, Model, Shape, Terms
from yuremap.engine.kriging.predict import Kriging
from yuremap.engine.kriging.sites import Samples, Sites
from yuremap.engine.kriging.siting import best_sites
from yuremap.engine.kriging.validation import clusters_of
from yuremap.engine.progress import Progress

TARGETS = np.random.default_rng(9).uniform(-200, 1200, (50, 2))
PEER = {
    "variogram_model": "exponential",
    "variogram_parameters": {"psill": 2.0, "range": 3 * 150.0, "nugget": 0.3},
}


@pytest.mark.parametrize("columns", [1, 3])
@pytest.mark.parametrize("degree", [0, 1])
def test_estimates_and_variances_equal_pykriges(degree, columns):
    samples = simulated(120, columns)
    models = [Model(Correlation(150), 2.0, 0.3 * (1 + i), Terms(degree)) for i in range(columns)]
    found = Kriging(samples, Fit.given(*models)).predict(Sites(TARGETS))
    data = *samples.sites.xy_m.T, samples.values[:, 0]
    peer = (
        UniversalKriging(*data, drift_terms=["regional_linear"], **PEER)
        if degree
        else OrdinaryKriging(*data, **PEER)
    )
    mean, variance = peer.execute("points", *TARGETS.T)
    np.testing.assert_allclose(found.mean[:, 0], mean, atol=1e-7)
    np.testing.assert_allclose(
        found.variance[:, 0] + 0.3, variance, atol=1e-7
    )  # theirs has the error


def test_anisotropy_equals_pykriges():
    samples = simulated(120)
    # Their range is the long axis's, at an angle counted anticlockwise from east.
    model = Model(Correlation(150 / 2, metric=Metric(stretch=4, azimuth_deg=60)), 2.0, 0.3)
    peer = OrdinaryKriging(
        *samples.sites.xy_m.T,
        samples.values[:, 0],
        anisotropy_scaling=4,
        anisotropy_angle=30,
        **PEER,
    )
    found = Kriging(samples, Fit.given(model)).predict(Sites(TARGETS))
    np.testing.assert_allclose(found.mean[:, 0], peer.execute("points", *TARGETS.T)[0], atol=1e-7)


@pytest.mark.parametrize(
    ("shape", "nu"), [(Shape.EXPONENTIAL, 0.5), (Shape.MATERN_32, 1.5), (Shape.MATERN_52, 2.5)]
)
def test_shapes_are_materns(shape, nu):
    from scipy.special import gamma, kv

    x = np.sqrt(2 * nu) * np.linspace(0.01, 5, 50)
    expected = 2 ** (1 - nu) / gamma(nu) * x**nu * kv(nu, x)
    np.testing.assert_allclose(Correlation(1, shape).at(np.linspace(0.01, 5, 50)), expected)


def test_a_point_with_a_huge_error_of_its_own_has_no_say():
    samples, fit = simulated(60), Fit.given(Model(Correlation(150), 2.0, 0.3))
    values, error = samples.values.copy(), np.zeros((60, 1))
    values[0], error[0] = 50, 1e9
    found = Kriging(Samples(samples.sites, values, error), fit).predict(Sites(TARGETS))
    np.testing.assert_allclose(
        found.mean, Kriging(samples[1:], fit).predict(Sites(TARGETS)).mean, atol=1e-5
    )


@pytest.mark.parametrize("columns", [1, 2])
def test_leaving_out_in_closed_form_equals_really_leaving_out(columns):
    samples = simulated(70, columns)
    fit = Fit.given(*(Model(Correlation(200), 2.0, 0.3 + i, Terms(1)) for i in range(columns)))
    clusters = clusters_of(samples.sites.xy_m, 250)
    found = Kriging(samples, fit).leave_out(clusters)
    for cluster in range(clusters.max() + 1):
        rest = Kriging(samples[clusters != cluster], fit)
        expected = rest.predict(samples.sites[clusters == cluster])
        np.testing.assert_allclose(found.mean[clusters == cluster], expected.mean, atol=1e-6)
        np.testing.assert_allclose(
            found.variance[clusters == cluster], expected.variance + rest.error_variance, atol=1e-6
        )


@pytest.mark.parametrize(("error", "columns"), [(0, 1), (0.3, 1), (0.3, 2)])
def test_the_method_for_large_data_agrees_with_the_exact_one(error, columns):
    samples = simulated(1800, columns, range_m=80, error=error)
    fit = Fit.given(*(Model(Correlation(80), 2.0 + i, error) for i in range(columns)))
    sites = Sites(np.random.default_rng(1).uniform(0, 1000, (6000, 2)))
    exact, local = Kriging(samples, fit), Kriging(samples, fit, exact_limit=100)
    for a, b in (
        (exact.predict(sites), local.predict(sites, quick=True)),
        (exact.leave_out(), local.leave_out()),
    ):
        assert np.max(np.abs(a.mean - b.mean) / np.sqrt(a.variance)) < 0.1
        np.testing.assert_allclose(b.variance, a.variance, rtol=0.02)


@given(
    st.floats(-1e6, 1e6), st.floats(0.01, 1e3), st.floats(-1e4, 1e4), st.sampled_from(list(Shape))
)
def test_shifts_and_units_change_nothing(shift_m, scale, level, shape):
    samples = simulated(40)
    base = Kriging(samples, Fit.given(Model(Correlation(150, shape), 2, 0.3, Terms(1)))).predict(
        Sites(TARGETS)
    )
    moved = Samples(Sites(samples.sites.xy_m + shift_m), samples.values * scale + level)
    fit = Fit.given(Model(Correlation(150, shape), 2 * scale**2, 0.3 * scale**2, Terms(1)))
    found = Kriging(moved, fit).predict(Sites(TARGETS + shift_m), quick=True)
    np.testing.assert_allclose((found.mean - level) / scale, base.mean, atol=1e-3)
    np.testing.assert_allclose(found.variance / scale**2, base.variance, rtol=1e-3)


def test_one_lower_limit_acts_as_the_truncated_normal_does():
    samples, fit = simulated(30), Fit.given(Model(Correlation(300), 2.0, 0.3))
    rest = Kriging(samples[1:], fit).predict(samples.sites[:1])
    mean, field = rest.mean.item(), rest.variance.item()
    sd, values = np.sqrt(field + 0.3), samples.values[:, 0].copy()
    values[0] = mean + sd
    found = krige_with_lower_limits(samples.sites, values, np.arange(30) == 0, Choices(), given=fit)
    expected = mean + field / sd * stats.truncnorm(1, np.inf).mean()
    assert found.kriging.predict(samples.sites[:1]).mean.item() == pytest.approx(expected, abs=0.01)


def test_the_covariance_of_many_sites_equals_the_bordered_systems():
    samples, form = simulated(40, 2), Correlation(300)
    fit = Fit.given(Model(form, 2.0, 0.3, Terms(1)), Model(form, 1.0, 0.5))
    xy_m, at_m = samples.sites.xy_m, np.random.default_rng(0).uniform(0, 1000, (600, 2))

    def prior(a_m, b_m):
        return 2 * np.exp(-cdist(a_m, b_m) / 300)

    x = np.c_[np.ones(40), xy_m]
    system = np.block([[prior(xy_m, xy_m) + 0.3 * np.eye(40), x], [x.T, np.zeros((3, 3))]])
    sides = np.c_[prior(at_m, xy_m), np.ones(600), at_m]
    expected = prior(at_m, at_m) - sides @ np.linalg.solve(system, sides.T)
    kriging = Kriging(samples, fit)
    np.testing.assert_allclose(kriging.covariance(Sites(at_m)), expected, atol=1e-6)
    with pytest.raises(Cancelled):
        kriging.covariance(Sites(at_m), Progress(is_cancelled=lambda: True))


def test_new_sites_go_to_the_gaps_one_each():
    xy_m = np.column_stack([np.r_[0:300:20, 500:800:20, 1100:1400:20], np.zeros(45)])
    kriging = Kriging(
        Samples(Sites(xy_m), np.sin(xy_m[:, :1])), Fit.given(Model(Correlation(200), 1))
    )
    x = np.arange(5, 1380, 10.0)
    picks = best_sites(kriging.covariance(Sites(np.c_[x, 0 * x])), 0, 2)
    assert x[[index for index, _ in picks]] == pytest.approx([940, 390], abs=10)


@pytest.mark.parametrize("shape", list(Shape))
@pytest.mark.parametrize(("errors", "gap_m"), [((0.05,), 0), ((0.02, 0.1, 2), 0), ((0, 0.1), 400)])
def test_a_quick_grid_agrees_with_the_exact_one(shape, errors, gap_m):
    def placed(xy_m):
        return Sites(xy_m, np.sin(xy_m[:, :1] / 700) * np.cos(xy_m[:, 1:] / 900))

    random = np.random.default_rng(0)
    xy_m = np.vstack([random.uniform(0, 6000, (200, 2)), random.normal(2000, 150, (100, 2))])
    values = np.sin(xy_m[:, :1] / 500) + random.normal(0, 0.1, (300, len(errors)))
    form = Correlation(1500, shape, Metric(1.5, 30, drift_gap_m=gap_m))
    models = Fit.given(*(Model(form, 1, error, Terms(1, (0,))) for error in errors))
    kriging = Kriging(Samples(placed(xy_m), values), models)
    cells = placed(Grid.covering((-3000, 0, 5000, 4000), 60).centres_m())
    quick, exact = kriging.predict(cells, quick=True), kriging.predict(cells[::11])
    means = kriging.predict(cells, with_variance=False, quick=True).mean
    for found in (quick.mean, means):
        np.testing.assert_allclose(found[::11], exact.mean, atol=0.003)
    np.testing.assert_allclose(quick.variance[::11], exact.variance, rtol=0.002)


def test_a_quick_grid_may_be_one_place_or_one_line():
    random = np.random.default_rng(0)
    samples = Samples(Sites(random.uniform(0, 3000, (90, 2))), random.normal(size=(90, 1)))
    kriging = Kriging(samples, Fit.given(Model(Correlation(800), 1, 0.1)))
    for end_m in (0, 3000):
        cells = Sites(np.column_stack([np.linspace(0, end_m, 5000), np.full(5000, 700)]))
        quick, exact = kriging.predict(cells, quick=True), kriging.predict(cells)
        np.testing.assert_allclose(quick.mean, exact.mean, atol=0.003)


@pytest.mark.parametrize("exact_limit", [50, 500])
def test_columns_beside_get_their_own_means(exact_limit):
    random = np.random.default_rng(0)
    samples = Samples(Sites(random.uniform(0, 3000, (90, 2))), random.normal(size=(90, 4)))
    models = Fit.given(
        *(Model(Correlation(r), 1, 100 / r + i) for i, r in enumerate((800, 300) * 2))
    )
    first, rest = (
        Kriging(samples.columns(own), models.columns(own), exact_limit=exact_limit)
        for own in ([0], [1, 2, 3])
    )
    cells = Sites(Grid.covering((0, 0, 3000, 3000), 100).centres_m())
    found = first.predict(cells, quick=True, beside=rest)
    alone = first.predict(cells), rest.predict(cells)
    np.testing.assert_allclose(found.mean, np.hstack([each.mean for each in alone]), atol=0.003)
    np.testing.assert_allclose(found.variance, alone[0].variance, rtol=0.002)


@pytest.mark.parametrize("covariates", [1, 2, 3, 4, 5])
def test_a_quick_grid_agrees_where_the_drift_counts_as_distance(covariates):
    def placed(xy_m):
        lengths_m = np.array([900, 1400, 700, 2000, 1100][:covariates])
        return Sites(xy_m, np.sin(xy_m[:, :1] / lengths_m) * np.cos(xy_m[:, 1:] / lengths_m[::-1]))

    random = np.random.default_rng(covariates)
    xy_m = random.uniform(0, 5000, (400, 2))
    values = np.sin(xy_m[:, :1] / 500) + random.normal(0, 0.2, (400, 2))
    form = Correlation(900, Shape.EXPONENTIAL, Metric(drift_gap_m=600))
    kriging = Kriging(
        Samples(placed(xy_m), values), Fit.given(Model(form, 1, 0.1), Model(form, 1, 1))
    )
    cells = placed(Grid.covering((0, 0, 12_000, 6000), 60).centres_m())
    quick, exact = kriging.predict(cells, quick=True), kriging.predict(cells[::11])
    np.testing.assert_allclose(quick.mean[::11], exact.mean, atol=0.003)
    np.testing.assert_allclose(quick.variance[::11], exact.variance, rtol=0.002)


@given(st.integers(1, 60), st.integers(0, 99))
def test_means_alone_are_the_same_means(count, seed):
    random = np.random.default_rng(seed)
    sites, errors = Sites(random.uniform(0, 1000, (count, 2))), random.uniform(0.01, 2, 3)
    samples = Samples(sites, random.normal(size=(count, 3)), random.random((count, 3)) / 20)
    terms = (Terms(0), Terms(int(count > 9)), Terms(0))
    models = Fit.given(*(Model(Correlation(300), 1, *each) for each in zip(errors, terms)))
    found = Kriging(samples, models, means_only=True).predict(Sites(TARGETS), with_variance=False)
    expected = Kriging(samples, models).predict(Sites(TARGETS))
    np.testing.assert_allclose(found.mean, expected.mean, atol=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_a_quick_variance_holds_between_and_beyond_clusters(seed):
    random = np.random.default_rng(seed)
    centres_m = random.uniform(1000, 9000, (random.integers(2, 30), 2))
    scatter_m = random.normal(size=(300, 2)) * 10 ** random.uniform(1.5, 3.3)
    xy_m = centres_m[random.integers(len(centres_m), size=300)] + scatter_m
    form = Correlation(
        10 ** random.uniform(2.5, 4.5), (Shape.EXPONENTIAL, Shape.TWO_SCALE)[seed % 2]
    )
    model = Model(form, 1, 10 ** random.uniform(-1.5, -0.5), Terms(seed // 4))
    kriging = Kriging(Samples(Sites(xy_m), random.normal(size=(300, 1))), Fit.given(model))
    cells = Sites(Grid.covering((0, 0, 10_000, 10_000), 80).centres_m())
    quick, exact = kriging.predict(cells, quick=True), kriging.predict(cells[::11])
    np.testing.assert_allclose(quick.variance[::11] ** 0.5, exact.variance**0.5, rtol=0.003)


def test_each_new_site_removes_the_variance_that_it_claims():
    factor = np.random.default_rng(0).normal(size=(40, 25))
    covariance, chosen = factor @ factor.T, []

    def left(sites):
        system = covariance[np.ix_(sites, sites)] + 0.5 * np.eye(len(sites))
        return np.trace(
            covariance - covariance[sites].T @ np.linalg.solve(system, covariance[sites])
        )

    before = covariance.trace()
    for index, share in best_sites(covariance, 0.5, 10):
        others = [each for each in range(40) if each not in chosen]
        assert index == min(others, key=lambda each: left([*chosen, each]))
        chosen.append(index)
        assert share == pytest.approx((before - left(chosen)) / covariance.trace(), rel=1e-5)
        before = left(chosen)
