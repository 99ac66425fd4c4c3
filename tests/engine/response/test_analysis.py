from dataclasses import replace

import numpy as np
import pytest
from builders import shaking_gal
from hypothesis import given
from hypothesis import strategies as st

from yuremap.engine.hazard.responses import weak_motion_transfer
from yuremap.engine.motion.spectrum import Spectrum, parzen_smooth
from yuremap.engine.response.analysis import analyse
from yuremap.engine.response.curves import CLAY, SAND, Elastic
from yuremap.engine.response.profile import Bedrock, Layer, Profile
from yuremap.engine.response.settings import Method, Position, ResponseSettings

LINEAR = ResponseSettings(Method.LINEAR)
UNIT = Spectrum(np.ones(501, complex), 0.05)
SOFT = Profile((Layer(6, 130, 1650, CLAY), Layer(12, 220, 1850, SAND))).subdivided(0.025)


def motion(peak_gal):
    return Spectrum.of(shaking_gal(peak_gal=peak_gal) / 100, 0.01)


def complex_vs(vs, damping):
    return vs * (np.sqrt(1 - damping**2) + 1j * damping)


@given(st.floats(1, 80), st.floats(80, 390), st.floats(0.005, 0.2), st.integers(1, 12))
def test_one_layer_matches_the_closed_form_however_it_is_split(depth, vs, damping, parts):
    profile = Profile((Layer(depth / parts, vs, 1700, Elastic(damping)),) * parts)
    kh = 2 * np.pi * UNIT.frequencies_hz * depth / complex_vs(vs, damping)
    contrast = 1700 * complex_vs(vs, damping) / (2000 * complex_vs(400, 0.02))
    for position, expected in (
        (Position.OUTCROP, 1 / (np.cos(kh) + 1j * contrast * np.sin(kh))),
        (Position.WITHIN, 1 / np.cos(kh)),
    ):
        surface = analyse([profile], UNIT, position, LINEAR).surface.values[0]
        np.testing.assert_allclose(surface, expected, rtol=0.005)


def test_peak_strain_matches_the_closed_form():
    given_motion = motion(50)
    angular = 2 * np.pi * given_motion.frequencies_hz[1:]
    k = angular / complex_vs(150, 0.05)
    strain = given_motion.values[1:] / angular**2 * k * np.sin(k * 10) / np.cos(k * 20)
    expected = np.abs(Spectrum(np.r_[0, strain], given_motion.step_hz).history(0.002)).max()
    profile = Profile((Layer(20, 150, 1700, Elastic(0.05)),))
    response = analyse([profile], given_motion, Position.WITHIN, LINEAR)
    assert response.peak_strain[0, 0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("method", list(Method))
def test_surface_to_bedrock_and_up_again_returns_the_record(method):
    settings = ResponseSettings(method, tolerance=0.003, max_iterations=60)
    record = motion(200)
    down = analyse([SOFT], record, Position.SURFACE, settings)
    up = analyse([SOFT], down.outcrop, Position.OUTCROP, settings)
    assert down.converged.all()
    assert np.abs(up.surface.history(0.01)[0] - record.history(0.01)).max() < 0.01 * 2


def test_bare_bedrock_does_not_amplify():
    response = analyse([Profile(()), SOFT], motion(300))
    np.testing.assert_allclose(response.surface.values[0], motion(300).values, atol=1e-6)
    assert response.peak_strain[0].max() == 0


def test_a_profile_gets_the_same_answer_in_any_company():
    deep = Profile((Layer(40, 160, 1650, CLAY),)).subdivided(0.025)
    alone, together = analyse([SOFT], motion(300)), analyse([deep, SOFT], motion(300))
    np.testing.assert_allclose(together.surface.values[1], alone.surface.values[0], atol=1e-3)


def test_strong_shaking_softens_and_fdel_keeps_more_of_the_high_frequencies():
    def transfer(peak_gal, method):
        response = analyse([SOFT], motion(peak_gal), settings=ResponseSettings(method))
        return np.abs(response.surface.values[0, 1:] / motion(peak_gal).values[1:])

    frequencies = motion(1).frequencies_hz[1:]
    weak, strong = (transfer(peak, Method.EQUIVALENT_LINEAR) for peak in (1, 600))
    assert strong[frequencies < 4].argmax() < 0.85 * weak[frequencies < 4].argmax()
    assert transfer(600, Method.FDEL)[frequencies > 12].mean() > 2 * strong[frequencies > 12].mean()


def test_lack_of_convergence_is_flagged():
    response = analyse([SOFT], motion(600), settings=ResponseSettings(max_iterations=2))
    assert not response.converged[0]


def test_profile_summaries():
    profile = Profile((Layer(10, 100, 1700), Layer(30, 200, 1800)), Bedrock(500))
    assert profile.avs30_m_s == pytest.approx(150)
    assert profile.site_period_s == pytest.approx(1.0)


@pytest.mark.parametrize("method", [Method.FDEL, Method.EQUIVALENT_LINEAR])
@pytest.mark.parametrize("peak_gal", [80, 400])
def test_passes_over_the_low_band_end_where_whole_passes_do(method, peak_gal):
    random = np.random.default_rng(peak_gal)
    profiles = [
        Profile(
            tuple(
                Layer(2, (130 + 12 * index) * random.lognormal(0, 0.15), 1800, (CLAY, SAND)[soil])
                for index, soil in enumerate(random.integers(2, size=count))
            )
        )
        for count in (1, 4, 9, 16)
    ]
    wave = motion(peak_gal)
    quick = ResponseSettings(method, tolerance=0.003, max_iterations=60)
    whole = replace(quick, tolerance=0.0005, start_from_equivalent_linear=True)
    found, expected = (analyse(profiles, wave, settings=each) for each in (quick, whole))
    smoothed = [
        parzen_smooth(np.abs(each.surface.values), wave.step_hz, (0.5, 1, 2, 4, 6, 8))
        for each in (found, expected)
    ]
    assert found.converged.all()
    np.testing.assert_allclose(*smoothed, rtol=0.005)
    np.testing.assert_allclose(found.peak_strain, expected.peak_strain, rtol=0.03)


def test_bedrock_motions_are_those_of_the_reference_bedrock():
    own, referred = (replace(SOFT, bedrock=Bedrock(400, reference_vs_m_s=vs)) for vs in (None, 900))
    found, expected = analyse([referred], motion(100)), analyse([own], motion(150))
    np.testing.assert_allclose(found.surface.values, expected.surface.values, atol=2e-3)
    np.testing.assert_allclose(found.outcrop.values[0], motion(100).values, atol=1e-5)
    down = analyse([referred], found.surface, Position.SURFACE)
    assert np.abs(down.outcrop.history(0.01)).max() == pytest.approx(1, rel=0.05)
    gain = np.exp(np.diff(weak_motion_transfer([own, referred]), axis=0))
    np.testing.assert_allclose(gain, 1.5, rtol=1e-4)
