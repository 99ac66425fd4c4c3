"""How rasters look. Intensity has JMA's colours; the other ramps suit colour-blind readers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsColorRampShader, QgsRasterShader, QgsSingleBandPseudoColorRenderer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ...engine.hazard.catalogue import Legend
from ...engine.translation import tr

_JMA = "FFFFFF F2F2FF 00AAFF 0041FF FAE696 FFE600 FF9900 FF2800 A50021 B40068"
# Each sequential ramp darkens steadily, so it reads in grey too.
_HAZARD = "FFFBD6 FDD976 F89A45 DE5236 A61C45 52104A"
_DIVERGING = "1F5FA0 7FB4D9 F5F5F2 EE9C78 A8202C"
_RAMPS = {
    Legend.UNCERTAINTY: "F7F6FB C3C1E0 8579B8 40106E",
    Legend.AMOUNT: "FBFBD4 A2DAB8 3FA9C2 2258A5 0E1F58",
    Legend.STIFFNESS: " ".join(reversed(_HAZARD.split())),
    Legend.RATIO: _DIVERGING,
    Legend.DIFFERENCE: _DIVERGING,
}


def colours(legend: Legend, count: int) -> list[Any]:
    codes = (_JMA if legend is Legend.INTENSITY else _RAMPS.get(legend, _HAZARD)).split()
    stops = np.array([list(bytes.fromhex(code)) for code in codes])
    places = np.linspace(0, len(stops) - 1, count)
    channels = [np.interp(places, np.arange(len(stops)), channel) for channel in stops.T]
    return [QColor(*map(round, rgb)) for rgb in zip(*channels)]


def class_labels(legend: Legend, breaks: Sequence[float]) -> list[str]:
    if legend is Legend.INTENSITY:
        lower = [tr("{level} lower", level=level) for level in (5, 6)]
        upper = [tr("{level} upper", level=level) for level in (5, 6)]
        return [*"01234", lower[0], upper[0], lower[1], upper[1], "7"]
    edges = [f"{100 * edge:g} %" if legend is Legend.CHANCE else f"{edge:.9g}" for edge in breaks]
    edges = [edge.replace("-", "−") for edge in edges]
    dash = "…" if breaks[0] < 0 else "–"
    inner = [f"{low} {dash} {high}" for low, high in zip(edges, edges[1:])]
    return [f"≤ {edges[0]}", *inner, f"> {edges[-1]}"]


def renderer(legend: Legend, breaks: Sequence[float], band: int, provider: Any = None) -> Any:
    classes = zip(
        [*breaks, math.inf], colours(legend, len(breaks) + 1), class_labels(legend, breaks)
    )
    ramp = QgsColorRampShader(breaks[0], breaks[-1])
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList([QgsColorRampShader.ColorRampItem(*each) for each in classes])
    shader = QgsRasterShader(breaks[0], breaks[-1])
    shader.setRasterShaderFunction(ramp)
    result = QgsSingleBandPseudoColorRenderer(provider, band, shader)
    result.setClassificationMin(breaks[0])
    result.setClassificationMax(breaks[-1])
    return result


def write_style(raster: Path, legend: Legend, breaks: Sequence[float], band: int = 1) -> None:
    """Beside the raster, where QGIS finds it by itself."""
    document = QDomDocument()
    root, pipe = document.createElement("qgis"), document.createElement("pipe")
    root.setAttribute("version", "3.22.0")
    root.setAttribute("styleCategories", "Symbology")
    document.appendChild(root).appendChild(pipe)
    renderer(legend, breaks, band).writeXml(document, pipe)
    raster.with_suffix(".qml").write_text(document.toString(), encoding="utf-8")
