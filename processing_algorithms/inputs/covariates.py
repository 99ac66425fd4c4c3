"""Drift rasters and zone polygons, looked up at any point."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.errors import InputError
from ...engine.formats.text import as_text
from ...engine.kriging.frame import MIN_ZONE_SAMPLES
from ...engine.kriging.sites import Sites
from ...engine.storage.manifest import checksum
from ...engine.translation import tr
from ..gis.crs import text_of
from ..gis.features import read_features
from ..gis.polygons import locate, polygons_of
from ..gis.rasters import RasterReader
from ..shared import parameters as p
from ..shared.run import Run


def covariate_rows() -> list[Any]:
    return [
        p.rasters("DRIFT", tr("Rasters that explain the values (elevation, AVS30)")),
        p.layer("ZONES", tr("Zones (landform, geology)"), p.POLYGONS, optional=True),
        p.field("ZONE_FIELD", tr("Field that names each zone's kind"), "ZONES"),
    ]


class Covariates:
    def __init__(self, run: Run, crs: str) -> None:
        self._run, self._crs = run, crs
        layers = run.layers("DRIFT")
        self.names = [layer.name() for layer in layers]
        self._rasters = [RasterReader(layer.source(), text_of(layer.crs())) for layer in layers]
        zones = read_features(run, "ZONES")
        self._shapes = polygons_of(zones, crs) if zones else []
        self._kinds = [str(number + 1) for number in range(len(self._shapes))]
        if zones and run.is_set("ZONE_FIELD"):
            self._kinds = list(map(as_text, zones.column(run.text("ZONE_FIELD"))))
        numbers = {kind: number for number, kind in enumerate(sorted(set(self._kinds) - {""}))}
        self._zone_of_shape = np.array([*(numbers.get(kind, -1) for kind in self._kinds), -1])
        self._zone_names = list(numbers)

    def __call__(self, xy_m: np.ndarray) -> Sites:
        drift = [raster.at(xy_m, self._crs, [1]) for raster in self._rasters]
        zone = self._zone_of_shape[locate(self._shapes, xy_m)] if self._shapes else None
        return Sites(xy_m, np.hstack(drift).astype(float) if drift else None, zone)

    def of_samples(self, xy_m: np.ndarray, names: list[str]) -> Sites:
        """Also tells which samples lack a value. The caller leaves those out."""
        sites, notes = self(xy_m), self._run.notes
        if not sites.has_drift.any():
            raise InputError(
                tr(
                    "{names} has no value at any point. Check its extent and CRS.",
                    names=", ".join(self.names),
                )
            )
        for row in np.flatnonzero(~sites.has_drift):
            reason = tr(
                "A point without a value in a drift raster is left out; such cells stay blank"
            )
            notes.skipped(reason, names[row])
        if sites.drift is not None:
            self._run.inputs["DRIFT"] = checksum(sites.drift)
            notes.info(tr("Drift values beyond those at the points are held at that limit"))
        if sites.zone is not None:
            self._run.inputs["ZONES"] = checksum(sites.zone, [shape.wkb for shape in self._shapes])
            counts = np.bincount(sites.zone + 1, minlength=len(self._zone_names) + 1)
            for name, count in zip([tr("outside every zone"), *self._zone_names], counts):
                if count < MIN_ZONE_SAMPLES if name in self._zone_names else count:
                    reason = tr("A zone with too few points, or no zone, takes the average level")
                    notes.doubt(reason, name, str(count))
        return sites
