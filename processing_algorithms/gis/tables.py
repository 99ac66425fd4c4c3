"""Vector layers out: plain columns, written to a GeoPackage or to a Processing output."""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr
from qgis.core import (
    Qgis,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

from ...engine.errors import InputError
from ...engine.notes import Notes
from ...engine.progress import SILENT, Progress
from ...engine.storage.staging import staged_file
from ...engine.translation import tr
from ..shared.run import Run
from .crs import qgis_crs, reference
from .features import Features, point_geometries
from .gdal_errors import raising_os_errors
from .sinks import target_file, write_features

_OGR_TYPES = {str: ogr.OFTString, int: ogr.OFTInteger64, float: ogr.OFTReal}


@dataclass(frozen=True)
class Table:
    """A numpy column keeps its type; any other is text. `shapes`: points, or shapely polygons."""

    columns: Mapping[str, Any]
    shapes: Any = None
    crs: str = ""

    @property
    def kinds(self) -> list[type]:
        letters = [getattr(values, "dtype", np.dtype(str)).kind for values in self.columns.values()]
        return [float if letter == "f" else int if letter in "biu" else str for letter in letters]

    def rows(self) -> Iterator[list[Any]]:
        kinds = self.kinds
        columns = [v.tolist() if isinstance(v, np.ndarray) else v for v in self.columns.values()]
        for row in zip(*columns):
            yield [_cell(value, kind) for value, kind in zip(row, kinds)]


def _cell(value: Any, kind: type) -> Any:
    return None if value is None or (kind is float and not math.isfinite(value)) else kind(value)


def notes_table(notes: Notes) -> Table:
    rows = list(notes)
    columns = {
        name: [getattr(note, name) for note in rows] for name in ("subject", "reason", "detail")
    }
    return Table({"level": [note.level.value for note in rows], **columns})


def write_geopackage(path: Path, tables: Mapping[str, Table], progress: Progress = SILENT) -> None:
    with raising_os_errors():
        driver = ogr.GetDriverByName("GPKG")
        dataset = driver.Open(str(path), 1) if path.exists() else driver.CreateDataSource(str(path))
        try:
            dataset.StartTransaction()
            for name, table in tables.items():
                _write_layer(dataset, name, table, progress)
            dataset.CommitTransaction()
        finally:
            dataset.Release()


def replace_tables(path: Path, tables: Mapping[str, Table], progress: Progress = SILENT) -> None:
    """Other layers that an existing GeoPackage holds are kept."""
    with staged_file(path) as staged:
        if path.is_file() and path.stat().st_size:
            try:
                with closing(sqlite3.connect(path)) as old, closing(sqlite3.connect(staged)) as new:
                    old.execute("SELECT 1 FROM gpkg_contents")
                    old.backup(new)
            except sqlite3.Error as error:
                raise OSError(str(error)) from error
        write_geopackage(staged, tables, progress)


def geopackage_path(run: Run, name: str = "OUTPUT") -> Path:
    path = run.required_output(name)
    if path.suffix.lower() != ".gpkg":
        raise InputError(tr("{path}: the name must end in {suffix}.", path=path, suffix=".gpkg"))
    return path


def _write_layer(dataset: Any, name: str, table: Table, progress: Progress) -> None:
    is_points = isinstance(table.shapes, np.ndarray)
    kind = (
        ogr.wkbNone if table.shapes is None else ogr.wkbPoint if is_points else ogr.wkbMultiPolygon
    )
    layer = dataset.CreateLayer(name, reference(table.crs), kind, ["OVERWRITE=YES"])
    for column, column_kind in zip(table.columns, table.kinds):
        layer.CreateField(ogr.FieldDefn(column, _OGR_TYPES[column_kind]))
    definition, point = layer.GetLayerDefn(), ogr.Geometry(ogr.wkbPoint)
    for index, row in enumerate(table.rows()):
        if index % 1000 == 0:
            progress.check()
        feature = ogr.Feature(definition)
        for place, value in enumerate(row):
            if value is not None:
                feature.SetField(place, value)
        if is_points and np.isfinite(table.shapes[index]).all():
            point.SetPoint_2D(0, *table.shapes[index].tolist())
            feature.SetGeometry(point)
        elif kind == ogr.wkbMultiPolygon:
            feature.SetGeometry(
                ogr.ForceToMultiPolygon(ogr.CreateGeometryFromWkb(table.shapes[index].wkb))
            )
        layer.CreateFeature(feature)


def write_output(
    run: Run, name: str, table: Table, beside: Features | None = None
) -> dict[str, str]:
    """To a layer output, if the user asked for it. `beside` gives the geometry and first fields."""
    if not run.is_set(name):
        return {}
    lowered = {column.lower() for column in table.columns}
    kept, fields, own = [], QgsFields(), beside.fields if beside else None
    for index, old in enumerate(beside.names if beside else ()):
        # A typed table has no fields of its own, and may have blank or repeated headings.
        field = QgsField(old, _field_type(str)) if own is None else own[index]
        if old and old.lower() not in lowered and fields.append(field):
            kept.append(index)
    for column, kind in zip(table.columns, table.kinds):
        fields.append(QgsField(column, _field_type(kind)))
    geometries = beside.geometries if beside else _geometries(table.shapes)
    shown = next((geometry for geometry in geometries if not geometry.isNull()), None)
    plain = QgsWkbTypes.Type.NoGeometry if table.shapes is None else QgsWkbTypes.Type.Point
    wkb_type = shown.wkbType() if shown else plain
    if any(geometry.isMultipart() for geometry in geometries):
        wkb_type = QgsWkbTypes.multiType(wkb_type)
    crs = qgis_crs(beside.crs if beside else table.crs)
    path = target_file(run, name)
    is_csv = path is not None and path.suffix.lower() == ".csv"
    progress = Progress(is_cancelled=run.feedback.isCanceled)

    def features() -> Iterator[Any]:
        for index, row in enumerate(table.rows()):
            progress.check()
            feature = QgsFeature(fields)
            cells = [beside.rows[index][i] for i in kept] + row if beside else row
            feature.setAttributes(list(map(spreadsheet_safe, cells)) if is_csv else cells)
            if geometries:
                feature.setGeometry(geometries[index])
            yield feature

    return {name: write_features(run, name, (fields, wkb_type, crs), features())}


def spreadsheet_safe(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe."""
    return "'" + value if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@") else value


def _geometries(shapes: Sequence[Any] | np.ndarray | None) -> list[Any]:
    if isinstance(shapes, np.ndarray):
        return point_geometries(shapes)
    return [QgsGeometry.fromWkt(shape.wkt) for shape in shapes or ()]


def _field_type(kind: type) -> Any:
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = QtCore.QMetaType.Type
        return {str: types.QString, int: types.LongLong, float: types.Double}[kind]
    old = QtCore.QVariant
    return {str: old.String, int: old.LongLong, float: old.Double}[kind]
