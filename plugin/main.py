"""What QGIS loads and unloads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from ..processing_algorithms.provider import YuremapProvider


class YuremapPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: YuremapProvider | None = None
        self.panel: Any = None

    def initProcessing(self) -> None:
        """All that qgis_process calls."""
        if self._provider is None:
            self._provider = YuremapProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .panel import Panel  # qgis_process has no use for widgets

        self.initProcessing()
        self.panel = Panel(self._iface)
        self.panel.install()

    def unload(self) -> None:
        if self.panel is not None:
            self.panel.uninstall()
            self.panel = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("yuremap")
            self._provider = None
