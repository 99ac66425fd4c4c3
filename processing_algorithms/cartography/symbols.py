"""How the vector layers look."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLinePatternFillSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...engine.microtremor.flatness import Flatness, flatness_name
from ...engine.microtremor.sesame import Verdict, verdict_name
from ...engine.translation import tr


def marker(shape: str, fill: str, size_mm: float, outline: str = "#222222") -> Any:
    return QgsMarkerSymbol.createSimple(
        {
            "name": shape,
            "color": fill,
            "size": str(size_mm),
            "outline_color": outline,
            "outline_width": "0.15",
        }
    )


def single(layer: Any, symbol: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def by_rules(layer: Any, rules: list[tuple[str, str, Any]]) -> None:
    """Each rule is a label, one of our own expressions, and a symbol."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, expression, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def style_borings(layer: Any) -> None:
    rules = [
        (
            tr("reached bedrock"),
            '"reached_bedrock" = 1',
            marker("circle", "#222222", 0.9, "#ffffff"),
        ),
        (tr("stopped above bedrock"), '"reached_bedrock" = 0', marker("circle", "#ffffff", 1.0)),
    ]
    names = layer.fields().names()
    if "status" in names:
        rules.append(
            (tr("not usable"), '"reached_bedrock" IS NULL', marker("cross2", "red", 1.5, "#D55E00"))
        )
    if "converged" in names:
        hollow = "0,0,0,0"
        rules += [
            (
                tr("strain over 0.1 %"),
                '"large_strain" = 1',
                marker("triangle", hollow, 2.2, "#0050A0"),
            ),
            (tr("not converged"), '"converged" = 0', marker("square", hollow, 2.2, "#000000")),
        ]
    by_rules(layer, rules)


def style_stations(layer: Any) -> None:
    by_rules(
        layer,
        [
            (tr("used"), '"used" = 1', marker("triangle", "#222222", 2.6, "#ffffff")),
            (tr("left out"), '"used" = 0', marker("cross2", "#000000", 2.6, "#000000")),
        ],
    )


def hatch(
    layer: Any,
    colour: str = "#777777",
    angle_deg: float = 45,
    fill: str = "228,228,228,170",
    scale: float = 1,
) -> None:
    symbol = QgsFillSymbol.createSimple({"color": fill, "outline_style": "no"})
    lines = QgsLinePatternFillSymbolLayer()
    lines.setLineAngle(angle_deg)
    lines.setDistance(1.6 * scale)
    lines.setLineWidth(0.15 * scale)
    lines.setColor(QColor(colour))
    symbol.appendSymbolLayer(lines)
    single(layer, symbol)


def hatch_irregular(layer: Any) -> None:
    """Without a fill, so that a hazard map shows through."""
    hatch(layer, "#000000", 135, "0,0,0,0")
    edge, lines = layer.renderer().symbol().symbolLayers()
    edge.setStrokeStyle(Qt.PenStyle.SolidLine)
    lines.setLineWidth(0.3)


def style_peaks(layer: Any) -> None:
    fills = zip(Verdict, ("#0072B2", "#E69F00", "#D55E00", "#ffffff"))
    _by_value(layer, "verdict", [(verdict_name(v), v.value, fill) for v, fill in fills])


def style_flatness(layer: Any) -> None:
    fills = zip(Flatness, ("#0072B2", "#D55E00", "#ffffff"))
    _by_value(layer, "flatness", [(flatness_name(f), f.value, fill) for f, fill in fills])


def _by_value(layer: Any, field: str, kinds: list[tuple[str, str, str]]) -> None:
    rules = [
        (label, f"\"{field}\" = '{value}'", marker("circle", fill, 2))
        for label, value, fill in kinds
    ]
    by_rules(layer, rules)


def outline(layer: Any, width_mm: float = 0.4) -> None:
    single(layer, line_only(width_mm))


def line_only(width_mm: float) -> Any:
    properties = {"style": "no", "outline_color": "#333333", "outline_width": str(width_mm)}
    return QgsFillSymbol.createSimple(properties)


def labelled(layer: Any, symbol: Any, field: str) -> None:
    single(layer, symbol)
    halo, text, settings = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    halo.setSize(0.6)
    text.setBuffer(halo)
    text.setSize(8)
    settings.fieldName, settings.dist = field, 1.5
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
