"""The quick ways of one pass, against Haskell's matrices in double precision."""

import numpy as np
import pytest

from yuremap.engine.response.columns import Columns
from yuremap.engine.response.curves import CLAY, SAND
from yuremap.engine.response.lookup import rows_of
from yuremap.engine.response.profile import Layer, Profile
from yuremap.engine.response.propagation import propagate
from yuremap.engine.response.settings import ComplexModulus, Position


def ground(seed, count, varies):
    """From a metre or two to hundreds, and from unstrained to 1 %."""
    random = np.random.default_rng(seed)
    thickness_m = 10 ** random.uniform(0, 1.3)
    layers = tuple(
        Layer(thickness_m, random.uniform(100, 400), 1800, (CLAY, SAND)[random.integers(2)])
        for _ in range(random.integers(1, 16))
    )
    columns = Columns.of([Profile(layers)], ComplexModulus.SHAKE91)
    strain = 10 ** random.uniform(-7, random.uniform(-5, -2), (len(layers), 1, count**varies))
    angular_rad_s = np.linspace(0, 100, count, dtype=np.float32)
    return columns, rows_of(strain.astype(np.float32), columns.first_row), angular_rad_s


def by_matrices(columns, rows, angular_rad_s):
    """The outcrop motion and the strains times Vs, for a surface motion of 1."""
    motion, stress, strains = 1 + 0j, 0j, []
    for time_s, ratio, row in zip(columns.travel_time_s, columns.impedance_ratio, rows):
        slowness = columns.tables.slowness[row].astype(complex)
        cos, sin = (f(slowness * angular_rad_s * float(time_s[0, 0]) / 2) for f in (np.cos, np.sin))
        for half in range(2):
            motion, stress = (
                cos * motion + 1j * sin * stress * slowness,
                1j * sin * motion / slowness + cos * stress,
            )
            if not half:
                strains.append(stress * slowness**2)
        stress = stress * ratio
    return motion + stress, np.array(strains)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("count", "varies", "from_tables", "error"),
    [
        (2000, False, False, 2e-4),
        (9, False, False, 2e-4),
        (500, True, False, 2e-4),
        (500, True, True, 0.02),
    ],
)
def test_a_pass_matches_the_matrices(seed, count, varies, from_tables, error):
    columns, rows, angular_rad_s = ground(seed, count, varies)
    outcrop, strains = by_matrices(columns, rows, angular_rad_s)
    unit = np.ones((1, count), np.complex64)
    given = angular_rad_s, Position.OUTCROP, unit
    for with_strain in (False, True):
        waves = propagate(columns, rows, *given, with_strain, _from_tables=from_tables)
        np.testing.assert_allclose(waves.surface * outcrop, 1, atol=error)
        assert abs(np.log(np.abs(waves.surface * outcrop)).mean()) < 5e-4  # no bias
    expected = strains / outcrop
    np.testing.assert_allclose(waves.strain_by_vs, expected, atol=error * np.abs(expected).max())
