"""The map tool that looks up a place, a boring, or any point that carries curves."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import Qt

from ..engine.report.curves import FIELD, Chart
from ..processing_algorithms.gis.crs import text_of, transform
from ..processing_algorithms.results.inspection import Findings

_SNAP_PIXELS = 4


class ClickTool(QgsMapTool):
    def __init__(self, canvas: Any, on_click: Callable[[], None]) -> None:
        super().__init__(canvas)
        self._on_click, self._marker = on_click, QgsVertexMarker(canvas)
        self._marker.setIconSize(14)
        self._marker.setPenWidth(2)
        self._marker.setColor(Qt.GlobalColor.blue)
        self._marker.hide()
        self._clicked: tuple[np.ndarray, str] | None = None

    def canvasReleaseEvent(self, event: Any) -> None:
        point, snap = event.mapPoint(), _SNAP_PIXELS * self.canvas().mapUnitsPerPixel()
        crs = text_of(self.canvas().mapSettings().destinationCrs())
        self._clicked = np.array([(point.x(), point.y()), (point.x(), point.y() + snap)]), crs
        self._marker.setCenter(point)
        self._marker.show()
        self._on_click()

    def deactivate(self) -> None:
        self._marker.hide()
        super().deactivate()

    def remove(self) -> None:
        self.canvas().unsetMapTool(self)
        self.canvas().scene().removeItem(self._marker)

    def place(self, crs: str) -> tuple[np.ndarray, float] | None:
        """The last click, and how far from it a point still counts as hit."""
        if self._clicked is None:
            return None
        centre, edge = transform(*self._clicked, crs)
        return centre, float(np.hypot(*(edge - centre)))

    def curves_hit(self) -> Findings | None:
        for layer in self.canvas().layers():
            place = self.place(text_of(layer.crs()))
            if place and isinstance(layer, QgsVectorLayer) and FIELD in layer.fields().names():
                box = QgsRectangle(*(place[0] - 2 * place[1]), *(place[0] + 2 * place[1]))
                charts = {}
                for feature in layer.getFeatures(QgsFeatureRequest(box).setLimit(20)):
                    name = next(
                        (value for value in feature.attributes() if isinstance(value, str)), ""
                    )
                    if chart := Chart.from_json(feature[FIELD]):
                        charts[name[:60]] = chart
                if charts:
                    return Findings([layer.name()], charts)
        return None
