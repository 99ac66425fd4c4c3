"""Kriging's default against gstat's published errors on two standard data sets."""

import csv

import numpy as np
from harness import reference_data, table

from yuremap.engine.kriging.choices import PAPER, Choices
from yuremap.engine.kriging.fit import fit
from yuremap.engine.kriging.predict import Kriging
from yuremap.engine.kriging.sites import Samples, Sites

CASES = (
    ("SIC97", "sic97_train", "sic97_test", "rainfall", 55.08),
    ("Walker Lake", "walker_sample", "walker_exhaustive", "V", 145.98),
)


def read(name: str, field: str) -> Samples:
    with (reference_data() / f"kriging/{name}.csv").open() as file:
        rows = np.array([[row["x"], row["y"], row[field]] for row in csv.DictReader(file)], float)
    return Samples(Sites(rows[:, :2]), rows[:, 2:])


def rmse(samples: Samples, truth: Samples, choices: Choices) -> str:
    found = Kriging(samples, fit(samples, choices)).predict(truth.sites, with_variance=False)
    return f"{np.sqrt(np.mean((found.mean - truth.values) ** 2)):.2f}"


table(
    ["RMSE", "gstat", "Default", "Without averaging", "The paper's model (degree up to 7)"],
    (
        [
            title,
            str(gstat),
            *(
                rmse(read(train, field), read(test, field), c)
                for c in (Choices(), Choices(average=False), PAPER)
            ),
        ]
        for title, train, test, field, gstat in CASES
    ),
)
