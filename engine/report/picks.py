"""The picks of the S wave, drawn on their records."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..inversion.spectra import pair_label
from ..inversion.windows import Picked
from ..translation import tr
from ..units import GAL
from .curves import Chart, Curve
from .page import Page
from .plots import BLUE, GREEN, GREY, ORANGE, finished, new_figure

_SHOWN, _COLUMNS = 18, 3


def pick_chart(picked: Picked, window_s: float) -> Chart:
    start_s, top = picked.pick.s_s, picked.pga_m_s2 / GAL
    edges_s = [start_s, start_s, start_s + window_s, start_s + window_s]
    curves = [
        Curve(tr("Envelope"), picked.times_s.tolist(), (picked.envelope_m_s2 / GAL).tolist()),
        Curve(tr("S window"), edges_s, [0, top, top, 0]),
    ]
    return Chart("gal", curves, tr("Time in the record (s)"))


def add_picks(page: Page, picks: Sequence[Picked], window_s: float) -> None:
    if not picks:
        return
    # The doubtful ones first, then a spread of the rest.
    clear = [each for each in picks if not each.is_doubtful]
    shown = [each for each in picks if each.is_doubtful] + clear[:: max(1, len(clear) // _SHOWN)]
    shown = shown[:_SHOWN]
    figure, panels = new_figure(_COLUMNS, math.ceil(len(shown) / _COLUMNS), 1.4)
    for axes, each in zip(panels, shown):
        colour = ORANGE if each.is_doubtful else BLUE if each.pick.is_given else GREEN
        axes.fill_between(each.times_s, each.envelope_m_s2 / GAL, color=GREY, lw=0)
        axes.axvspan(each.pick.s_s, each.pick.s_s + window_s, color=colour, alpha=0.3, lw=0)
        if not math.isnan(each.pick.p_s):
            axes.axvline(each.pick.p_s, color="black", lw=0.8, ls=":")
        axes.set(title=pair_label(each.event, each.station)[:40], ylim=(0, None))
    for axes in panels[len(shown) :]:
        axes.remove()
    page.heading(tr("Picks of the S wave"))
    page.figure(
        finished(figure),
        tr(
            "{shown} of {count} records, in gal against seconds. The S window is green, orange "
            "where it is in doubt ({doubtful}), or blue where your table set it. The dotted line "
            "is the P wave. The output of picks holds them all.",
            shown=len(shown),
            count=len(picks),
            doubtful=len(picks) - len(clear),
        ),
    )
