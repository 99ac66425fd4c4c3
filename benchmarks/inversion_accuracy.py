"""Spectral inversion and profile fitting against planted answers and real records."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import reference_data, table

from yuremap.engine.formats.plain_record import PlainFormat
from yuremap.engine.hazard.frequencies import FREQUENCIES_HZ
from yuremap.engine.hazard.responses import Responses, respond_to, weak_motion_transfer
from yuremap.engine.inversion.bounds import PROFILE, Freedom, bounds_of
from yuremap.engine.inversion.genetic import Evolution
from yuremap.engine.inversion.invert import Method
from yuremap.engine.inversion.observed import observe
from yuremap.engine.inversion.path import PathModel
from yuremap.engine.inversion.period_bands import band_masks
from yuremap.engine.inversion.profile_fit import fit_profile, misfit
from yuremap.engine.inversion.ratios import ratios_of
from yuremap.engine.inversion.recordings import recordings
from yuremap.engine.inversion.sheet import Sheet
from yuremap.engine.inversion.spectra import Spectra, known_mean
from yuremap.engine.inversion.study import References, study_of
from yuremap.engine.inversion.windows import Selection
from yuremap.engine.motion.fsi import fsi_m
from yuremap.engine.motion.intensity import filter_gain
from yuremap.engine.motion.spectrum import Spectrum
from yuremap.engine.motion.stochastic import Earthquake, Simulation
from yuremap.engine.notes import Notes
from yuremap.engine.progress import SILENT
from yuremap.engine.response.curves import CLAY, SAND
from yuremap.engine.response.profile import Layer, Profile
from yuremap.engine.response.settings import Position, ResponseSettings
from yuremap.processing_algorithms import headless

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from networks import VS_M_S, Network, planted_q


def planted(levelled: bool, seed: int) -> Iterator[list]:
    network = Network.make(events=120, seed=seed)
    found = network.recordings(levelled=levelled, seed=seed + 1)
    spectra = observe(found, {}, Selection(), PathModel(), Notes()).spectra
    study, f = study_of(spectra, References(), Method(), Notes()), spectra.frequencies_hz
    sites, resolved = network.smoothed_sites(f), study.is_resolved
    means = np.column_stack([sites[:, band].mean(axis=1) for band in band_masks(f)])

    def errors(found: np.ndarray) -> tuple[float, float]:
        error = np.abs(found / means - 1)
        return 100 * error.max(), 100 * np.mean(error < 0.1)

    for kind, solution in study.solutions.items():
        each = np.abs(np.exp(solution.ln_site.value) / sites - 1)[:, resolved]
        q = np.abs(1 / (solution.inverse_q.value[0] * planted_q(f)) - 1)[resolved]
        yield [
            kind.label,
            *errors(solution.band_mean.value),
            100 * np.mean(each < 0.1),
            100 * q.max(),
        ]
    best = sites_if_all_else_is_known(network, spectra)
    found_means = np.column_stack([known_mean(best[:, band], 1) for band in band_masks(f)])
    within = np.mean(np.abs(best / sites - 1)[:, resolved] < 0.1)
    yield ["true sources and Q given", *errors(found_means), 100 * within, np.nan]


def sites_if_all_else_is_known(network: Network, spectra: Spectra) -> np.ndarray:
    """The records' own limit: each station's mean power, at the level that suits best."""
    f, distance_m = spectra.frequencies_hz, spectra.distance_m[:, None]
    sources = np.array([network.source(network.events.index(e.name), f) for e in spectra.events])
    path = np.exp(-np.pi * f * distance_m / (planted_q(f) * VS_M_S)) / distance_m
    power = (np.exp(spectra.ln_amplitude) / (2 * sources[spectra.event] * path)) ** 2
    found = np.sqrt([known_mean(power[spectra.station == j]) for j in range(len(spectra.stations))])
    return found / np.exp(known_mean(np.log(found / network.smoothed_sites(f))))


def planted_rows() -> Iterator[list]:
    for levelled in (True, False):
        for rows in zip(*(planted(levelled, seed) for seed in (0, 1, 2, 10, 11, 12))):
            worst, bands, share, q = np.array([row[1:] for row in rows]).T
            name = "levelled" if levelled else "raw"
            yield [name, rows[0][0], worst.max(), bands.min(), share.min(), q.max()]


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


def strong_shaking() -> Iterator[list]:
    """Whether a faultless weak-motion ratio mends the FSI and intensity of a wrong profile."""
    random, count, f = np.random.default_rng(0), 60, np.array(FREQUENCIES_HZ)
    logged = random.uniform((3, 3, 100, 160), (18, 18, 180, 280), (count, 4))
    true = logged * np.exp(random.normal(0, (0.4, 0.4, 0.25, 0.25), logged.shape))
    both = [
        [Profile((Layer(a, c, 1700, CLAY), Layer(b, d, 1800, SAND))) for a, b, c, d in rows]
        for rows in (logged, true)
    ]
    ratio = np.exp(weak_motion_transfer(both[1]) - weak_motion_transfer(both[0]))
    grid_hz = np.arange(0, 20, 0.02)
    to_fsi = fsi_m(np.array([np.interp(grid_hz, f, each) for each in np.eye(len(f))]), 0.02)
    to_power = filter_gain(f) ** 2 * np.gradient(f)
    for magnitude, distance_m in ((6, 60e3), (6.5, 25e3), (7, 15e3), (7.5, 8e3)):
        simulation = Simulation(Earthquake(((0, 0),), magnitude, 10e3), (distance_m, 0), 1)
        waves = Spectrum.of(simulation.waves_m_s2(np.tile((distance_m, 0), (count, 1))), 0.02)
        mapped, real = (
            Responses.unpacked(respond_to(each, waves, Position.OUTCROP, ResponseSettings()), 2)
            for each in both
        )
        old = np.exp((mapped.ln_transfer + mapped.ln_bedrock).mean(axis=1))
        new = old * ratio
        errors = [
            (real.ln_transfer - mapped.ln_transfer).mean(axis=1)[:, band_masks(f)[1]],
            (real.ln_fsi_gain - mapped.ln_fsi_gain)[:, 1:4],  # T1 of 0.3 to 0.5 s
            real.intensity_gain - mapped.intensity_gain,
        ]
        changes = [
            np.log(ratio)[:, band_masks(f)[1]],
            np.log(new @ to_fsi / (old @ to_fsi))[:, 1:4],
            np.log10(new**2 @ to_power / (old**2 @ to_power)),
        ]
        cells = [
            f"{np.mean(error**2) ** 0.5:.2f} → {np.mean((error - change) ** 2) ** 0.5:.2f}"
            for error, change in zip(errors, changes)
        ]
        yield [f"{np.mean(mapped.given_intensity + mapped.intensity_gain):.1f}", *cells]


def main() -> None:
    print("134 stations, 120 earthquakes, half of the pairs; the worst of six networks.\n")
    headings = [
        "worst band mean, %",
        "band means within 10 %, %",
        "values within 10 %, %",
        "worst Q, %",
    ]
    table(["bursts", "constraint", *headings], planted_rows())
    table(["north-west Iran: least stations", "Q"], ([count, iran(count)] for count in (1, 5)))
    rows = list(held_out())
    rows.append(["mean", *np.mean([row[1:] for row in rows], axis=0)])
    table(["FKSH11, earthquake left out", "fitted, RMS of ln", "logged"], rows)
    print("RMS error of 60 wrong profiles, before and after a faultless weak-motion correction.\n")
    headings = ["ln amplification, 1 to 2 Hz", "ln FSI, T1 of 0.3 to 0.5 s", "intensity"]
    table(["mean intensity", *headings], strong_shaking())


if __name__ == "__main__":
    main()
