import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from yuremap.engine.errors import InputError
from yuremap.engine.microtremor.layered_model import (
    PAPER_MATERIALS,
    PAPER_MODELS,
    LayeredModel,
    Material,
)
from yuremap.engine.microtremor.mesh import mesh_for
from yuremap.engine.microtremor.propagator import import_devito
from yuremap.engine.microtremor.simulation import simulate, source_places, white_forces

DISTANCES_M = np.arange(200.0, 300, 5)
RAYLEIGH_M_S = 300 * np.sqrt(2 - 2 / np.sqrt(3))  # of a Poisson solid
TILTED = LayeredModel(
    np.array([5, 15, 30.0])[:, None, None] + np.tile(np.linspace(-2, 2, 5), (4, 1)),
    10,
    PAPER_MATERIALS,
)


def tapped(q_at_1_hz):
    """A half-space's answer (station, component, sample) to one pulse, and the times."""
    solid = Material(300, 300 * np.sqrt(3), 1800, q_at_1_hz)
    model = LayeredModel(np.full((1, 16, 30), 50.0), 10, (solid, solid))
    mesh = mesh_for(model, 10, 20, cell_m=4)
    time_s = np.arange(0, 2.4, mesh.sample_step_s)
    square = (np.pi * 4.5 * (time_s - 0.3)) ** 2
    ricker = ((1 - 2 * square) * np.exp(-square))[:, None]
    stations_m = np.column_stack([DISTANCES_M, np.full(len(DISTANCES_M), 80)])
    return simulate(model, mesh, np.array([[0, 80.0]]), ricker, stations_m), time_s


@pytest.fixture(scope="module")
def half_space():
    return tapped(1e6)


@pytest.mark.parametrize("frequency_hz", [4, 6, 8, 10])
def test_a_half_space_carries_lambs_rayleigh_wave(half_space, frequency_hz):
    records, time_s = half_space
    # Around each trace's strongest pulse, without the P wave and the sides' faint echo.
    arrival_s = time_s[np.linalg.norm(records, axis=1).argmax(axis=1)]
    gate = np.exp(-(((time_s - arrival_s[:, None, None]) / 0.25) ** 4))
    east, _, up = (records * gate @ np.exp(-2j * np.pi * frequency_hz * time_s)).T
    wavenumber = -np.polyfit(DISTANCES_M, np.unwrap(np.angle(up)), 1)[0]
    assert 2 * np.pi * frequency_hz / wavenumber == pytest.approx(RAYLEIGH_M_S, rel=0.01)
    assert np.abs(east).mean() / np.abs(up).mean() == pytest.approx(0.681, rel=0.1)
    assert np.angle(np.mean(east / up), deg=True) == pytest.approx(90, abs=10)  # retrograde


def test_the_sides_absorb(half_space):
    records, time_s = half_space
    assert np.abs(records[..., time_s > 1.9]).max() < 0.03 * np.abs(records).max()


def test_waves_decay_as_q_says(half_space):
    elastic, damped = (np.linalg.norm(each[0][:, 2], axis=1) for each in (half_space, tapped(5)))
    # With Q = 5·f, exp(−π·f·t/Q) is the same at every frequency.
    assert damped / elastic == pytest.approx(
        np.exp(-np.pi / 5 * DISTANCES_M / RAYLEIGH_M_S), rel=0.04
    )


def test_the_papers_variants():
    xy_m = np.array([[5.0, 5], [45, 5]])

    def depths(name, size=1):
        return TILTED.scaled(PAPER_MODELS[name]).depths_at(size * xy_m)

    for name, rise_m in (("A", 4), ("C", 0), ("D", 2), ("E", 6)):
        assert np.diff(depths(name)).ravel() == pytest.approx([rise_m] * 3)
        assert depths(name).mean(axis=1) == pytest.approx([5, 15, 30])
    assert np.diff(depths("B")).ravel() == pytest.approx([4, 4, 0])
    assert depths("G", 2) == pytest.approx(2 * depths("A"))
    assert TILTED.scaled(PAPER_MODELS["H"]).materials[-1].vs_m_s == 800
    assert TILTED.travel_time_s(xy_m)[0] == pytest.approx(3 / 220 + 10 / 360 + 15 / 460)


def test_a_coarse_grid_is_refused_with_the_cure():
    with pytest.raises(InputError, match=r"at most 3\.66 m.*at most 7\.33 Hz"):
        mesh_for(TILTED, 10, 50, cell_m=5)


def test_a_density_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match="Layer 2"):
        LayeredModel(np.ones((1, 2, 2)), 1, (PAPER_MATERIALS[0], Material(400, 1600, 1.9)))


@given(st.integers(0, 100), st.integers(1, 40), st.floats(10, 100))
def test_sources_lie_around_the_model_and_inside_the_absorbing_rim(seed, count, margin_m):
    xy_m = source_places(TILTED.size_m, margin_m, count, np.random.default_rng(seed))
    outside_m = np.maximum(-xy_m, xy_m - TILTED.size_m).max(axis=1)
    assert ((outside_m >= margin_m / 2 - 1e-9) & (outside_m <= margin_m + 1e-9)).all()


def test_the_sources_are_white_and_unrelated():
    forces = white_forces(2, 200, 0.02, 6, np.random.default_rng(0))
    power = np.abs(np.fft.rfft(forces, axis=0)) ** 2
    assert power[200:400].mean(axis=0) == pytest.approx(power[900:1100].mean(axis=0), rel=0.02)
    assert power[1500:].max() < 1e-4 * power.max()
    assert abs(np.corrcoef(forces.T)[0, 1]) < 0.1


def test_without_devito_the_message_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "devito", None)
    with pytest.raises(InputError, match="pip install devito"):
        import_devito()
