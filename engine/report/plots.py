"""Figures without pyplot, which is not safe outside QGIS's main thread."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from ..translation import tr

BLUE, ORANGE, GREEN, GREY, PURPLE = "#0072B2", "#D55E00", "#009E73", "#888888", "#CC79A7"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, "#E69F00", "#56B4E9", "#000000", GREY)
_JAPANESE_FONTS = ("Yu Gothic", "Meiryo", "MS Gothic", "Hiragino Sans", "Noto Sans CJK JP")


def new_figure(columns: int = 1, rows: int = 1, height_in: float = 3.0) -> tuple[Any, list[Any]]:
    from matplotlib.figure import Figure  # slow to import, so not at QGIS's start

    figure = Figure(figsize=(9 if columns > 1 else 6, height_in * rows))
    return figure, panels(figure, columns, rows)


def panels(figure: Any, columns: int, rows: int) -> list[Any]:
    axes = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for each in axes:
        each.grid(color="#e6e6e6")
        each.set_axisbelow(True)
        for side in ("top", "right"):
            each.spines[side].set_visible(False)
    return axes


def logarithmic(axes: Any, which: str) -> None:
    """With plain numbers, not powers of ten. Call it after plotting."""
    from matplotlib import ticker

    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_formatter(ticker.NullFormatter())


def frequency_axis(axes: Any) -> None:
    axes.set_xlabel(tr("Frequency (Hz)"))
    logarithmic(axes, "x")


def finished(figure: Any, size_pt: float = 9) -> Any:
    """With a font that has Japanese, and with dollar signs as text, not as mathematics."""
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        text.set_text(text.get_text().replace("\\$", "$").replace("$", "\\$"))
        text.set_fontsize(size_pt)
        if not text.get_text().isascii():
            text.set_fontfamily(_japanese_font())
    figure.tight_layout()
    if hasattr(figure, "set_layout_engine"):  # from 3.6, which would otherwise draw it once more
        figure.set_layout_engine(None)
    return figure


@lru_cache(maxsize=1)
def _japanese_font() -> str:
    from matplotlib import font_manager

    installed = {font.name for font in font_manager.fontManager.ttflist}
    return next((name for name in _JAPANESE_FONTS if name in installed), "sans-serif")
