"""Short ways to make the panel's widgets. Each has a name, by which scripts and tests find it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayerProxyModel
from qgis.gui import QgsFileWidget, QgsMapLayerComboBox, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QLabel, QPushButton

FILE, FOLDER, NEW_FILE = (
    getattr(QgsFileWidget.StorageMode, mode) for mode in ("GetFile", "GetDirectory", "SaveFile")
)


def named(widget: Any, name: str) -> Any:
    widget.setObjectName(name)
    return widget


def label(text: str = "", name: str = "") -> Any:
    """Plain text, so that a boring's name cannot be markup."""
    widget = named(QLabel(text), name)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(True)
    widget.setMinimumWidth(1)  # a long name must not widen the panel
    return widget


def button(text: str, name: str, action: Callable[[], Any]) -> Any:
    widget = named(QPushButton(text), name)
    widget.clicked.connect(lambda: action())
    return widget


def combo(name: str) -> Any:
    widget = named(QComboBox(), name)
    widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    widget.setMinimumContentsLength(12)
    widget.setMaxVisibleItems(30)
    return widget


def path_box(name: str, mode: Any, kinds: str = "") -> Any:
    widget = named(QgsFileWidget(), name)
    widget.setStorageMode(mode)
    widget.setFilter(kinds)
    return widget


def layer_box(name: str, kind: str = "All") -> Any:
    widget = named(QgsMapLayerComboBox(), name)
    widget.setFilters(getattr(QgsMapLayerProxyModel.Filter, kind))
    widget.setAllowEmptyLayer(True)
    widget.setLayer(None)
    widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return widget


def crs_box(name: str, unset: str) -> Any:
    widget = named(QgsProjectionSelectionWidget(), name)
    widget.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
    widget.setNotSetText(unset)
    widget.setCrs(QgsCoordinateReferenceSystem())
    return widget


def form(parent: Any, *rows: Any) -> Any:
    """Each row is a widget or layout, or a caption and one."""
    layout = QFormLayout(parent)
    for each in rows:
        layout.addRow(*each if isinstance(each, tuple) else (each,))
    return layout


def row(*widgets: Any) -> Any:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout
