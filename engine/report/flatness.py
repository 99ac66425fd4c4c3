"""The report on a survey's peak periods: is the ground flat enough?"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..microtremor.flatness import LEAST_POINTS, Flatness, Site
from ..microtremor.slopes import Slopes
from ..microtremor.variation import LEAST_LOCAL_POINTS
from ..microtremor.von_karman import VonKarman
from ..translation import tr
from .curves import Chart, Curve
from .page import Page
from .plots import BLUE, GREEN, GREY, ORANGE, finished, logarithmic, new_figure

SHOWN_CVS = np.arange(0, 31) / 100
_GENTLE_LENGTH_M = 150.0
_WIDTH_IN_DEPTHS = 4


@dataclass(frozen=True)
class Chances:
    """Of slopes over 10°: on the paper's example ground, and on ground of the site's own shape."""

    paper: Slopes
    own: Slopes | None
    own_model: VonKarman | None
    depth_m: float

    def on_own(self, cv: float, site: Site) -> float:
        """Were the fitted shape scaled until the site's CV is `cv`. NaN without a fit."""
        if self.own is None or self.own_model is None:
            return math.nan
        return self.own.chance(cv * self.own_model.epsilon / site.cv if site.cv > 0 else cv)


@dataclass(frozen=True)
class TravelTimes:
    wavenumber_rad_m: np.ndarray
    spectrum_m2: np.ndarray
    at_stations_s: np.ndarray
    boring_spacing_m: float


def site_verdict(site: Site, chances: Chances) -> list[str]:
    values = {"cv": site.cv, "limit": site.threshold}
    flatness, local = site.flatness(site.cv), site.local.at(site.xy_m)
    if site.is_too_small:
        first = tr(
            "The survey is too small to judge an interface about {depth:.0f} m deep. Its periods "
            "vary little, but they tilt as over a slope of 10° or more. Widen it to {width:.0f} m.",
            depth=site.depth_m,
            width=_WIDTH_IN_DEPTHS * site.depth_m,
        )
    elif flatness is Flatness.TOO_FEW:
        first = tr(
            "Too few points to judge the site. Measure at {count} or more places, 10 to 20 m "
            "apart.",
            count=LEAST_POINTS,
        )
    elif flatness is Flatness.FLAT:
        first = tr(
            "The site is flat: the CV of its peak periods, {cv:.3f}, is below {limit:g}. The "
            "hazard map's flat-layer analysis holds, except at any irregular place.",
            **values,
        )
    else:
        first = tr(
            "The site is irregular: the CV of its peak periods, {cv:.3f}, is not below {limit:g}. "
            "Where it is irregular, shaking may be stronger than the hazard map shows: a "
            "detailed survey is needed.",
            **values,
        )
    places = tr(
        "Judged within {radius:g} m, {flat} points lie on flat ground and {irregular} on "
        "irregular ground; {few} cannot be judged (that takes {least} points, widely spread).",
        radius=site.local.radius_m,
        flat=np.sum(local < site.threshold),
        irregular=np.sum(local >= site.threshold),
        few=np.isnan(local).sum(),
        least=LEAST_LOCAL_POINTS,
    )
    sentences = [first, places]
    if site.blanks:
        sentences.append(
            tr(
                "{count} more points have no usable peak and are not in the CV. Where bedrock "
                "comes to the surface there is no peak, and the ground beside it is not flat.",
                count=site.blanks,
            )
        )
    return sentences if math.isnan(site.cv) else sentences + _slope_sentences(site, chances)


def _slope_sentences(site: Site, chances: Chances) -> list[str]:
    paper = chances.paper.chance(site.cv)
    sentences = [
        tr(
            "At this CV, the chance that a buried slope exceeds 10° is {chance:.1%} on the "
            "paper's example ground.",
            chance=paper,
        )
    ]
    if chances.own_model is None:
        return sentences
    own, (shortest_m, longest_m) = chances.on_own(site.cv, site), site.curve.distance_m[[0, -1]]
    sentences.append(
        tr(
            "With the shape fitted here and a depth of {depth:.0f} m it is {chance:.1%}.",
            depth=chances.depth_m,
            chance=own,
        )
    )
    if shortest_m > 2 * chances.depth_m:
        sentences.append(
            tr(
                "That may be too low: slopes shorter than the {step:,.0f} m between the points "
                "are not seen.",
                step=shortest_m,
            )
        )
    if chances.own_model.length_m > _GENTLE_LENGTH_M and own < paper:
        sentences.append(
            tr(
                "The periods here change over {length:,.0f} m or more, and in that example over "
                "30 m. The site's CV then overstates the slopes: go by the verdict for each place.",
                length=float(f"{min(chances.own_model.length_m, longest_m):.2g}"),
            )
        )
    return sentences


def station_chart(site: Site, station: int) -> Chart:
    curve = site.curve
    x, cv, sd = curve.distance_m.tolist(), curve.cv, curve.cv_sd
    curves = [
        Curve(
            tr("whole site"), x, cv.tolist(), np.maximum(cv - sd, 0).tolist(), (cv + sd).tolist()
        ),
        Curve(tr("this point"), x, site.by_station[station].tolist()),
        Curve(tr("threshold"), x, [site.threshold] * len(x)),
    ]
    return Chart("CV", curves, tr("Distance (m)"))


def add_variation(page: Page, site: Site) -> None:
    curve, x = site.curve, site.curve.distance_m
    if not len(x):
        return
    page.heading(tr("CV against distance"))
    figure, (left, right) = new_figure(2, height_in=3.4)
    left.fill_between(
        x, curve.cv - curve.cv_sd, curve.cv + curve.cv_sd, color=BLUE, alpha=0.15, lw=0
    )
    left.plot(x, curve.cv, "o", color=BLUE, ms=4, label=tr("mean ± SD"))
    left.plot(x, curve.paper_cv, "+", color=GREY, ms=4, label=tr("dividing by n, as published"))
    left.axhline(site.threshold, color="black", ls="--", lw=0.8, label=tr("threshold"))
    right.plot(x, curve.semivariance, "o", color=BLUE, ms=4, label=tr("measured"))
    fine_m = np.linspace(0, x[-1], 200)
    if site.from_cv and site.from_semivariogram:
        model, rings = site.from_cv, site.rings
        fitted = (
            rings.cv(model.semivariance(rings.distance_m))
            if rings
            else np.sqrt(model.semivariance(x))
        )
        left.plot(x, fitted, color=ORANGE, label=tr("fitted to the CVs"))
        for label, model, colour in _fits(site):
            right.plot(fine_m, model.semivariance(fine_m), color=colour, label=label)
    for axes, label in ((left, "CV"), (right, tr("Semivariance"))):
        top = 1.45 * axes.get_ylim()[1]  # room for the legend
        axes.set(xlabel=tr("Distance (m)"), ylabel=label, xlim=(0, None), ylim=(0, top))
        axes.legend(loc="upper left", framealpha=0.6)
    caption = tr(
        "How much a point's peak period differs from those at each distance from it. The site's "
        "CV is the highest among the distances that most points have."
    )
    page.figure(finished(figure), caption)
    if site.from_cv:
        page.table(
            [tr("Von Kármán model"), "ε", "a (m)", "κ"],
            [(label, m.epsilon, m.length_m, m.hurst) for label, m, _ in _fits(site)],
        )


def add_spectra(page: Page, site: Site, chances: Chances, times: TravelTimes | None) -> None:
    page.heading(tr("Power spectrum and slopes"))
    figure, (left, right) = new_figure(2, height_in=3.4)
    if site.from_cv:
        shortest_m, longest_m = 2 * site.curve.distance_m[[0, -1]]
        lengths_m = np.geomspace(shortest_m / 2, 2 * longest_m, 100)
        for label, model, colour in _fits(site):
            left.plot(
                lengths_m, model.spectrum_m2(2 * np.pi / lengths_m), color=colour, label=label
            )
        left.axvspan(shortest_m, longest_m, color=GREY, alpha=0.12, lw=0)
    if times:
        lengths_m, is_shown = 2 * np.pi / times.wavenumber_rad_m, times.spectrum_m2 > 0
        is_shown &= lengths_m >= times.boring_spacing_m
        left.plot(lengths_m[is_shown], times.spectrum_m2[is_shown], "o", color=BLUE, label="Tz")
    left.set(xlabel=tr("Wavelength (m)"), ylabel=tr("Power (m²)"))
    if any(len(line.get_xdata()) for line in left.lines):
        logarithmic(left, "x")
        logarithmic(left, "y")
        left.legend()
    else:
        left.set_visible(False)
    cvs = np.linspace(0, np.fmax(SHOWN_CVS[-1], 1.1 * site.cv), 60)
    percents = [100 * chances.paper.chance(cv) for cv in cvs]
    right.plot(cvs, percents, color=BLUE, label=tr("the paper's example ground"))
    if chances.own:
        percents = [100 * chances.on_own(cv, site) for cv in cvs]
        right.plot(cvs, percents, color=ORANGE, label=tr("the shape fitted here"))
    right.axvline(site.threshold, color="black", ls="--", lw=0.8, label=tr("threshold"))
    if not math.isnan(site.cv):
        right.axvline(site.cv, color=GREEN, lw=1, label=tr("The site's CV"))
    right.set(xlabel="CV", ylabel=tr("Chance of a slope over 10° (%)"))
    right.legend()
    caption = tr(
        "Left: how uneven the ground is at each wavelength; the survey covers the grey range. "
        "Right: the share of random buried surfaces that is steeper than 10°."
    )
    page.figure(finished(figure), caption)
    if times:
        page.items(comparison(site, times))


def comparison(site: Site, times: TravelTimes) -> list[str]:
    """The borings against the microtremors, in words."""
    sentences, is_known = [], times.at_stations_s > 0
    if is_known.any():
        sentences.append(
            tr(
                "The peak periods are typically {ratio:.2f} times the borings' 4·Tz. Well above "
                "1, they come from an interface deeper than the engineering bedrock.",
                ratio=np.median(site.periods_s[is_known] / times.at_stations_s[is_known] / 4),
            )
        )
    ratio = spectrum_ratio(site, times)
    if math.isnan(ratio):
        return [*sentences, tr("The borings are too sparse to compare the two spectra.")]
    return [
        *sentences,
        tr(
            "At the wavelengths that both resolve, the power of Tz is {ratio:.2g} times that from "
            "the CVs. Within a factor of three they agree. Far under 1, the microtremors see "
            "unevenness that the borings miss; far over 1, the reverse.",
            ratio=ratio,
        ),
    ]


def spectrum_ratio(site: Site, times: TravelTimes) -> float:
    """The geometric mean of Tz's power over that from the CVs; NaN if no wavelength is shared."""
    if site.from_cv is None:
        return math.nan
    lengths_m = 2 * np.pi / times.wavenumber_rad_m
    shortest_m = max(2 * site.curve.distance_m[0], 4 * times.boring_spacing_m)
    is_shared = (lengths_m >= shortest_m) & (lengths_m <= 2 * site.curve.distance_m[-1])
    ratios = times.spectrum_m2 / np.maximum(site.from_cv.spectrum_m2(times.wavenumber_rad_m), 1e-30)
    return math.exp(np.log(ratios[is_shared] + 1e-30).mean()) if is_shared.any() else math.nan


def _fits(site: Site) -> list[tuple[str, Any, str]]:
    return [
        (tr("fitted to the CVs"), site.from_cv, ORANGE),
        (tr("fitted to the semivariogram"), site.from_semivariogram, GREEN),
    ]
