"""`hazardmaps`: the main job, from borings to the site database."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputHtml

from ..engine.bands import Joined
from ..engine.hazard.amplification_maps import TRANSFER, AmplificationMaps
from ..engine.hazard.bedrock_maps import BedrockMaps
from ..engine.hazard.fields import Fields
from ..engine.hazard.frequencies import FREQUENCIES_HZ
from ..engine.hazard.hazard_maps import HazardMaps, blocks_of
from ..engine.hazard.responses import Analysis
from ..engine.hazard.survey import Survey
from ..engine.motion.fsi import HOUSE_PERIODS_S
from ..engine.report.bedrock import add_bedrock
from ..engine.report.page import Page
from ..engine.storage.cache import cache_in
from ..engine.translation import tr
from .cartography.layer_tree import load_row
from .gis.area import area_rows, choose_area
from .inputs.borings import borings_row, completed, read_logs, related_rows
from .inputs.fsi import fsi_rows, read_fsi_values
from .inputs.ground import ground_rows, read_response_settings, response_rows
from .inputs.kriging import is_paper, kriging_rows, read_choices
from .inputs.trend import read_trend, trend_rows
from .inputs.waves import more_wave_rows, read_position, read_scenarios, wave_rows, waves_remark
from .results.amplification import FINEST_CELL_M, describe, map_rows, read_levels
from .results.borings import log_tables, survey_tables
from .results.draft import Draft
from .shared import parameters as p
from .shared.about import version
from .shared.algorithm import Group
from .shared.folder_algorithm import FolderAlgorithm
from .shared.run import Run


class MakeHazardMaps(FolderAlgorithm):
    NAME, GROUP = "hazardmaps", Group.MAPS

    def displayName(self) -> str:
        return tr("Hazard maps")

    def help_paragraphs(self) -> list[str]:
        return [
            tr(
                "Makes maps of how hard the ground will shake, from your boring logs. Only the "
                "borings are needed. It works out how the soil at each boring amplifies an "
                "earthquake, and fills in between them by Kriging."
            ),
            tr(
                "Give scenario waves on the engineering bedrock if you have them: a mesh whose "
                "cells name their wave files, or a few waves for the whole town. Without any, "
                "generated waves are used, and every output says so."
            ),
            tr(
                "Amplification 2 means twice the shaking of bare bedrock. Its CV is the "
                "uncertainty: 0.2 is about ±20 %. FSI tells how hard a wooden house of natural "
                "period T1 is shaken. Hatched ground is too far from any boring to judge: it is "
                "unknown, not safe."
            ),
            tr("The folder is the site database. Read its report before you use the maps."),
        ]

    def dialog(self) -> list[Any]:
        return [
            borings_row(),
            *wave_rows(),
            *area_rows(),
            *p.advanced(*related_rows(), *more_wave_rows(), *ground_rows(), *response_rows()),
            *p.advanced(*kriging_rows(), *fsi_rows(), *trend_rows(), *map_rows()),
            *p.advanced(
                p.number(
                    "INTENSITY_LEVEL",
                    tr("Intensity whose chance of being reached is mapped"),
                    5.5,
                    0,
                    8,
                ),
                load_row(),
            ),
            p.folder_out("OUTPUT_FOLDER", tr("Site database")),
            QgsProcessingOutputHtml("REPORT", tr("Report")),
        ]

    def make(self, run: Run, draft: Draft) -> dict[str, Any]:
        logs = read_logs(run, run.stage(tr("Reading the borings"), 0.02))
        ids, choices = [log.id for log in logs.logs], read_choices(run)
        choose_area(
            run, logs.crs, logs.boundary, logs.xy_m, 0, FINEST_CELL_M, announce=False
        )  # fails early
        scenarios = read_scenarios(
            run, logs.crs, logs.xy_m, ids, run.stage(tr("Reading the waves"), 0.08)
        )
        bedrock = BedrockMaps(
            scenarios, *read_trend(run), run.stage(tr("Fitting the bedrock's shaking"), 0.1)
        )
        given = read_fsi_values(
            run, logs.crs, run.stage(tr("Fitting the bedrock's shaking"), 0.11)
        )[0]
        if given:
            run.notes.doubt(
                tr(
                    "The FSI values give only the compensation ratios. Surface FSI and intensity "
                    "come from the waves"
                )
            )
        borings, completion = completed(run, logs, run.stage(tr("Completing short holes"), 0.16))
        cache = run.resources.enter_context(cache_in(draft.folder, version()))
        analysis = Analysis(read_response_settings(run), read_position(run), run.workers, cache)
        survey = Survey.of(
            borings, scenarios, analysis, run.notes, run.stage(tr("Site response"), 0.65)
        )

        progress = run.stage(tr("Kriging"), 0.78)
        blocks = blocks_of(survey)
        fields = Fields(
            *blocks, borings.reached_bedrock, choices, not is_paper(run), run.notes, progress
        )
        levels = read_levels(run, run.number("INTENSITY_LEVEL"))
        amplification = AmplificationMaps(
            fields, FREQUENCIES_HZ, levels, run.optional_number("REACH") or 0
        )
        area = choose_area(
            run, logs.crs, logs.boundary, logs.xy_m, amplification.reach_m, FINEST_CELL_M
        )
        draft.facts.update(
            remark=waves_remark([scenario.name for scenario in scenarios]),
            house_periods_s=list(HOUSE_PERIODS_S),
        )
        transfer = blocks[0][TRANSFER].values
        draft.facts.update(
            typical_ln_transfer=transfer.mean(axis=0).round(4).tolist(),
            ln_transfer_variance=transfer.var(axis=0).round(4).tolist(),
        )
        maps = Joined(HazardMaps(amplification, bedrock, completion.bedrock_depth_m), given)
        draft.add_maps(maps, area, run.stage(tr("Writing the rasters"), 0.95), logs.covariates)

        progress, page = run.stage(tr("Writing the report"), 1), Page(tr("Hazard maps"))
        draft.tables.update(**survey_tables(survey, logs.crs), **log_tables(logs.logs))
        describe(draft, page, amplification, ids, area, logs.covariates, progress)
        if compensation := given or bedrock.compensation:
            add_bedrock(page, compensation, progress)
        return draft.finish(area, page, progress)
