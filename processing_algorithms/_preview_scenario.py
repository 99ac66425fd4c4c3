"""`previewscenario`: another earthquake on a finished site database, in seconds."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputHtml

from ..engine._pipelines.preview import preview, publishing_advice
from ..engine._preview.stored import Chosen
from ..engine._results.draft import Draft
from ..engine.translation import tr
from ._folders.choice import database_row, required_database
from ._ground.settings import worker_rows
from ._waves.scenarios import more_wave_rows, read_position, read_scenarios, wave_rows
from .cartography._folder_algorithm import FolderAlgorithm
from .cartography.layer_tree import load_row
from .shared import parameters as p
from .shared.algorithm import Group
from .shared.run import Run


class PreviewScenario(FolderAlgorithm):
    NAME, GROUP = "previewscenario", Group.MAPS

    def displayName(self) -> str:
        return tr("Preview a scenario")

    def help_paragraphs(self) -> list[str]:
        return [
            tr(
                "Maps the intensity and FSI of another earthquake in seconds, from a finished "
                "site database, which it leaves as it is. Use it to try many earthquakes."
            ),
            tr(
                "The new waves are analysed in full at up to 250 borings, and the database's "
                "amplification carries the result over the map. The report says how much error "
                "that adds. Every output is marked as a preview."
            ),
            publishing_advice(),
        ]

    def dialog(self) -> list[Any]:
        return [
            database_row(),
            *wave_rows(),
            *p.advanced(*more_wave_rows(), *worker_rows(), load_row()),
            p.folder_out("OUTPUT_FOLDER", tr("Folder for the maps")),
            QgsProcessingOutputHtml("REPORT", tr("Report")),
        ]

    def make(self, run: Run, draft: Draft) -> dict[str, Any]:
        database = required_database(run)
        run.stage(tr("Reading the borings"), 0.2)
        chosen, borings = Chosen.of(database), database.read("borings", ["id"])
        progress = run.stage(tr("Reading the waves"), 0.25)
        ids = list(borings.columns["id"])
        scenarios = read_scenarios(run, database.crs, borings.shapes, ids, progress)
        return preview(database, chosen, scenarios, read_position(run), draft)
