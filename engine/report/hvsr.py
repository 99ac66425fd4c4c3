"""The report on H/V curves, and the chart that a click on a point shows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..microtremor.measurements import Measurement
from ..microtremor.sesame import Verdict, verdict_name
from ..microtremor.windows import BLOCK_S
from ..progress import Progress
from ..translation import tr
from .curves import Chart, Curve
from .page import Page
from .plots import BLUE, GREY, ORANGE, finished, new_figure

_CHART_POINTS = 400
_COLUMNS, _PANELS, _MOST_PANELS = 3, 9, 45


def hv_chart(found: Measurement) -> Chart:
    curve, peak = found.result.curve, found.peak
    every = math.ceil(len(curve.ratio) / _CHART_POINTS)
    x, y, spread = (each[::every] for each in (curve.frequencies_hz, curve.ratio, curve.spread))
    curves = [Curve(tr("mean ± SD"), *(each.tolist() for each in (x, y, y / spread, y * spread)))]
    if peak.verdict is not Verdict.NO_PEAK:
        label = f"{peak.f0_hz:.3g} Hz, {verdict_name(peak.verdict)}"
        curves.append(Curve(label, [peak.f0_hz] * 2, [0, peak.a0]))
    return Chart("H/V", curves)


def tally(found: Sequence[Measurement]) -> str:
    counts = Counter(each.peak.verdict for each in found)
    return tr(
        "Of {count} curves, {clear} have a clear peak, {unclear} an unclear one and {none} none; "
        "{unreliable} are not reliable.",
        count=len(found),
        clear=counts[Verdict.CLEAR],
        unclear=counts[Verdict.UNCLEAR],
        none=counts[Verdict.NO_PEAK],
        unreliable=counts[Verdict.UNRELIABLE],
    )


def hvsr_page(found: Sequence[Measurement], names: Sequence[str], progress: Progress) -> Page:
    page = Page(tr("Microtremor H/V"))
    page.verdict([tally(found), tr("A peak that is not clear may not be the ground's period.")])
    counts = Counter(names)  # one recorder gives its name to every place
    names = [
        name if counts[name] == 1 else f"{name} ({each.origin.source})"
        for name, each in zip(names, found)
    ]
    headings = [tr("Station"), tr("Verdict"), "f0 (Hz)", tr("Period (s)"), "A0", tr("Windows")]
    page.table(
        [*headings, tr("Criteria failed")],
        (
            (name, verdict_name(p.verdict), p.f0_hz, 1 / p.f0_hz, p.a0, curve.windows, p.failed)
            for name, each in zip(names, found)
            for p, curve in [(each.peak, each.result.curve)]
        ),
    )
    page.text(
        tr(
            "A reliable curve has ten windows and meets R1 (ten cycles in a window), R2 (200 "
            "cycles in all) and R3 (windows that agree). A clear peak meets five of C1 and C2 "
            "(the curve halves below and above it), C3 (higher than 2), C4 and C5 (a steady "
            "frequency) and C6 (a steady height). M marks a machine's hum, which is not reliable."
        )
    )
    pairs = list(zip(names, found))
    doubtful_first = sorted(pairs, key=lambda pair: pair[1].peak.verdict is Verdict.CLEAR)
    page.heading(tr("Curves"))
    caption = tr("The doubtful curves come first. Click a point on the map for any other.")
    _panels(page, doubtful_first, _draw_curve, caption, progress.part(0, 0.7))
    if long := [pair for pair in pairs if pair[1].result.blocks]:
        page.heading(tr("The peak period through time"))
        caption = tr(
            "Each dot is ten minutes, hollow without a clear peak. The line is the whole record."
        )
        _panels(page, long, _draw_blocks, caption, progress.part(0.7, 1))
    return page


def _panels(
    page: Page, pairs: list[tuple[str, Measurement]], draw: Any, caption: str, progress: Progress
) -> None:
    shown = pairs[:_MOST_PANELS]
    for first in progress.over(range(0, len(shown), _PANELS)):
        some = shown[first : first + _PANELS]
        figure, axes = new_figure(min(_COLUMNS, len(some)), math.ceil(len(some) / _COLUMNS), 2.6)
        for each, (name, found) in zip(axes, some):
            draw(each, found)
            each.set_title(name if len(name) <= 32 else f"{name[:10]}…{name[-21:]}")
        for spare in axes[len(some) :]:
            spare.set_visible(False)
        span = tr(
            "{first} to {last} of {count}.",
            first=first + 1,
            last=first + len(some),
            count=len(pairs),
        )
        page.figure(finished(figure), f"{span} {caption}")


def _draw_curve(axes: Any, found: Measurement) -> None:
    hv_chart(found).draw(axes)
    axes.set_ylim(0, 1.6 * found.result.curve.ratio.max())  # room for the legend


def _draw_blocks(axes: Any, found: Measurement) -> None:
    blocks = found.result.blocks
    hours = np.array([block.offset_s + BLOCK_S / 2 for block in blocks]) / 3600
    periods_s = np.array([1 / block.peak.f0_hz for block in blocks])
    is_clear = np.array([block.peak.verdict is Verdict.CLEAR for block in blocks])
    axes.axhline(1 / found.peak.f0_hz, color=ORANGE, lw=0.8)
    axes.plot(hours[is_clear], periods_s[is_clear], "o", color=BLUE, ms=4)
    axes.plot(hours[~is_clear], periods_s[~is_clear], "o", color=GREY, mfc="none", ms=4)
    axes.set(xlabel=tr("Hours from the start"), ylabel=tr("Period (s)"), xlim=(0, None))
    axes.set_ylim(0, 1.2 * axes.get_ylim()[1])
