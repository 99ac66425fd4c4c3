"""`krige`: any values at points to a map, with its uncertainty and a report."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

import numpy as np

from ..engine._gis.area import Area
from ..engine._gis.rasters import RasterFile, write_rasters
from ..engine._gis.tables import Table
from ..engine._results.kriging_tables import new_sites_table, outliers_table
from ..engine._results.styles import write_style
from ..engine.errors import InputError
from ..engine.hazard._field_maps import FieldMaps
from ..engine.hazard.catalogue import Legend, Measure
from ..engine.hazard.legends import breaks_of
from ..engine.kriging.assessment import assess
from ..engine.kriging.fit import Fit, fit, given_fit, has_few_places
from ..engine.kriging.predict import Kriging
from ..engine.kriging.sites import Samples
from ..engine.progress import Progress
from ..engine.report.kriging import Kriged, kriging_page, verdict
from ..engine.storage.staging import staged_file
from ..engine.translation import tr
from ._kriging.choices import kriging_rows, read_choices
from ._kriging.covariates import Covariates
from ._kriging.samples import plane_of, read_samples
from .cartography.layer_tree import style_when_loaded
from .cartography.symbols import graduated, style_outliers, style_proposals
from .gis._positions import read_places, required_places
from .gis.area import area_rows, choose_area, read_boundary
from .gis.tables import write_output
from .shared import parameters as p
from .shared.algorithm import Algorithm, Group
from .shared.number_lists import positive_numbers
from .shared.run import Run

_RASTERS = {
    "estimate": "OUTPUT",
    "sd": "OUTPUT_SD",
    "quantiles": "OUTPUT_QUANTILES",
    "exceedance": "OUTPUT_EXCEEDANCE",
}
_STYLES = {
    **dict.fromkeys(_RASTERS.values()),
    "OUTPUT_POINTS": lambda layer: graduated(layer, "estimate", Legend.AMOUNT),
    "OUTPUT_OUTLIERS": style_outliers,
    "OUTPUT_NEW_SITES": style_proposals,
}
_CELLS_A_SPACING, _CLUSTERS_A_SPACING = 20, 2


class Krige(Algorithm):
    NAME, GROUP = "krige", Group.STEPS

    def displayName(self) -> str:
        return tr("Kriging")

    def help_paragraphs(self) -> list[str]:
        return [
            tr(
                "Makes a map from any values at points, with its uncertainty. It finds the model "
                "by itself, takes any number of points, and tests itself in a report."
            ),
            tr(
                "Use the logarithm for positive values that vary by factors; the map then holds "
                "the median. Where the points are noisy, the map does not pass exactly through "
                "them, and its uncertainty is that of the field without the noise."
            ),
        ]

    def dialog(self) -> list[Any]:
        return [
            p.layer("INPUT", tr("Points"), p.SHAPES, p.TABLE),
            p.field("FIELD", tr("Field to map"), "INPUT", optional=False),
            p.switch("LOG", tr("Krige the logarithm")),
            p.layer("TARGETS", tr("Points at which to estimate"), p.SHAPES, p.TABLE, optional=True),
            *area_rows(),
            *p.advanced(
                p.field(
                    "ERROR_FIELD",
                    tr("Field with each point's own error (standard deviation)"),
                    "INPUT",
                ),
                *kriging_rows(),
                p.number("RANGE", tr("Fixed range (m), instead of fitting"), None, 0),
                p.number("SILL", tr("Fixed sill"), None, 0),
                p.number("ERROR_VARIANCE", tr("Fixed error variance"), None, 0),
                p.text("QUANTILES", tr("Quantiles (%)"), "10, 90"),
                p.number("LEVEL", tr("Level whose chance of being exceeded is mapped"), None),
            ),
            p.raster_out("OUTPUT", tr("Estimate")),
            p.raster_out("OUTPUT_SD", tr("Standard deviation")),
            p.layer_out("OUTPUT_POINTS", tr("Estimates at the points"), p.SHAPES, True, made=False),
            p.raster_out("OUTPUT_QUANTILES", tr("Quantiles"), made=False),
            p.raster_out("OUTPUT_EXCEEDANCE", tr("Chance of exceeding the level"), made=False),
            p.layer_out("OUTPUT_OUTLIERS", tr("Points to check"), optional=True, made=False),
            p.layer_out(
                "OUTPUT_NEW_SITES", tr("Where a new point helps most"), optional=True, made=False
            ),
            p.report_out(tr("Report")),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        points = required_places(run, "INPUT")
        field = run.text("FIELD")
        is_logarithm = run.switch("LOG")
        crs = plane_of(points, run.notes)
        quantiles = _quantiles(run)
        level = run.optional_number("LEVEL")
        if run.is_set("OUTPUT_EXCEEDANCE") and level is None:
            raise InputError(tr("Set: {label}.", label=run.label("LEVEL")))
        paths = [path for path in map(run.output, _RASTERS.values()) if path]
        if len(set(paths)) < len(paths):
            raise InputError(tr("Two outputs have the same file. Give each its own."))
        covariates, targets = Covariates(run, crs), read_places(run, "TARGETS") or points
        samples, names = read_samples(run, points, field, is_logarithm, crs, covariates)
        spacing_m = samples.sites.extent_m / np.sqrt(2 * len(samples))
        xy_m, boundary = samples.sites.xy_m, read_boundary(run, crs)
        area = choose_area(run, crs, boundary, xy_m, spacing_m / 2, spacing_m / _CELLS_A_SPACING)
        outside = area.share_outside(xy_m)
        run.notes.info(
            tr("{share:.0%} of the map lies beyond the points, and is extrapolated", share=outside)
        )
        kriging = Kriging(samples, _fit(run, samples, run.stage(tr("Fitting the model"), 0.4)))
        progress = run.stage(tr("Cross-validation"), 0.5)
        assessment = assess(kriging, spacing_m / _CLUSTERS_A_SPACING, progress=progress)
        kriged = Kriged(kriging, assessment, names, {field: 0}, is_logarithm, covariates.names)
        for sentence in verdict(kriged):
            run.tell(sentence)

        maps, tables = FieldMaps(kriging, is_logarithm, quantiles, level), {}
        tables["OUTPUT_OUTLIERS"] = outliers_table(kriged, crs, run.notes)
        if run.is_set("OUTPUT_NEW_SITES"):
            tables["OUTPUT_NEW_SITES"] = new_sites_table(
                kriging, 0, area, covariates, progress=progress
            )
        if run.is_set("OUTPUT_POINTS"):
            found = maps.at(covariates(targets.points(crs)), progress.muted(), quick=False)
            tables["OUTPUT_POINTS"] = Table(
                {name: found[name][:, 0] for name in ("estimate", "sd")}
            )
        results = _write_files(run, maps, kriged, area, covariates, run.stage(tr("Writing"), 1))
        for name, table in tables.items():
            results.update(
                write_output(run, name, table, targets if name == "OUTPUT_POINTS" else None)
            )
        for name, style in _STYLES.items():
            if name in results:
                would_cover = style is None and name != "OUTPUT" and "OUTPUT" in results
                style_when_loaded(run, results[name], style, not would_cover)
        return results


def _quantiles(run: Run) -> list[float]:
    percents = positive_numbers(run, "QUANTILES")
    if max(percents, default=0) >= 100:
        raise InputError(tr("Give the quantiles as numbers between 0 and 100, such as 10, 90."))
    return [percent / 100 for percent in percents] or [0.1, 0.9]


def _fit(run: Run, samples: Samples, progress: Progress) -> Fit:
    choices = read_choices(run)
    range_m, sill, error = map(run.optional_number, ("RANGE", "SILL", "ERROR_VARIANCE"))
    if range_m and sill:
        return given_fit(samples, choices, range_m, sill, error or 0)
    if (range_m, sill, error) != (None, None, None):
        raise InputError(tr("To fix the model, set both the range and the sill above zero."))
    if has_few_places(samples):
        run.notes.doubt(
            tr("There are too few points to learn a range, so half their extent is assumed")
        )
    return fit(samples, choices, progress)


def _write_files(
    run: Run,
    maps: FieldMaps,
    kriged: Kriged,
    area: Area,
    covariates: Covariates,
    progress: Progress,
) -> dict[str, str]:
    title, results, files = run.text("FIELD"), {}, {}
    with ExitStack() as staging:
        for name, output in _RASTERS.items():
            if path := run.output(output):
                if path.suffix.lower() not in (".tif", ".tiff"):
                    raise InputError(
                        tr("{path}: the name must end in {suffix}.", path=path, suffix=".tif")
                    )
                legend = Legend.CHANCE if name == "exceedance" else Legend.AMOUNT
                files[name] = RasterFile(
                    staging.enter_context(staged_file(path)), Measure(title, "", legend)
                )
                results[output] = str(path)
        values = (
            write_rasters(files, maps, area, progress, covariates, rounded=False, in_parallel=True)
            if files
            else {}
        )
        for name, file in files.items():
            write_style(
                file.path, file.measure.legend, breaks_of(file.measure.legend, values[name])
            )
        if path := run.output("REPORT"):
            page = kriging_page(tr("Kriging of {name}", name=title), kriged)
            page.notes(run.notes)
            page.write(staging.enter_context(staged_file(path)))
            results["REPORT"] = str(path)
        progress.update(1)
    return results
