"""The paper's threshold, the steep ground that the map misses, and planted surfaces recovered."""

from __future__ import annotations

import harness

harness.one_core()

import numpy as np
from scipy import fft

from yuremap.engine.microtremor.flatness import CvSettings, assess_site
from yuremap.engine.microtremor.slopes import STEEP_DEG, Slopes, parzen_gain
from yuremap.engine.microtremor.von_karman import VonKarman, wavenumbers_rad_m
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


def missed(depth_m: float) -> list[object]:
    """The paper's example ground at ε = 0.15, scaled to the depth, under 20 × 20 stations."""
    cell_m, cells = depth_m / 5, tuple(np.mgrid[0:40:2, 0:40:2].reshape(2, -1))
    y, x = (parzen_gain(k, 2 * depth_m) for k in wavenumbers_rad_m(256, cell_m))
    xy_m, found = np.column_stack(cells) * cell_m, []
    for seed in range(SURVEYS):
        wave = VonKarman(0.15, 1.5 * depth_m, 1).sample(256, cell_m, np.random.default_rng(seed))
        smooth_m = fft.irfft2(fft.rfft2(depth_m * wave) * y * x)
        degrees = np.degrees(np.arctan(np.hypot(*np.gradient(smooth_m, cell_m))))[cells]
        site = assess_site(xy_m, 4 * depth_m * (1 + wave[cells]) / 300, CvSettings(), Notes())
        found += list(site.local.at(xy_m[degrees > STEEP_DEG]) < site.threshold)
    return [depth_m, len(found), f"{np.mean(found):.0%}"]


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
        ["Depth (m)", "Points steeper than 10°", "Called flat"], map(missed, (20, 60, 150))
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
