"""Reading the algorithms' outputs back, and writing their inputs, with GDAL alone."""

import json

import numpy as np
from osgeo import gdal, ogr


def rows(path, layer=0):
    """Each feature's fields, and its centroid as "xy"."""
    dataset = ogr.Open(str(path))
    result = []
    for feature in dataset.GetLayer(layer):
        shape = feature.GetGeometryRef()
        xy = shape.Centroid().GetPoint_2D() if shape and not shape.IsEmpty() else None
        result.append({**feature.items(), "xy": xy})
    return result


def column(path, name, layer=0):
    return np.array([row[name] for row in rows(path, layer)])


def labels(path):
    dataset = gdal.Open(str(path))
    return [dataset.GetRasterBand(i + 1).GetDescription() for i in range(dataset.RasterCount)]


def band(path, label=None):
    """NaN for nodata."""
    dataset = gdal.Open(str(path))
    chosen = dataset.GetRasterBand(1 if label is None else labels(path).index(label) + 1)
    values = chosen.ReadAsArray().astype(float)
    return np.where(values == chosen.GetNoDataValue(), np.nan, values)


def centres(path):
    """(row, column, 2)"""
    dataset = gdal.Open(str(path))
    west, size, _, north, _, _ = dataset.GetGeoTransform()
    x, y = (np.arange(count) + 0.5 for count in (dataset.RasterXSize, dataset.RasterYSize))
    return np.stack(np.meshgrid(west + size * x, north - size * y), axis=-1)


def values_at(path, xy, label=None):
    west, size, _, north, _, _ = gdal.Open(str(path)).GetGeoTransform()
    x, y = np.reshape(xy, (-1, 2)).T
    return band(path, label)[((north - y) // size).astype(int), ((x - west) // size).astype(int)]


def geojson(path, geometries, epsg=6675, **fields):
    """`geometries` are (x, y) pairs, or GeoJSON geometries."""
    features = [
        {
            "type": "Feature",
            "geometry": shape
            if isinstance(shape, dict)
            else {"type": "Point", "coordinates": list(map(float, shape))},
            "properties": {
                name: np.asarray(values, object).tolist()[i] for name, values in fields.items()
            },
        }
        for i, shape in enumerate(geometries)
    ]
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


def box(west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}
