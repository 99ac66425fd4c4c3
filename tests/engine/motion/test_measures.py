import numpy as np
import pytest
from builders import shaking_gal
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from yuremap.engine.motion.fsi import fsi_m
from yuremap.engine.motion.intensity import class_name, reported
from yuremap.engine.motion.measures import measure
from yuremap.engine.motion.oscillator import pseudo_acceleration_m_s2
from yuremap.engine.motion.record import Record
from yuremap.engine.motion.spectrum import Spectrum, parzen_smooth

TIME_S = np.arange(6000) / 100
TAPER = signal.windows.tukey(6000, 0.5)


def test_circular_motion_at_1_hz_has_the_intensity_and_velocity_of_the_formula():
    phase = 2 * np.pi * TIME_S
    result = measure(Record("", {"NS": np.sin(phase) * TAPER, "EW": np.cos(phase) * TAPER}, 0.01))
    assert result.intensity == pytest.approx(2 * np.log10(100 * 0.9964) + 0.94, abs=0.002)
    assert result.pgv_m_s == pytest.approx(1 / (2 * np.pi), rel=0.002)


def test_si_and_response_spectrum_match_integration_in_time():
    ground = shaking_gal() / 100
    fine = signal.resample(np.pad(ground, (0, 1500)), 12000)

    def states(period_s, damping):
        w = 2 * np.pi / period_s
        system = ([[0, 1], [-w * w, -2 * damping * w]], [[0], [-1]], np.eye(2), [[0], [0]])
        return np.abs(signal.lsim(system, fine, np.arange(12000) / 400)[1]).max(axis=0)

    periods_s = np.linspace(0.1, 2.5, 25)
    velocity = np.array([states(period_s, 0.2)[1] for period_s in periods_s])
    expected = (velocity.sum() - (velocity[0] + velocity[-1]) / 2) * 0.1 / 2.4
    assert measure(Record("", {"NS": ground}, 0.01)).si_m_s == pytest.approx(expected, rel=0.01)
    found = pseudo_acceleration_m_s2(Spectrum.of(ground, 0.01), np.array([0.5]))[0]
    assert found == pytest.approx(states(0.5, 0.05)[0] * (4 * np.pi) ** 2, rel=0.01)


@given(st.floats(0.2, 1.0), st.floats(0.005, 0.1))
def test_fsi_integrates_over_period(period_s, step_hz):
    amplitude = np.arange(2000) * step_hz  # FS = 1/T, whose integral is ln 3.5 for any T1
    assert fsi_m(amplitude, step_hz, (period_s,))[0] == pytest.approx(np.log(3.5))


def test_fsi_depends_on_neither_sampling_rate_nor_padding():
    ground = shaking_gal()
    plain = Spectrum.of(ground, 0.01)
    other = Spectrum.of(signal.resample(ground, 3000), 0.005, duration_s=200)
    np.testing.assert_allclose(
        fsi_m(np.abs(other.values), other.step_hz),
        fsi_m(np.abs(plain.values), plain.step_hz),
        rtol=0.02,
    )


def test_parzen_window_keeps_a_flat_spectrum_and_has_the_stated_bandwidth():
    np.testing.assert_allclose(parzen_smooth(np.ones((1, 2501)), 0.01, (0.1, 5.0, 20.0)), 1)
    window = parzen_smooth(np.eye(1001), 0.01, (5.0,))[:, 0] / 0.01
    assert 1 / (np.sum(window**2) * 0.01) == pytest.approx(0.4, rel=0.01)


def test_rounding_and_classes():
    assert [reported(value) for value in (4.449, 4.496, 5.0, 6.4949)] == [4.4, 4.5, 5.0, 6.4]
    assert [class_name(value) for value in (0.2, 4.496, 5.2, 6.5)] == ["0", "5-", "5+", "7"]
