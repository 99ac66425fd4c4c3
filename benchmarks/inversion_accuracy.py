"""Spectral inversion and profile fitting against planted answers and real records."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import reference_data, table

from yuremap.engine.formats.plain_record import PlainFormat
from yuremap.engine.inversion.bootstrap import band_masks
from yuremap.engine.inversion.bounds import PROFILE, Freedom, bounds_of
from yuremap.engine.inversion.genetic import Evolution
from yuremap.engine.inversion.invert import Method
from yuremap.engine.inversion.observed import observe
from yuremap.engine.inversion.path import PathModel
from yuremap.engine.inversion.profile_fit import fit_profile, misfit
from yuremap.engine.inversion.ratios import ratios_of
from yuremap.engine.inversion.recordings import recordings
from yuremap.engine.inversion.sheet import Sheet
from yuremap.engine.inversion.study import References, study_of
from yuremap.engine.inversion.windows import Selection
from yuremap.engine.notes import Notes
from yuremap.engine.progress import SILENT
from yuremap.processing_algorithms import headless

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from networks import Network, planted_q


def planted(levelled: bool, seed: int) -> Iterator[list]:
    network = Network.make(events=120, seed=seed)
    found = network.recordings(levelled=levelled, seed=seed + 1)
    spectra = observe(found, {}, Selection(), PathModel(), Notes()).spectra
    study, f = study_of(spectra, References(), Method(), Notes()), spectra.frequencies_hz
    sites, resolved = network.smoothed_sites(f), study.is_resolved
    means = np.column_stack([sites[:, band].mean(axis=1) for band in band_masks(f)])
    for kind, solution in study.solutions.items():
        each = np.abs(np.exp(solution.ln_site.value) / sites - 1)[:, resolved]
        q = np.abs(1 / (solution.inverse_q.value[0] * planted_q(f)) - 1)[resolved]
        worst = np.abs(solution.band_mean.value / means - 1).max()
        yield [kind.label, 100 * worst, 100 * np.mean(each < 0.1), 100 * q.max()]


def planted_rows() -> Iterator[list]:
    for levelled in (True, False):
        for rows in zip(*(planted(levelled, seed) for seed in range(3))):
            worst, share, q = np.array([row[1:] for row in rows]).T
            yield ["levelled" if levelled else "raw", rows[0][0], worst.max(), share.min(), q.max()]


def iran(min_stations: int) -> str:
    headless.start()
    from qgis.core import QgsProcessingFeedback

    feedback = QgsProcessingFeedback()
    settings = {"VS": 3.5, "MIN_FREQUENCY": 0.4, "MAX_FREQUENCY": 15, "MIN_STATIONS": min_stations}
    settings.update(SPREADING="1, -0.2, 0.5", HINGES="70, 150", OUTPUT="TEMPORARY_OUTPUT")
    settings["SPECTRA"] = str(reference_data() / "inversion" / "nw-iran-spectra.csv")
    headless.run("spectralinversion", settings, feedback)
    return next(line for line in feedback.textLog().split("\n") if line.startswith("Q = "))


def held_out() -> Iterator[list]:
    folder, notes = reference_data() / "records" / "FKSH11", Notes()
    ratios = ratios_of(
        recordings([folder], {}, PlainFormat("g"), notes, SILENT), Selection(), notes
    )[0]
    log = [(1, 110), (33, 250), (22, 1200), (30, 490), (32, 700)]
    bounds = bounds_of("", Sheet("", ["thickness", "vs"], log, PROFILE), Freedom(115), notes)
    for index, picked in enumerate(ratios.picks):
        others = np.delete(np.arange(len(ratios.picks)), index)
        fit = fit_profile(ratios, others, bounds, Evolution(), 0.4)
        yield [
            picked.event,
            *(misfit(m, ratios.ln_ratio[index]) for m in (fit.ln_fitted, fit.ln_logged)),
        ]


def main() -> None:
    print("134 stations, 120 earthquakes, half of the pairs; the worst of three networks.\n")
    headings = ["worst band mean, %", "values within 10 %, %", "worst Q, %"]
    table(["bursts", "constraint", *headings], planted_rows())
    table(["north-west Iran: least stations", "Q"], ([count, iran(count)] for count in (1, 5)))
    rows = list(held_out())
    rows.append(["mean", *np.mean([row[1:] for row in rows], axis=0)])
    table(["FKSH11, earthquake left out", "fitted, RMS of ln", "logged"], rows)


if __name__ == "__main__":
    main()
