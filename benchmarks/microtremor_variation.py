"""The paper's threshold, and how well planted von Kármán surfaces are recovered."""

from __future__ import annotations

import harness

harness.one_core()

import numpy as np

from yuremap.engine.microtremor.flatness import CvSettings, assess_site
from yuremap.engine.microtremor.slopes import Slopes
from yuremap.engine.microtremor.von_karman import VonKarman
from yuremap.engine.notes import Notes

CVS, SURVEYS = (0.05, 0.10, 0.15, 0.20), 20


def recovered(planted: VonKarman, points: int, side_m: int) -> list[list[object]]:
    found = []
    for seed in range(SURVEYS):
        rng = np.random.default_rng(seed)
        cells = np.divmod(rng.choice(side_m**2, points, replace=False), side_m)
        periods_s = 1 + planted.sample(1024, 1, rng)[cells]
        site, paper = (
            assess_site(np.column_stack(cells) * 1.0, periods_s, settings, Notes())
            for settings in (CvSettings(10, 150), CvSettings(10, 150, unbiased=False))
        )
        fits = site.from_semivariogram, site.from_cv, paper.from_cv
        found.append([list(vars(fit).values()) for fit in fits])
    label = ", ".join(f"{value:g}" for value in vars(planted).values())
    return [
        [
            label,
            f"{points} in {side_m} m",
            name,
            *(f"{m:.3g} ({a:.2g}–{b:.2g})" for a, m, b in each),
        ]
        for name, each in zip(
            ("semivariogram", "CV", "CV, as published"),
            np.percentile(found, [10, 50, 90], axis=0).transpose(1, 2, 0),
        )
    ]


if __name__ == "__main__":
    harness.table(
        ["Depth (m)", *(f"CV {cv:.2f}" for cv in CVS)],
        (
            [depth_m, *(f"{slopes.chance(cv):.2%}" for cv in CVS)]
            for depth_m in (20, 40)
            for slopes in [Slopes(depth_m=depth_m)]
        ),
    )
    harness.table(
        ["Planted ε, a, κ", "Points", "Fitted to", "ε", "a (m)", "κ"],
        (
            row
            for planted in (VonKarman(0.15, 30, 1), VonKarman(0.1, 40, 0.5))
            for survey in ((2000, 700), (150, 200))
            for row in recovered(planted, *survey)
        ),
    )
