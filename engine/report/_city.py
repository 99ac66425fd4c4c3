"""In plain words: what the main job's maps rest on, and how far off they may be."""

from __future__ import annotations

import numpy as np

from .._language import shown_name
from ..hazard._conditioned import Conditioned
from ..hazard._ground_field import GroundField
from ..hazard.survey import Survey
from ..response.settings import VALID_STRAIN
from ..translation import tr
from .page import Page

_LEAST_JUDGES, _NOTICEABLE_SHARE = 5, 0.0005


def basis_verdict(
    field: GroundField, count: int, reach_m: float, unbored: float, blank: float
) -> list[str]:
    """`unbored` and `blank` are shares of the area."""
    sentences = [
        tr(
            "{count} borings were used. {share:.0%} of the area lies within {reach:.0f} m of one.",
            count=count,
            share=1 - unbored - blank,
            reach=reach_m,
        )
    ]
    if unbored >= _NOTICEABLE_SHARE:
        sentences.append(
            tr(
                "{share:.0%} rests on the ground mesh or the terrain, with a larger error: see "
                "basis.tif.",
                share=unbored,
            )
        )
    if field.surroundings.has_prior and not field.is_taught:
        sentences.append(
            tr(
                "The borings are too few or too alike to show how shaking follows the ground mesh "
                "or the terrain, so that is taken from typical ground."
            )
        )
    if blank >= _NOTICEABLE_SHARE and field.surroundings.has_prior:
        sentences.append(
            tr(
                "{share:.1%} is left blank and hatched, since the ground mesh or the terrain has "
                "no value there. Unless it is water, it is unknown, not safe: add those tiles.",
                share=blank,
            )
        )
    elif blank >= _NOTICEABLE_SHARE:
        sentences.append(
            tr(
                "{share:.1%} is left blank and hatched: it is unknown, not safe. Two free "
                "downloads fill it: the surface ground data (表層地盤) of J-SHIS, as the ground "
                "mesh, or the elevation model (数値標高モデル) of GSI, as the terrain.",
                share=blank,
            )
        )
    return sentences


def history_verdict(history: Conditioned) -> list[str]:
    terms, left_out = history.stations, history.left_out
    if terms is None or left_out is None:
        return [
            tr(
                "No past earthquakes were used, so the maps lack the effect of the deep ground. "
                "Station terms from your intensity meters add it."
            )
        ]
    sentences = [
        tr("The terms of {count} stations correct the FSI and intensity.", count=len(terms))
    ]
    if len(terms) >= _LEAST_JUDGES:
        sentences.append(
            tr(
                "With each left out in turn, the map misses its term by {miss:.2f} in intensity "
                "(root mean square); the terms themselves scatter by {scatter:.2f}.",
                miss=np.std(terms.term - left_out.mean),
                scatter=np.std(terms.term),
            )
        )
    return sentences


def strain_verdict(survey: Survey) -> list[str]:
    counts = np.sum(survey.peak_strain > VALID_STRAIN, axis=0).tolist()
    return [
        tr(
            "{name}: at {count} of {total} borings the soil strains beyond 0.1 %, where this "
            "method cannot be trusted. The true error there is larger than the one stated: see "
            "large_strain.tif.",
            name=shown_name(scenario.name),
            count=count,
            total=len(survey.peak_strain),
        )
        for scenario, count in zip(survey.scenarios, counts)
        if count
    ]


def add_total_error(page: Page, reference_vs_m_s: float) -> None:
    page.heading(tr("The total error"))
    page.text(
        tr(
            "Amplification is relative to bare bedrock of Vs {vs:g} m/s, so harder rock falls "
            "below 1. The total error of each map, and every chance and quantile, holds:",
            vs=reference_vs_m_s,
        )
    )
    page.items(
        [
            tr("Filling in between the borings. The plain CV and SD rasters hold this alone."),
            tr("Vs estimated from N values, as measured at holes that have both."),
            tr("The deep ground and the method's own error, as measured at intensity meters."),
        ]
    )
    page.text(tr("It leaves out:"))
    page.items(
        [
            tr("The earthquake itself: the next one will differ from every scenario."),
            tr("Errors in the soil curves and in the method, which grow beyond 0.1 % strain."),
            tr("Slopes, basin edges and liquefaction, which a flat-layer analysis cannot see."),
        ]
    )
