"""The report of `spectralinversion`: sites, sources and Q, under each constraint."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..hazard.frequencies import band_labels
from ..inversion import classes
from ..inversion.constraints import Kind, moment_of
from ..inversion.invert import Solution
from ..inversion.spectra import known_mean
from ..inversion.study import Study
from ..notes import Level, Notes
from ..progress import Progress
from ..translation import tr
from .curves import Chart, Curve
from .page import Page
from .plots import COLOURS, GREY, finished, frequency_axis, logarithmic, new_figure

GAL_S_KM = 10.0
"""The customary unit of a source spectrum, in m²/s."""
_SHOWN_STATIONS, _SHOWN_SOURCES, _LISTED_STATIONS = 9, 150, 300
_VAGUE = 0.5  # of 1/Q: a standard error beyond this leaves Q open to infinity


def inversion_verdict(study: Study) -> list[str]:
    spectra, solution = study.spectra, study.chosen
    sentences = [
        tr(
            "{records} records of {events} earthquakes give the amplification at {solved} of "
            "{stations} stations.",
            records=len(spectra.event),
            events=len(spectra.events),
            solved=int((~np.isnan(solution.ln_site.value)).any(axis=1).sum()),
            stations=len(spectra.stations),
        ),
        _references(study, solution),
    ]
    if solution.constraint.is_assumed and solution.constraint.kind is not Kind.SOURCES:
        sentences.append(
            tr(
                "The amplification is relative to the references, which are taken as 1. Real "
                "ground amplifies, so the true values and classes may be higher."
            )
        )
    for label, means in zip(band_labels(), solution.band_mean.value.T):
        found = classes.class_labels(means)
        counts = ", ".join(f"{name}: {found.count(name)}" for name in classes.LABELS)
        sentences.append(tr("Stations by class at {band}: {counts}.", band=label, counts=counts))
    sentences += _q_verdict(study)
    if bounded := int((solution.is_bounded & study.is_resolved).sum()):
        sentences.append(
            tr(
                "Q came out negative at {count} frequencies, where no attenuation is assumed.",
                count=bounded,
            )
        )
    return sentences


def doubts_verdict(notes: Notes) -> list[str]:
    count = sum(level is Level.DOUBT for level, _ in notes.summary())
    return [
        tr("Before you use this, read the doubts at the end of the report ({count}).", count=count)
    ] * bool(count)


def _q_verdict(study: Study) -> list[str]:
    solution = study.chosen
    level, exponent = study.q_law(solution)
    if math.isnan(level):
        return []
    law = f"Q = {level:.0f}·f^{exponent:.2f}"
    if study.method.path.fixed_q:
        return [tr("{law}, as you fixed it.", law=law)]
    if study.typical(solution.inverse_q_sd) > _VAGUE * study.typical(solution.inverse_q.value[0]):
        return [tr("The distances vary too little to give a law for Q.")]
    return [law]


def site_curves(study: Study, station: int) -> list[Curve]:
    """The chosen constraint's comes first, with its interval."""
    x, curves = study.spectra.frequencies_hz.tolist(), []
    for kind, solution in study.solutions.items():
        value, low, high = (
            np.exp(each[station]).tolist() for each in vars(solution.ln_site).values()
        )
        curves.append(Curve(kind.label, x, value, *([] if np.isnan(low).all() else [low, high])))
    return curves


def add_sites(page: Page, study: Study, lon_lat: np.ndarray, progress: Progress) -> None:
    means, names = study.chosen.band_mean, study.spectra.stations
    page.heading(tr("Amplification at the stations"))
    if np.isfinite(lon_lat).any():
        figure, panels = new_figure(2, height_in=3.8)
        for axes, label, values in zip(panels, band_labels(), means.value.T):
            _draw_classes(axes, lon_lat, values, label)
        page.figure(finished(figure), tr("The mean amplification in each band of periods."))
    progress.check()
    largest = np.nan_to_num(np.fmax.reduce(means.value, axis=1), nan=-1)
    order = np.argsort(-largest, kind="stable")
    solved = order[(~np.isnan(study.chosen.ln_site.value[order])).any(axis=1)]
    shown = solved[np.unique(np.linspace(0, len(solved) - 1, _SHOWN_STATIONS).astype(int))]
    figure, panels = new_figure(3, math.ceil(len(shown) / 3), 2.5)
    # On one scale, or rock would look as amplified as mud.
    values = study.chosen.ln_site.value[shown]
    values = (
        values[:, study.is_resolved] if np.isfinite(values[:, study.is_resolved]).any() else values
    )
    limits = np.exp([np.nanmin(values) - 0.3, np.nanmax(values) + 0.3])
    for axes, station in zip(panels, shown):
        axes.set(title=names[station][:40], xlim=_span_hz(study), ylim=limits)
        _draw_chart(axes, study, tr("Amplification"), site_curves(study, station))
        progress.check()
        axes.get_legend().remove()
    for axes in panels[len(shown) :]:
        axes.remove()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="upper center", ncol=3, frameon=False)
    finished(figure).tight_layout(rect=(0, 0, 1, 1 - 0.3 / figure.get_figheight()))
    page.figure(
        figure,
        tr("From the most to the least amplified station. The shading is the 90 % interval."),
    )
    records = np.bincount(study.spectra.station)
    page.table(
        [tr("Station"), tr("Records")]
        + [h for band in band_labels() for h in (band, "5 %", "95 %")],
        (
            [
                names[i],
                str(records[i]),
                *np.array([each[i] for each in vars(means).values()]).T.ravel(),
            ]
            for i in order[:_LISTED_STATIONS]
        ),
    )
    if len(order) > _LISTED_STATIONS:
        page.text(tr("These are the most amplified. The layer of stations holds them all."))


def add_constraints(page: Page, study: Study) -> None:
    page.heading(tr("The constraints compared"))
    page.text(
        tr(
            "Records tell only how stations differ from each other. The constraint sets their "
            "common level, so the differences below show how sure that level is."
        )
    )
    if not study.is_resolved.all():
        page.text(tr("Grey frequencies are too low for the window: do not rely on them."))
    page.table(
        [tr("Constraint")]
        + [tr("Level at {band}", band=band) for band in band_labels()]
        + ["Q0", "n", tr("Misfit (RMS of ln)"), tr("Scatter between years (ln)")],
        (_constraint_row(study, solution) for solution in study.solutions.values()),
    )
    page.items(_references(study, solution) for solution in study.solutions.values())
    x = study.spectra.frequencies_hz
    figure, (level, quality) = new_figure(2, height_in=3.4)
    levels, qualities = [], []
    for kind, solution in study.solutions.items():
        levels.append(
            Curve(kind.label, x.tolist(), np.exp(known_mean(solution.ln_site.value)).tolist())
        )
        value, high, low = (q_of(each[0]).tolist() for each in vars(solution.inverse_q).values())
        qualities.append(Curve(kind.label, x.tolist(), value, low, high))
    _draw_chart(level, study, tr("Mean of all stations"), levels)
    has_q = any(np.isfinite(curve.y).any() for curve in qualities)
    if has_q:
        _draw_chart(quality, study, "Q", qualities)
    else:
        quality.remove()
    page.figure(
        finished(figure),
        tr(
            "Left: the common level. Right: Q, which is high where waves fade slowly; a gap is a "
            "frequency without attenuation. Q depends on the constraint only if each reference is "
            "held exactly, or if years drop out."
        ),
    )
    figure, panels = new_figure(max(2, len(study.solutions)), height_in=3.2)
    for axes, solution in zip(panels, study.solutions.values()):
        _draw_sources(axes, study, solution)
    for axes in panels[len(study.solutions) :]:
        axes.remove()
    page.figure(
        finished(figure),
        tr("Source spectra. Dashed lines are the ω² model.")
        if study.spectra.has_unit
        else tr("Source spectra"),
    )


def q_of(inverse_q: np.ndarray) -> np.ndarray:
    """NaN where it is infinite."""
    return 1 / np.where(inverse_q > 0, inverse_q, np.nan)


def _span_hz(study: Study) -> np.ndarray:
    return study.spectra.frequencies_hz[[0, -1]] * (0.9, 1.1)


def _draw_chart(axes: Any, study: Study, y_label: str, curves: list[Curve]) -> None:
    Chart(y_label, curves, is_logarithmic=True).draw(axes)
    axes.lines[0].set_zorder(3)  # the chosen constraint, which the others often coincide with
    _grey_out(axes, study)


def _grey_out(axes: Any, study: Study) -> None:
    low_hz, high_hz = axes.get_xlim()
    if low_hz < study.spectra.resolved_hz and not study.is_resolved.all():
        axes.axvspan(low_hz, study.spectra.resolved_hz, color=GREY, alpha=0.25, lw=0)
        axes.set_xlim(low_hz, high_hz)


def _references(study: Study, solution: Solution) -> str:
    names = study.reference_names(solution)
    return f"{solution.constraint.kind.label}: " + ", ".join(names[:10]) + ", …" * (len(names) > 10)


def _constraint_row(study: Study, solution: Solution) -> list[Any]:
    level = np.exp(known_mean(np.log(solution.band_mean.value / study.chosen.band_mean.value)))
    by_set = solution.ln_site_by_set[..., study.is_resolved]
    sets = (~np.isnan(by_set)).sum(axis=0)
    variance = (
        known_mean((by_set - known_mean(by_set)) ** 2, least=2) * sets / np.maximum(sets - 1, 1)
    )
    return [
        solution.constraint.kind.label,
        *level,
        *study.q_law(solution),
        known_mean(solution.residual_sd[study.is_resolved]),
        np.sqrt(known_mean(variance.ravel())),
    ]


def _draw_classes(axes: Any, lon_lat: np.ndarray, means: np.ndarray, title: str) -> None:
    found = np.array(classes.class_labels(means), object)
    for label, colour in zip(classes.LABELS, classes.COLOURS):
        axes.scatter(*lon_lat[found == label].T, color=colour, edgecolors="#444444", label=label)
    axes.scatter(*lon_lat[np.isnan(means)].T, color=GREY, marker="x")
    axes.set_aspect(1 / max(0.1, math.cos(math.radians(np.nanmean(lon_lat[:, 1])))), "datalim")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=5)
    axes.set_title(title)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncol=3, frameon=False)


def _draw_sources(axes: Any, study: Study, solution: Solution) -> None:
    spectra, values = study.spectra, solution.ln_source.value
    values = values[:: math.ceil(len(values) / _SHOWN_SOURCES)]
    axes.plot(spectra.frequencies_hz, source_values(values, spectra.has_unit).T, color=GREY, lw=0.4)
    if spectra.has_unit:
        magnitudes = np.array([4.0, 4.5, 5.0])
        model = study.references.source.ln_as_observed(moment_of(magnitudes), spectra)
        for magnitude, curve, colour in zip(magnitudes, source_values(model, True), COLOURS):
            axes.plot(spectra.frequencies_hz, curve, "--", color=colour, label=f"Mw {magnitude}")
        axes.legend(framealpha=0.6)
    axes.set(title=solution.constraint.kind.label, ylabel="gal·s·km" * spectra.has_unit)
    frequency_axis(axes)
    logarithmic(axes, "y")
    _grey_out(axes, study)


def source_values(ln_source: np.ndarray, has_unit: bool) -> np.ndarray:
    """In gal·s·km, or else in the table's own unit times km."""
    return np.exp(ln_source) / (GAL_S_KM if has_unit else 1000)
