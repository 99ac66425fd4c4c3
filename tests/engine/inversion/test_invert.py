from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import Network, planted_q

from yuremap.engine.errors import InputError
from yuremap.engine.inversion.constraints import Kind, SourceModel, known_sites
from yuremap.engine.inversion.invert import Method, invert
from yuremap.engine.inversion.observed import observe
from yuremap.engine.inversion.path import PathModel
from yuremap.engine.inversion.period_bands import band_masks
from yuremap.engine.inversion.spectra import selected
from yuremap.engine.inversion.study import References, study_of
from yuremap.engine.inversion.windows import Selection

F = np.array([0.5, 1, 1.5, 2, 4, 8, 15])


def told(notes):
    return "\n".join(line for _, line in notes.summary())


def sites_of(network):
    return np.array([network.site(j, F) for j in range(len(network.stations))])


def one_site(spectra, name="ST0000"):
    return known_sites(spectra, Kind.ONE_SITE, 1, [name], {})


@pytest.mark.parametrize("by_year", [False, True])
@pytest.mark.parametrize("hold_each", [False, True])
def test_every_constraint_is_exact_on_noise_free_spectra(notes, by_year, hold_each):
    network = Network.make(events=60)
    sites, spectra = sites_of(network), network.spectra(F, gaps=0.1)
    curves = {network.stations[j]: (F, np.log(sites[j])) for j in range(10, 30)}
    method = Method(by_year=by_year, hold_each=hold_each)
    study = study_of(spectra, References(curves=curves), method, notes)
    sources = np.array([network.source(i, F) for i in range(60)])
    assert set(study.solutions) == set(Kind)
    for solution in study.solutions.values():
        np.testing.assert_allclose(np.exp(solution.ln_site.value), sites, rtol=1e-9)
        np.testing.assert_allclose(np.exp(solution.ln_source.value), sources, rtol=1e-9)
        np.testing.assert_allclose(1 / solution.inverse_q.value[0], planted_q(F), rtol=1e-9)
    least = 10 + np.argsort(np.log(sites[10:30]).mean(axis=1))[:5]
    assert study.reference_names(study.chosen) == [network.stations[j] for j in least]


def test_every_constraint_recovers_134_stations_from_noisy_waveforms(notes):
    network = Network.make(events=60)
    spectra = observe(network.recordings(), {}, Selection(), PathModel(), notes).spectra
    study, f = study_of(spectra, References(), Method(), notes), spectra.frequencies_hz
    assert np.isnan(spectra.ln_amplitude).mean() > 0.1  # the noise does bite
    sites = network.smoothed_sites(f)
    means = np.column_stack([sites[:, band].mean(axis=1) for band in band_masks(f)])
    assert sorted(study.reference_names(study.chosen)) == network.stations[:5]
    assert len(study.solutions) == 3
    for solution in study.solutions.values():
        np.testing.assert_allclose(solution.band_mean.value, means, rtol=0.1)
        found = 1 / solution.inverse_q.value[0, f >= 0.5]
        np.testing.assert_allclose(found, planted_q(f[f >= 0.5]), rtol=0.1)


def test_known_sources_set_the_right_level_from_wholly_random_bursts(notes):
    network = Network.make(24, 20, 1.0)
    found = network.recordings(levelled=False)
    spectra = observe(found, {}, Selection(band_hz=(1, 10)), PathModel(), notes).spectra
    path = PathModel(fixed_q=(120, 0.8))
    found = study_of(spectra, References(Kind.SOURCES, 20), Method(path), notes).chosen
    error = found.ln_site.value - np.log(network.smoothed_sites(spectra.frequencies_hz))
    assert abs(error.mean()) < 0.03  # the mean of the logarithms alone is 9 % low


@given(st.integers(0, 10**6), st.floats(0, 0.85), st.booleans())
def test_it_is_the_dense_least_squares_whatever_the_gaps_cut_off(seed, gaps, hold_each):
    spectra = Network.make(12, 14, 0.7, seed).spectra(np.array([9.0]), 0.05, gaps, seed)
    is_used = ~np.isnan(spectra.ln_amplitude[:, 0])
    event, station, r = (v[is_used] for v in (spectra.event, spectra.station, spectra.distance_m))
    references = np.unique(station)[: 1 + hold_each]
    names = [spectra.stations[j] for j in references]
    constraint = known_sites(spectra, Kind.SITES, 2, names, {})
    found = invert(spectra, constraint, Method(hold_each=hold_each, max_path_sd=np.inf))

    matrix = np.column_stack([np.eye(12)[station], np.eye(14)[event], -r / 1e5])
    matrix[:, references] = 0
    data, inverse = spectra.ln_amplitude[is_used, 0] + np.log(r / 2), np.linalg.pinv(matrix, 1e-10)
    is_resolved, expected = np.isclose(np.diag(inverse @ matrix), 1), inverse @ data
    if not is_resolved[-1]:
        assert np.isnan(found.ln_site.value).all()
        return
    if expected[-1] < 0:
        expected = np.append(np.linalg.pinv(matrix[:, :-1], 1e-10) @ data, 0)
    is_resolved[references] = True
    both = np.append(found.ln_site.value, found.ln_source.value)
    np.testing.assert_allclose(both, np.where(is_resolved, expected, np.nan)[:-1], atol=1e-6)
    assert found.inverse_q.value[0, 0] == pytest.approx(
        expected[-1] * 0.034 / (9 * np.pi), abs=1e-8
    )


def test_a_long_network_in_many_blocks_is_exact():
    network = Network.make(400, 600, 1.0)
    kept = np.abs(network.station - network.event * 2 / 3) < 4
    network.event, network.station = network.event[kept], network.station[kept]
    network.depth_km[:] = 10
    spectra = network.spectra(F, gaps=0.05)
    found = invert(spectra, one_site(spectra), Method())
    np.testing.assert_allclose(np.exp(found.ln_site.value), sites_of(network), rtol=1e-7)


def test_the_90_percent_intervals_hold_the_truth():
    inside = []
    for seed in range(12):
        network = Network.make(30, 20, 0.5, seed)
        spectra = network.spectra(F, scatter=0.3, gaps=0.1, seed=seed)
        found = invert(spectra, one_site(spectra), Method(replicates=100, seed=seed))
        site, q, truth = found.ln_site, found.inverse_q, np.log(sites_of(network))
        holds_site = ((site.low <= truth) & (truth <= site.high))[1:].mean()
        holds_q = ((q.low <= 1 / planted_q(F)) & (1 / planted_q(F) <= q.high)).mean()
        inside.append((holds_site, holds_q, found.residual_sd.mean()))
    assert np.mean(inside, axis=0) == pytest.approx((0.9, 0.9, 0.3), rel=0.08)


def test_an_unconnected_part_needs_its_own_reference(notes):
    network = Network.make(20, 20, 1.0)
    network.layers[19, 0] = 0
    spectra = network.spectra(F).only((network.event < 12) == (network.station < 12))
    found = study_of(spectra, References(), Method(), notes).chosen.ln_site.value
    assert np.isnan(found[12:]).all() and not np.isnan(found[:12]).any()
    assert "2 unconnected parts" in told(notes) and "[8: ST0012" in told(notes)
    both = study_of(spectra, References(stations=("ST0000", "ST0019")), Method(), notes)
    np.testing.assert_allclose(np.exp(both.chosen.ln_site.value), sites_of(network), rtol=1e-9)


def test_negative_q_is_bounded_and_told_and_cured_by_the_right_spreading(notes):
    spectra = Network.make(20, 20).spectra(F)
    beyond = np.log(np.maximum(spectra.distance_m / 60e3, 1))[:, None]
    spectra = replace(spectra, ln_amplitude=spectra.ln_amplitude + 1.5 * beyond)
    found = study_of(spectra, References(), Method(), notes).chosen
    assert found.is_bounded[0] and found.inverse_q.value[0, 0] == 0
    assert "Q came out negative" in told(notes)
    path = PathModel(exponents=(1, -0.5), hinges_m=(60e3,))
    cured = invert(spectra, one_site(spectra), Method(path))
    np.testing.assert_allclose(1 / cured.inverse_q.value[0], planted_q(F))


def test_earthquakes_in_one_place_cannot_tell_q_but_a_fixed_q_serves(notes):
    network = Network.make(10, 8, 1.0)
    network.event_lon_lat[:], network.depth_km[:] = (132, 34), 20
    with pytest.raises(InputError, match="vary too little to tell Q"):
        study_of(network.spectra(F), References(), Method(), notes)
    found = study_of(network.spectra(F), References(), Method(PathModel(fixed_q=(120, 0.8))), notes)
    np.testing.assert_allclose(np.exp(found.chosen.ln_site.value), sites_of(network))


def test_years_are_averaged_equally_and_one_without_a_reference_is_told(notes):
    network = Network.make(10, 24, 1.0)
    spectra, year = network.spectra(F), network.event % 4
    spectra.ln_amplitude[(year == 0) & (network.station == 7)] += np.log(8)
    spectra = spectra.only((year != 3) | (network.station != 0))
    found = study_of(spectra, References(stations=("ST0000",)), Method(by_year=True), notes)
    np.testing.assert_allclose(np.exp(found.chosen.ln_site.value[7]), 2 * network.site(7, F))
    assert "no reference, or too few records to tell Q [1: 2004]" in told(notes)


def test_a_wrong_reference_is_pointed_out_and_widens_the_intervals(notes):
    network = Network.make(12, 12, 1.0)
    spectra = network.spectra(F)
    spectra.ln_amplitude[network.station == 2] += np.log(3)
    references = References(stations=tuple(network.stations[:5]))
    found = study_of(spectra, references, Method(replicates=100), notes).chosen
    assert "disagrees with the others [1: ST0002" in told(notes)
    assert (found.band_mean.high / found.band_mean.low > 1.4).all()


def test_the_selection_is_the_papers(notes):
    network = Network.make(8, 4, 1.0)
    network.magnitude[:] = 3.9, 4.0, 5, 5
    spectra = network.spectra(F).only(network.station < np.array([8, 8, 4, 5])[network.event])
    assert {e.name for e in selected(spectra, 4, 5, notes).events} == set(network.events[1::2])
    assert "below 4" in told(notes) and "Fewer than 5" in told(notes)


def test_the_high_cut_halves_the_power_at_fmax():
    moment, f = np.array([1e16]), np.array([10.0, 100.0])
    cut = SourceModel(fmax_hz=10, cut_power=2).amplitude_m2_s(moment, f)
    assert (cut / SourceModel().amplitude_m2_s(moment, f))[0] == pytest.approx(
        [0.5**0.5, 0.01], 1e-3
    )
