"""The docked panel. It computes nothing: it runs algorithms, and switches their layers."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QPushButton, QScrollArea, QTabWidget, QVBoxLayout, QWidget

from ..engine.errors import YuremapError
from ..engine.storage.flaws import known_flaw
from ..engine.storage.manifest import REPORT
from ..engine.translation import tr
from ..processing_algorithms._folders.database import Database
from ..processing_algorithms._folders.inspection import Findings, Inspector
from ..processing_algorithms.cartography.layer_tree import first_raster, load_database
from ..processing_algorithms.shared.about import ICON
from . import canvas
from . import widgets as w
from ._events import EventsPage
from .chooser import Chooser, view_like
from .click_tool import ClickTool
from .export_box import ExportBox
from .jobs import JobBar
from .plot_box import PlotBox
from .start_page import StartPage

_START, _REVIEW, _EXPORT = range(3)
_STATE = ("yuremap", "panel")


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Yuremap", iface.mainWindow())
        self.setObjectName("YuremapPanel")
        self._iface, self._plotted_scenario = iface, ""
        self._inspector: Inspector | None = None
        self._jobs, self._chooser, self._plots = JobBar(), Chooser(), PlotBox()
        self._tool, self._folders = ClickTool(iface.mapCanvas(), self._inspect), w.combo("folder")
        self._tabs = w.named(QTabWidget(), "tabs")
        pages = {
            tr("Start"): StartPage(self._jobs, self.open_folder, self._open_dialog),
            tr("Review"): self._review_page(),
            tr("Export"): ExportBox(self._jobs, lambda: self._chooser.view, self._open_dialog),
            tr("Earthquakes"): EventsPage(self.open_folder),
        }
        for title, page in pages.items():
            scroller = QScrollArea()
            scroller.setWidgetResizable(True)
            scroller.setFrameShape(QScrollArea.Shape.NoFrame)
            scroller.setWidget(page)
            self._tabs.addTab(scroller, title)
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.addWidget(self._tabs, 1)
        layout.addWidget(self._jobs)
        self.setMinimumWidth(360)
        # Layers come and go in bursts; look once, when the burst is over.
        self._later = QTimer(self)
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._follow_project)
        self._jobs.busyChanged.connect(self._tabs.widget(_START).setDisabled)
        self._chooser.changed.connect(self._show_choice)
        self._folders.activated.connect(
            lambda: self._review(Path(self._folders.currentData()), show=True)
        )

    def install(self) -> None:
        self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)
        self.hide()
        self.toggleViewAction().setIcon(QIcon(str(ICON)))
        self._iface.addToolBarIcon(self.toggleViewAction())
        self._iface.addPluginToMenu("Yuremap", self.toggleViewAction())
        for signal, slot in self._connections():
            signal.connect(slot)
        self._restore()

    def uninstall(self) -> None:
        for signal, slot in self._connections():
            signal.disconnect(slot)
        self._later.stop()
        self._jobs.stop()
        self._tool.remove()
        self._iface.removeToolBarIcon(self.toggleViewAction())
        self._iface.removePluginMenu("Yuremap", self.toggleViewAction())
        self._iface.removeDockWidget(self)
        for owned in (self._tool, self):
            owned.setParent(None)
            owned.deleteLater()

    def open_folder(self, folder: Path) -> None:
        with self._telling_errors():
            database = Database.open(folder)
            load_database(database, QgsProject.instance())
            # Or an empty project would later zoom to an estimate's distant stations.
            self._iface.layerTreeCanvasBridge().setCanvasLayers()
            canvas.zoom_to(self._iface.mapCanvas(), database)
            self._review(database.folder, show=True)
            advice = tr("Read the report before you use the maps.")
            self._jobs.tell(known_flaw(database.manifest) or advice)

    def _connections(self) -> list[tuple[Any, Any]]:
        project = QgsProject.instance()
        return [
            (project.layersAdded, self._look_soon),
            (project.layersRemoved, self._look_soon),
            (project.writeProject, self._save),
            (self._iface.projectRead, self._restore),
        ]

    def _review_page(self) -> QWidget:
        page = QWidget()
        pick = w.named(QPushButton(tr("Click the map to see a place or a boring")), "pick")
        pick.setCheckable(True)
        pick.clicked.connect(lambda: self._iface.mapCanvas().setMapTool(self._tool))
        self._tool.setButton(pick)
        self._report = w.button(tr("Report"), "report", self._open_report)
        tools = w.row(
            self._report,
            w.button(
                tr("Compare…"), "compare", lambda: self._open_dialog("compare", self._shown())
            ),
            w.button(
                tr("Earthquake…"),
                "estimate",
                lambda: self._open_dialog("estimateshaking", self._shown()),
            ),
        )
        self._preview = w.button(tr("Preview a scenario…"), "preview", self._open_preview)
        self._liquefaction = w.button(
            tr("Liquefaction…"),
            "liquefaction",
            lambda: self._open_dialog("liquefaction", {"DATABASE": self._shown().get("DATABASE")}),
        )
        of_site = w.row(self._preview, self._liquefaction)
        w.form(page, self._folders, self._chooser, tools, of_site, pick, self._plots)
        return page

    def _open_preview(self) -> None:
        """From a preview, the next one starts on the same site database, if that is loaded."""
        with self._telling_errors():
            if view := self._chooser.view:
                own = view.database.manifest
                made = own.inputs.get("DATABASE", own.created)
                sites = [
                    str(each.folder)
                    for each in (view.database, *map(Database.open, canvas.loaded_folders()))
                    if (each.manifest.algorithm, each.manifest.created) == ("hazardmaps", made)
                ]
                self._open_dialog("previewscenario", {"DATABASE": next(iter(sites), None)})

    @contextmanager
    def _telling_errors(self) -> Iterator[None]:
        """Files may be moved or deleted at any time."""
        try:
            yield
        except YuremapError as error:
            self._jobs.tell(str(error))

    def _look_soon(self, *_: Any) -> None:
        self._later.start(0)

    def _follow_project(self) -> None:
        listed = [self._folders.itemData(index) for index in range(self._folders.count())]
        folders, view = canvas.loaded_folders(), self._chooser.view
        new = [folder for folder in folders if str(folder) not in listed]
        self._list_folders()
        if new or (folders and not (view and view.database.folder in folders)):
            self._review((new or folders)[-1], show=False)
        elif view and folders:
            self._review(view.database.folder, show=False, turn=False)  # it may have been made anew
        else:
            self._chooser.clear()
            self._inspector = None
        for widget in (self._folders, self._chooser, self._report, self._tabs.widget(_EXPORT)):
            widget.setEnabled(bool(folders))
        if not folders and listed:
            self._tabs.setCurrentIndex(_START)

    def _list_folders(self) -> None:
        self._folders.clear()
        for folder in canvas.loaded_folders():
            self._folders.addItem(folder.name, str(folder))

    def _review(
        self, folder: Path, show: bool, turn: bool = True, state: dict[str, str] | None = None
    ) -> None:
        with self._telling_errors():
            database, view = Database.open(folder), self._chooser.view
            state = state or (view.parameters() if view and view.database.folder == folder else {})
            name = (
                state.get("RASTER")
                if state.get("RASTER") in database.manifest.rasters
                else first_raster(database)
            )
            self._chooser.show_view(
                view_like(database, str(name), state.get("SCENARIO", ""), state.get("STEP", ""))
            )
            self._inspector = None
            self._liquefaction.setVisible(database.manifest.algorithm == "hazardmaps")
            self._preview.setVisible(
                database.manifest.algorithm in ("hazardmaps", "previewscenario")
            )
            self._list_folders()
            self._folders.setCurrentIndex(self._folders.findData(str(folder)))
            if turn:
                self._tabs.setCurrentIndex(_REVIEW)
            if show:
                self._show_choice()
            elif flaw := known_flaw(database.manifest):
                self._jobs.tell(flaw)

    def _show_choice(self) -> None:
        with self._telling_errors():
            if self._chooser.view:
                self._jobs.tell(known_flaw(self._chooser.view.database.manifest))
                canvas.show_only(self._chooser.view)
                if self._tool.isActive() and self._chooser.scenario != self._plotted_scenario:
                    self._inspect()

    def _inspect(self) -> None:
        findings, view = self._tool.curves_hit(), self._chooser.view
        with self._telling_errors():
            if not findings and view and (place := self._tool.place(view.database.crs)):
                self._inspector = self._inspector or Inspector(view.database)
                findings = self._inspector.at(place[0], self._chooser.scenario, place[1], view)
        self._plotted_scenario = self._chooser.scenario
        self._plots.show_findings(findings or Findings([]))

    def _shown(self) -> dict[str, str]:
        return self._chooser.view.parameters() if self._chooser.view else {}

    def _open_dialog(self, name: str, parameters: dict[str, Any] | None = None) -> None:
        import processing  # QGIS's own plugin, which the desktop alone has

        processing.execAlgorithmDialog(f"yuremap:{name}", parameters or {})

    def _open_report(self) -> None:
        with self._telling_errors():
            if view := self._chooser.view:
                QDesktopServices.openUrl(QUrl.fromLocalFile(str(view.database.report_path())))

    def _save(self, *_: Any) -> None:
        project, state = QgsProject.instance(), self._shown()
        if state:
            state.update(DATABASE=project.writePath(state["DATABASE"] + "/" + REPORT))
            project.writeEntry(
                *_STATE,
                json.dumps({**state, "open": self.isVisible(), "tab": self._tabs.currentIndex()}),
            )

    def _restore(self) -> None:
        project = QgsProject.instance()
        self._follow_project()
        with suppress(ValueError, KeyError, TypeError):
            state = json.loads(project.readEntry(*_STATE)[0])
            folder = Path(project.readPath(state["DATABASE"])).parent
            if folder in canvas.loaded_folders():
                self._review(folder, show=False, state=state)
                self._tabs.setCurrentIndex(state["tab"])
                self.setVisible(state["open"])
