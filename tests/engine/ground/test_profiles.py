import numpy as np
import pytest

from yuremap.engine.errors import InputError
from yuremap.engine.ground.boring import Boring, MeasuredVs, Spt, Stratum
from yuremap.engine.ground.profiles import Ground, GroundSettings, ground_of
from yuremap.engine.ground.screening import screen, strays
from yuremap.engine.ground.soil import Soil, soil_of
from yuremap.engine.ground.velocity import ROAD_ASSOCIATION
from yuremap.engine.notes import Notes


def log(*layers, **more):
    """Each layer is (soil, N values a metre apart), or (soil, thickness) without tests."""
    strata, tests, depth = [], [], 0
    for soil, values in layers:
        thickness = len(values) if isinstance(values, list) else values
        strata.append(Stratum(depth, depth + thickness, Soil(soil)))
        if isinstance(values, list):
            tests += [Spt(depth + index, n) for index, n in enumerate(values)]
        depth += thickness
    return Boring("B", 0, 0, "", tuple(strata), tuple(tests), **more)


def ground(boring, **settings):
    return ground_of(boring, GroundSettings(**settings), Notes())


def test_vs_comes_from_the_layers_mean_n():
    boring = log(("clay", [2, 4, 6]), ("sand", [27]), ("gravel", [60, 60, 60]))
    assert [layer.vs_m_s for layer in ground(boring).profile.layers] == pytest.approx(
        [94.38 * 4**0.3144, 111.30 * 27**0.3020]
    )
    assert ground(boring, relation=ROAD_ASSOCIATION).profile.layers[1].vs_m_s == pytest.approx(240)


@pytest.mark.parametrize(
    ("layers", "depth_m", "reached"),
    [
        ([("clay", [2] * 8)], 8, False),
        ([("clay", [2] * 8), ("gravel", [60])], 9, False),
        ([("clay", [2] * 8), ("gravel", [30, 60, 60, 60])], 9, True),
        ([("sand", [9]), ("gravel", [60] * 4), ("clay", [3] * 5), ("rock", 3)], 10, True),
        ([("sand", [9]), ("gravel", [60] * 12), ("clay", [20] * 2)], 1, True),
        ([("sand", [9]), ("rock", [10, 20, 80])], 3, True),
        ([("sand", [9]), ("rock", [10, 20])], 3, False),
        ([("clay", [2] * 4), ("clay", 30), ("rock", 3)], 4, False),
        ([("clay", 1), ("rock", 10)], 1, True),
        ([("rock", 10)], 0, True),
    ],
)
def test_bedrock(layers, depth_m, reached):
    found = ground(log(*layers))
    assert (found.profile.depth_m, found.reached_bedrock) == (depth_m, reached)


def test_a_measured_vs_wins():
    measured = (MeasuredVs(0, 2, 90), MeasuredVs(2, 5, 250), MeasuredVs(5, 8, 600))
    profile = ground(log(("clay", [30] * 8), measured_vs=measured)).profile
    assert [(layer.thickness_m, layer.vs_m_s) for layer in profile.layers] == [(2, 90), (3, 250)]
    assert profile.bedrock.vs_m_s == 600


def test_inclined_and_untested_holes():
    leaning = ground(log(("clay", [2] * 10), inclination_deg=15))
    assert leaning.profile.depth_m == pytest.approx(9.659, 1e-3)
    with pytest.raises(InputError, match="inclined"):
        ground(log(("clay", [2]), inclination_deg=90))
    with pytest.raises(InputError, match="neither N values"):
        ground(log(("clay", 12), ("rock", 3)))


def test_only_a_copy_at_the_same_place_is_a_repeat(notes):
    xy_m = np.array([[0, 0], [0, 0.5], [0, 30.0]])
    results = screen([log(("clay", [2]))] * 3, xy_m, GroundSettings(), notes)
    assert [isinstance(result, Ground) for result in results] == [True, False, True]


def test_a_misplaced_log_is_a_stray_but_a_second_town_is_not():
    town = np.random.default_rng(0).uniform(0, 3000, (100, 2))
    xy_m = np.vstack([town, town[:20] + 15_000, [[-14_000, 0]], [[300_000, 0]]])
    assert np.flatnonzero(strays(xy_m)).tolist() == [120, 121]
    assert strays(np.vstack([town[:3], [[300_000, 0]]])).tolist() == [False] * 3 + [True]
    assert not strays(town[:1]).any()


@pytest.mark.parametrize(
    ("soil", "names"),
    [
        ("clay", "砂質シルト 礫混じり粘土 ｼﾙﾄ 有機質土 表土 盛土(砂質シルト) 砂・シルト互層"),
        ("sand", "礫混じり砂 シルト質砂 砂質土 盛土 まさ土 砂（シルト混り）"),
        ("gravel", "砂礫 玉石混り砂礫 礫質土 転石 崖錐堆積物 盛土(安山岩) 岩塊"),
        ("rock", "泥岩 砂岩 凝灰角礫岩 礫岩 強風化岩（粘性土） チャート sandstone mudstone"),
    ],
)
def test_soil_names(soil, names):
    assert {name: soil_of(name) for name in names.split()} == dict.fromkeys(names.split(), soil)


def test_english_soil_names():
    names = ("sandy CLAY with gravel", "gravelly SAND", "clayey GRAVEL", "clay")
    assert [soil_of(name) for name in names] == ["clay", "sand", "gravel", "clay"]
