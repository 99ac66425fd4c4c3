"""An analyst's ordinary mistakes: each is mended, or named."""

from dataclasses import replace

import numpy as np
import pytest
from networks import Network

from yuremap.engine.errors import InputError
from yuremap.engine.hazard.frequencies import FREQUENCIES_HZ
from yuremap.engine.inversion.constraints import Kind, known_sites, known_sources
from yuremap.engine.inversion.invert import Method, invert
from yuremap.engine.inversion.path import PathModel
from yuremap.engine.inversion.study import References, study_of
from yuremap.engine.notes import Level

F = np.array([0.5, 1, 1.5, 2, 4, 10])
NETWORK = Network.make(12, 10, 1.0)
SITES = np.array([NETWORK.site(j, F) for j in range(12)])


def doubts(notes, phrase):
    return {n.subject: n.detail for n in notes if n.level is Level.DOUBT and phrase in n.reason}


def test_a_sound_network_raises_no_doubt_but_its_constraint(notes):
    study_of(NETWORK.spectra(F, scatter=0.4), References(), Method(), notes)
    assert [n.reason[:26] for n in notes if n.level is not Level.INFO] == [
        "The references are assumed"
    ]


def test_a_record_in_another_unit_is_named(notes):
    spectra = NETWORK.spectra(F, scatter=0.3)
    spectra.ln_amplitude[20] -= np.log(100)
    study_of(spectra, References(), Method(), notes)
    assert list(doubts(notes, "far from what the others predict")) == [spectra.label(20)]


def test_a_station_in_another_unit_is_named_and_not_taken_for_rock(notes):
    spectra = NETWORK.spectra(F)
    spectra.ln_amplitude[NETWORK.station == 8] -= np.log(980)
    found = study_of(spectra, References(), Method(), notes).chosen.ln_site.value
    np.testing.assert_allclose(np.delete(np.exp(found) / SITES, 8, axis=0), 1)
    assert list(doubts(notes, "tenfold")) == ["ST0008"]


def test_a_flawed_curve_serves_only_if_it_is_named_or_alone(notes):
    curves = {"ST0000": (F, 0 * F), "ST0008": (F, 0 * F - 0.2)}
    references = References(curves=curves, flaws={"ST0008": ["poor"]})
    study = study_of(NETWORK.spectra(F), references, Method(), notes)
    np.testing.assert_allclose(np.exp(study.chosen.ln_site.value), SITES)
    for change in ({"stations": ("ST0008",)}, {"curves": {"ST0008": curves["ST0008"]}}):
        study = study_of(NETWORK.spectra(F), replace(references, **change), Method(), notes)
        assert study.reference_names(study.chosen) == list(doubts(notes, "poor")) == ["ST0008"]


def test_a_wrong_reference_is_named_though_it_is_held_and_so_is_one_with_gaps(notes):
    spectra = NETWORK.spectra(F)
    spectra.ln_amplitude[NETWORK.station == 2] += np.log(3)
    spectra.ln_amplitude[NETWORK.station == 1, -1] = np.nan
    references = References(stations=tuple(NETWORK.stations[:5]))
    study_of(spectra, references, Method(hold_each=True), notes)
    assert doubts(notes, "disagrees") == {"ST0002": "×2.4"}  # 3^(4/5)
    assert list(doubts(notes, "lacks some frequencies")) == ["ST0001"]


def test_moments_in_the_wrong_unit_are_doubted(notes):
    spectra = NETWORK.spectra(F)
    events = [replace(event, moment_n_m=1e7 * event.moment_n_m) for event in spectra.events]
    study_of(replace(spectra, events=events), References(Kind.SOURCES), Method(), notes)
    assert len(doubts(notes, "outlasts the window")) == 5 and doubts(notes, "not plausible")


def aftershocks(spread_deg):
    network = Network.make(12, 10, 1.0)
    network.event_lon_lat[:] = np.random.default_rng(0).normal((132, 34), spread_deg, (10, 2))
    network.depth_km[:] = 20
    return network


@pytest.mark.parametrize("kind", [Kind.SITES, Kind.SOURCES])
def test_the_error_that_q_passes_to_the_sites_is_that_of_repeated_trials(kind):
    network, f = aftershocks(0.1), np.full(300, 200.0)  # each a trial; Q is far from its bound
    f += np.arange(300) * 1e-6
    spectra = network.spectra(f, scatter=0.01)
    constraint = (
        known_sources(spectra, 5, (), References().source)
        if kind is Kind.SOURCES
        else known_sites(spectra, kind, 5, network.stations[:5], {})
    )
    free, fixed = (
        invert(spectra, constraint, Method(PathModel(fixed_q=q))) for q in (None, (120, 0.8))
    )
    passed_on = np.sqrt(np.mean((free.ln_site.value - fixed.ln_site.value) ** 2))
    assert free.path_sd.mean() == pytest.approx(passed_on, rel=0.1)
    assert free.inverse_q_sd.mean() == pytest.approx(free.inverse_q.value.std(), rel=0.1)


def test_aftershocks_of_one_place_are_doubted_or_refused(notes):
    study_of(aftershocks(0.15).spectra(F, scatter=0.2), References(), Method(), notes)
    assert doubts(notes, "tell Q poorly")
    with pytest.raises(InputError, match="set a fixed Q"):
        study_of(aftershocks(0.01).spectra(F, scatter=0.2), References(), Method(), notes)


def test_a_frequency_left_with_aftershocks_alone_gets_no_value(notes):
    network = aftershocks(0.005)
    network.event_lon_lat[:4] = NETWORK.event_lon_lat[:4]
    spectra = network.spectra(F, scatter=0.2)
    spectra.ln_amplitude[network.event < 4, 0] = np.nan
    found = study_of(spectra, References(), Method(), notes).chosen.ln_site.value
    assert np.isnan(found).all(axis=0).tolist() == [True] + [False] * 5
    assert [note.subject for note in notes if "to tell Q" in note.reason] == ["0.5 Hz"]


def band_means(f, notes):
    spectra = NETWORK.spectra(np.array(f))
    return study_of(spectra, References(), Method(), notes).chosen.band_mean.value


def test_a_band_mean_does_not_depend_on_the_tables_spacing(notes):
    fine = np.geomspace(2, 10, 2000)
    expected = [NETWORK.site(j, fine).mean() for j in range(12)]
    np.testing.assert_allclose(band_means(np.arange(1, 10.01, 0.05), notes)[:, 0], expected, 0.02)


def test_a_band_that_is_mostly_cut_off_has_no_mean(notes):
    f = np.array([each for each in FREQUENCIES_HZ if each <= 3])
    found = band_means(f, notes)
    assert np.isnan(found[:, 0]).all()
    expected = [NETWORK.site(j, f[(f >= 1) & (f <= 2)]).mean() for j in range(12)]
    np.testing.assert_allclose(found[:, 1], expected)
    assert doubts(notes, "only part of a period band") == {"0.1–0.5 s": "21 %"}
