"""The report of `fitprofile`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..hazard.frequencies import FREQUENCIES_HZ
from ..inversion.grounds import Grounds
from ..inversion.profile_fit import ProfileFit, flaws, misfit
from ..progress import Progress
from ..translation import tr
from .curves import Chart, Curve
from .page import Page
from .plots import BLUE, GREY, ORANGE, finished, frequency_axis, logarithmic, new_figure

_SHOWN_SOLUTIONS = 80


def profile_verdict(fit: ProfileFit) -> str:
    curve = fit.ln_amplification.value
    least = float(misfit(fit.ln_fitted, fit.ln_observed))
    sentence = tr(
        "{station}: the profile differs from the mean ratio of {count} earthquakes by a typical "
        "factor of {factor:.2f}. Over rock of {vs:.0f} m/s it amplifies most at {frequency:g} Hz, "
        "{peak:.1f} times.",
        station=fit.ratios.station,
        count=len(fit.used),
        factor=np.exp(least),
        vs=fit.bedrock_vs_m_s,
        frequency=FREQUENCIES_HZ[curve.argmax()],
        peak=np.exp(curve.max()),
    )
    return " ".join(
        [
            sentence,
            *(tr("Caution: {flaw}.", flaw=flaw) for flaw in flaws(least, fit.bedrock_vs_m_s)),
        ]
    )


def add_fits(page: Page, fits: Sequence[ProfileFit], progress: Progress) -> None:
    page.verdict(map(profile_verdict, fits))
    for fit in progress.over(fits):
        page.heading(fit.ratios.station)
        figure, (ratio, profile, amplification) = new_figure(3, height_in=3.6)
        _draw_ratio(ratio, fit)
        _draw_profile(profile, fit)
        curve = np.exp(list(vars(fit.ln_amplification).values())).tolist()
        Chart(tr("Amplification"), [Curve("", FREQUENCIES_HZ, *curve)]).draw(amplification)
        page.figure(
            finished(figure),
            tr(
                "Left: surface over borehole; grey lines are single earthquakes. Middle: the "
                "profile, with the other good solutions in pale blue, the log dashed and the "
                "sensor's depth dotted. Right: the amplification without the reflected wave, with "
                "their range."
            ),
        )
        _add_tables(page, fit)


def _draw_ratio(axes: Any, fit: ProfileFit) -> None:
    x = fit.ratios.frequencies_hz
    axes.plot(x, np.exp(fit.ratios.ln_ratio[fit.used].T), color="#cccccc", lw=0.6)
    axes.plot(x, np.exp(fit.ln_observed), color="black", label=tr("Observed"))
    axes.plot(x, np.exp(fit.ln_fitted), color=BLUE, label=tr("Fitted"))
    axes.plot(x, np.exp(fit.ln_logged), "--", color=ORANGE, label=tr("Logged"))
    axes.set_ylabel(tr("Surface / borehole"))
    frequency_axis(axes)
    logarithmic(axes, "y")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2, frameon=False)


def _draw_profile(axes: Any, fit: ProfileFit) -> None:
    def steps(grounds: Grounds) -> tuple[np.ndarray, np.ndarray]:
        edges_m = np.cumsum(np.pad(grounds.thickness_m, ((0, 0), (1, 0))), axis=1)
        edges_m[:, -1] *= 1.08  # the half-space, which may have no thickness
        return grounds.vs_m_s.repeat(2, axis=1).T, edges_m.repeat(2, axis=1)[:, 1:-1].T

    axes.plot(
        *steps(fit.good[:: 1 + len(fit.good.vs_m_s) // _SHOWN_SOLUTIONS]), color="#bcdcf0", lw=0.6
    )
    axes.plot(*steps(fit.good[:1]), color=BLUE)
    axes.plot(*steps(fit.bounds.to_bedrock(fit.bounds.logged)), "--", color=ORANGE)
    axes.axhline(fit.bounds.bottom_m[0, -1], color=GREY, ls=":")
    axes.set(
        xlabel="Vs (m/s)", ylabel=tr("Depth (m)"), xlim=(0, None), ylim=(axes.get_ylim()[1], 0)
    )


def _add_tables(page: Page, fit: ProfileFit) -> None:
    good = fit.good
    tops_m = np.cumsum(good.thickness_m[0]) - good.thickness_m[0]
    page.table(
        [tr("Top (m)"), "Vs (m/s)", tr("Least good Vs"), tr("Greatest good Vs")],
        zip(tops_m, good.vs_m_s[0], good.vs_m_s.min(axis=0), good.vs_m_s.max(axis=0)),
    )
    models = {tr("Fitted"): fit.ln_fitted, tr("Logged"): fit.ln_logged}
    others = np.delete(fit.ratios.ln_ratio, fit.used, axis=0)
    page.table(
        [tr("Misfit (RMS of ln)"), tr("Mean ratio"), tr("Earthquakes not used")],
        [
            (
                name,
                misfit(model, fit.ln_observed),
                misfit(model, others).mean() if len(others) else None,
            )
            for name, model in models.items()
        ],
    )
    page.text(
        tr(
            "The damping is {percent:.1f} % at 1 Hz, and falls as f^−{power:.2f}.",
            percent=100 * good.damping[0, 0],
            power=good.damping[0, 1],
        )
    )
