"""The estimate after an earthquake on real stations, and the scenario waves against a relation."""

import csv

import numpy as np
from harness import reference_data, table

from yuremap.engine.formats.records import read_records
from yuremap.engine.kriging.validation import Z_90
from yuremap.engine.motion.attenuation import peak_velocity_m_s
from yuremap.engine.motion.measures import measure
from yuremap.engine.motion.record import Record, Sensor
from yuremap.engine.motion.stochastic import Earthquake, Simulation
from yuremap.engine.notes import Notes
from yuremap.engine.shaking.field import InverseDistance, LeastSquaresTrend, ShrunkField
from yuremap.engine.shaking.quantities import LN_PER_INTENSITY

METHODS = (ShrunkField, InverseDistance, lambda xy_m, values: LeastSquaresTrend(xy_m, values, 3))


def metres(lon_lat: np.ndarray) -> np.ndarray:
    return lon_lat * (111_200 * np.cos(np.radians(lon_lat[:, 1].mean())), 111_200)


def scores(xy_m: np.ndarray, values: np.ndarray, splits: list) -> tuple[np.ndarray, float]:
    """Each split's mean squared error for each method, and the default's coverage."""
    errors, inside = [], []
    for train, test in splits:
        found = [method(xy_m[train], values[train]).predict(xy_m[test]) for method in METHODS]
        errors.append([np.mean((each.mean - values[test]) ** 2) for each in found])
        inside.append(
            np.mean(np.abs(found[0].mean - values[test]) <= Z_90 * np.sqrt(found[0].variance))
        )
    return np.array(errors), float(np.mean(inside))


def over_relation(magnitude: float, distance_km: float) -> float:
    depth_m = min(10, distance_km) * 1000
    earthquake = Earthquake(
        ((np.sqrt((1000 * distance_km) ** 2 - depth_m**2), 0),), magnitude, depth_m
    )
    waves = (
        Simulation(earthquake, (0, 0), seed).waves_m_s2(np.zeros((1, 2)))[0] for seed in range(10)
    )
    peaks = [measure(Record("", dict(zip("AB", each)), 0.02)).pgv_m_s for each in waves]
    return float(
        np.median(peaks) / peak_velocity_m_s(magnitude, depth_m, np.array(1000 * distance_km))
    )


distances_km = (5, 10, 20, 50, 100, 150)
table(
    ["PGV over Si and Midorikawa's", *(f"{km} km" for km in distances_km)],
    (
        [f"M {m}", *(f"{over_relation(m, km):.2f}" for km in distances_km)]
        for m in (5.5, 6.0, 6.5, 7.0, 7.5, 8.0)
    ),
)

records = read_records(reference_data() / "records/fukushima-2021.tar.gz", Notes())
records = [record for record in records if record.sensor is Sensor.SURFACE]
intensity = np.array([[measure(record).intensity] for record in records])
every = np.arange(len(records))
errors, held = scores(
    metres(np.array([(r.lon, r.lat) for r in records])),
    intensity * LN_PER_INTENSITY,
    [(every != i, [i]) for i in every],
)
rows = [
    [
        "Fukushima 2021, intensity, leave one out",
        *(np.sqrt(errors.mean(axis=0)) / LN_PER_INTENSITY).tolist(),
        f"{held:.0%}",
    ]
]
for path in sorted((reference_data() / "station-peaks").glob("*.csv")):
    with path.open() as file:
        peaks = np.array(
            [
                [row[key] for key in ("LONGITUDE", "LATITUDE", "PGA_VALUE")]
                for row in csv.DictReader(file)
            ],
            float,
        )
    orders = (np.random.default_rng(seed).permutation(len(peaks)) for seed in range(100))
    errors, held = scores(
        metres(peaks[:, :2]), np.log(peaks[:, 2:]), [(o[:20], o[20:]) for o in orders]
    )
    rows.append(
        [
            f"{path.stem}, ln PGA, 20 random stations",
            *np.sqrt(np.median(errors, axis=0)).tolist(),
            f"{held:.0%}",
        ]
    )
table(["RMSE", "Default", "Inverse distance", "Cubic trend", "Inside 90 % interval"], rows)
