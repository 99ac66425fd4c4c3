"""Vector files in, through GDAL, for callers that have no QGIS."""

from __future__ import annotations

from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from shapely import geometry, ops, wkb

from ..errors import InputError
from ..formats._legacy_text import BYTES_AS_THEY_ARE, encoding_of
from ..translation import tr
from .crs import text_of_wkt, transform
from .gdal_errors import raising_os_errors
from .polygons import moved, parts
from .tables import Table


def read_layer(
    path: Path,
    name: str = "",
    drivers: tuple[str, ...] = (),
    only: Sequence[str] = (),
    near: tuple[np.ndarray, str] | None = None,
    ids: Container[str] | None = None,
) -> Table | None:
    """The first layer, unless one is named. Numbers come as arrays, with NaN for NULL.

    With `near`, points and their CRS, shapes outside the box around those are not read.
    With `ids`, only the rows whose `id` is among them are.
    """
    is_shapefile = path.suffix.lower() == ".shp" or drivers == ("ESRI Shapefile",)
    options = [f"ENCODING={BYTES_AS_THEY_ARE}"] * is_shapefile
    try:
        with raising_os_errors():
            dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR, list(drivers), options)
            layer = dataset and (dataset.GetLayerByName(name) if name else dataset.GetLayer(0))
            if near and layer is not None and (own := layer.GetSpatialRef()):
                box = transform(*near, text_of_wkt(own.ExportToWkt()))
                if np.isfinite(box).all():
                    layer.SetSpatialFilterRect(*box.min(0).tolist(), *box.max(0).tolist())
            features = [] if layer is None else [f for f in layer if ids is None or f["id"] in ids]
    except OSError:
        return None
    if layer is None:
        return None
    columns: dict[str, Any] = {}
    for index, field in enumerate(layer.schema):
        if only and field.GetName() not in only:
            continue
        if field.GetType() == ogr.OFTReal:  # GetField would ask each value's type again
            values = [
                f.GetFieldAsDouble(index) if f.IsFieldSetAndNotNull(index) else None
                for f in features
            ]
        else:
            values = [feature.GetField(index) for feature in features]
        is_number = field.GetType() in (ogr.OFTReal, ogr.OFTInteger, ogr.OFTInteger64)
        kind = float if field.GetType() == ogr.OFTReal or None in values else int
        columns[field.GetName()] = np.array(values, kind) if is_number else values
    columns = _decoded(columns) if options else columns
    if layer.GetGeomType() == ogr.wkbNone:
        return Table(columns)
    reference = layer.GetSpatialRef()
    crs = text_of_wkt(reference.ExportToWkt()) if reference else ""
    shapes = [feature.GetGeometryRef() for feature in features]
    if ogr.GT_Flatten(layer.GetGeomType()) == ogr.wkbPoint:
        xy = [(np.nan, np.nan) if each is None else each.GetPoint_2D() for each in shapes]
        return Table(columns, np.array(xy, float).reshape(-1, 2), crs)
    return Table(columns, list(map(_shape, shapes)), crs)


def _decoded(columns: dict[str, Any]) -> dict[str, Any]:
    texts = (cell for cells in (columns, *columns.values()) for cell in cells)
    encoding = encoding_of("\n".join(cell for cell in texts if isinstance(cell, str)))

    def plain(text: Any) -> Any:
        return text and text.encode("latin-1").decode(encoding, "replace")

    return {
        plain(name): list(map(plain, cells)) if isinstance(cells, list) else cells
        for name, cells in columns.items()
    }


def _shape(given: Any) -> Any:
    if given is None:
        return geometry.Polygon()
    return wkb.loads(bytes(given.GetLinearGeometry().ExportToWkb()))


def read_outline(path: Path, crs: str) -> Any:
    """All of a file's polygons as one shape."""
    table = read_layer(path)
    shapes = table.shapes if table and isinstance(table.shapes, list) and table.crs else []
    whole = geometry.MultiPolygon([part for shape in shapes for part in parts(shape)])
    outline = moved(whole, table.crs, crs) if table else whole
    if outline.is_empty:
        raise InputError(
            tr("{path} holds no polygons with a coordinate system. Choose another.", path=path)
        )
    return ops.unary_union([part.buffer(0) for part in parts(outline)])
