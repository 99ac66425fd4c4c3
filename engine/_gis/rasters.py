"""Rasters out, a window at a time, and raster values at points."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from .._language import stored
from .._threads import lanes, map_large
from ..bands import Bands, Maps
from ..errors import InputError
from ..grid import TILE, Window
from ..kriging.sites import Sites
from ..progress import Progress
from ..translation import tr
from .area import Area
from .crs import reference, transform
from .gdal_errors import raising_os_errors

NODATA = -9999.0
_MANY_BANDS = 60
_PROBES_A_WINDOW = 16
_KEPT_VALUES_A_WINDOW = 2000
_DROPPED_BITS = 11  # leaves 3.6 digits, and halves the files


@dataclass(frozen=True)
class RasterFile:
    path: Path
    measure: Any  # with a title and a unit
    remark: str = ""


def write_rasters(
    files: Mapping[str, RasterFile],
    maps: Maps,
    area: Area,
    progress: Progress,
    place: Callable[[np.ndarray], Sites] = Sites,
    rounded: bool = True,
    in_parallel: bool = False,
) -> dict[str, np.ndarray]:
    """Gives a sample of each raster's values, for its legend.

    `in_parallel` is for maps that read no file, since threads cannot share a GDAL dataset.
    """
    has_many = sum(len(bands.labels) for bands in maps.bands.values()) > _MANY_BANDS
    tile, block = (TILE // 2, TILE // 4) if has_many else (TILE, TILE)
    samples: dict[str, list[np.ndarray]] = {name: [np.zeros(0)] for name in files}
    datasets: dict[str, Any] = {}
    windows = area.grid.windows(tile)
    kept = max(20, _KEPT_VALUES_A_WINDOW * 20 // max(20, len(windows)))

    def placed() -> Iterator[tuple[int, np.ndarray, Sites]]:
        for index, window in enumerate(windows):
            progress.check()
            xy_m = area.grid.centres_m(window)
            if (inside := area.contains(xy_m)).any():
                yield index, inside, place(xy_m[inside])

    def mapped(each: tuple[int, np.ndarray, Sites]) -> tuple[int, np.ndarray, dict[str, Any]]:
        return *each[:2], maps.at(each[2], progress.muted())

    def store(name: str, window: Window, values: np.ndarray, inside: np.ndarray) -> None:
        progress.check()
        _write(datasets[name], window, values, inside, rounded)
        samples[name].append(_sample(values, kept))

    try:
        with raising_os_errors():
            for name, file in files.items():
                datasets[name] = _create(file, maps.bands[name], area, block)
        shares = _shares_done(windows, area)
        results = map_large(mapped, placed()) if in_parallel else (mapped(w) for w in placed())
        # One window is compressed while the next are worked out.
        with closing(results), lanes() as start:
            for index, inside, found in results:
                for name in files.keys() & found.keys():
                    start(name, partial(store, name, windows[index], found[name], inside))
                progress.update(shares[index])
    finally:
        with raising_os_errors():
            datasets.clear()  # closing fills the windows that were never written
    return {name: np.concatenate(parts) for name, parts in samples.items()}


def _shares_done(windows: list[Window], area: Area) -> np.ndarray:
    """How much of the work is done with each window. Those outside the boundary cost nothing."""
    places = np.random.default_rng(0).random((_PROBES_A_WINDOW, 2))
    corners = np.array([(each.column, each.row) for each in windows])
    sizes = np.array([(each.width, each.height) for each in windows])
    cells = (corners[:, None] + places * sizes[:, None]).reshape(-1, 2)
    grid = area.grid
    inside = area.contains((grid.west_m, grid.north_m) + cells * (grid.cell_m, -grid.cell_m))
    work = (inside.reshape(len(windows), -1).mean(axis=1) + 0.01) * sizes.prod(axis=1)
    return np.cumsum(work) / work.sum()


def _sample(values: np.ndarray, count: int) -> np.ndarray:
    known = values[np.isfinite(values)]
    return known[np.random.default_rng(0).integers(len(known), size=count)] if len(known) else known


def _create(file: RasterFile, bands: Bands, area: Area, tile: int) -> Any:
    grid, labels = area.grid, bands.labels
    options = ["TILED=YES", f"BLOCKXSIZE={tile}", f"BLOCKYSIZE={tile}", "INTERLEAVE=BAND"]
    options += ["COMPRESS=DEFLATE", "ZLEVEL=1", "PREDICTOR=2", "BIGTIFF=IF_SAFER"]
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(file.path), grid.width, grid.height, len(labels), gdal.GDT_Float32, options
    )
    dataset.SetGeoTransform((grid.west_m, grid.cell_m, 0, grid.north_m, 0, -grid.cell_m))
    if area.crs:
        dataset.SetSpatialRef(reference(area.crs))
    description = ". ".join(filter(None, (stored(file.measure.title), file.remark)))
    dataset.SetMetadataItem("TIFFTAG_IMAGEDESCRIPTION", description)
    for number, label in enumerate(labels, 1):
        band = dataset.GetRasterBand(number)
        band.SetDescription(label)
        band.SetUnitType(file.measure.unit)
        band.SetNoDataValue(NODATA)
    return dataset


def _write(
    dataset: Any, window: Window, values: np.ndarray, inside: np.ndarray, rounded: bool
) -> None:
    """Only the rectangle around the known cells: a block that is never written costs nothing."""
    [sites] = np.nonzero(~np.isnan(values).all(axis=1))
    if not len(sites):
        return
    known = values[sites]
    is_missing = np.isnan(known)
    if known.dtype != np.float32 or not np.abs(known).max() < 3e38:
        known = np.clip(known, -3e38, 3e38).astype(np.float32)
    if rounded:
        bits = known.view(np.uint32)
        bits += 1 << (_DROPPED_BITS - 1)
        bits &= np.uint32(0xFFFFFFFF << _DROPPED_BITS & 0xFFFFFFFF)
    known[is_missing] = NODATA
    rows, columns = np.divmod(np.flatnonzero(inside)[sites], window.width)
    top, left = int(rows[0]), int(columns.min())
    height, width = int(rows[-1]) + 1 - top, int(columns.max()) + 1 - left
    cells = np.full((height, width, known.shape[1]), NODATA, np.float32)
    cells[rows - top, columns - left] = known
    data = np.ascontiguousarray(cells.transpose(2, 0, 1)).tobytes()
    with raising_os_errors():
        dataset.WriteRaster(window.column + left, window.row + top, width, height, data)
        dataset.FlushCache()


class RasterReader:
    """Values of the cells under points. Only the tiles that are needed are read."""

    def __init__(self, path: str, crs: str, drivers: list[str] | None = None) -> None:
        try:
            with raising_os_errors():
                self.dataset = gdal.OpenEx(path, gdal.OF_RASTER, allowed_drivers=drivers or [])
                self._to_cell = gdal.InvGeoTransform(self.dataset.GetGeoTransform())
        except (OSError, AttributeError) as error:
            raise InputError(
                tr(
                    "{path} cannot be read as a raster. Restore it, or save it as a GeoTIFF.",
                    path=path,
                )
            ) from error
        self.crs, self.path = crs, path

    def at(self, xy: np.ndarray, crs: str, bands: list[int] | None = None) -> np.ndarray:
        """(point, band), with NaN outside the raster and for nodata. Bands count from 1."""
        bands = bands or list(range(1, self.dataset.RasterCount + 1))
        x, y = np.nan_to_num(transform(xy, crs, self.crs), nan=-1e12).T
        t = self._to_cell
        column, row = (np.floor(a + b * x + c * y).astype(np.int64) for a, b, c in (t[:3], t[3:]))
        width, height = self.dataset.RasterXSize, self.dataset.RasterYSize
        inside = np.flatnonzero((column >= 0) & (column < width) & (row >= 0) & (row < height))
        tiles = row[inside] // TILE * (width // TILE + 1) + column[inside] // TILE
        order = np.argsort(tiles, kind="stable")
        result = np.full((len(bands), len(xy)), np.nan, np.float32)
        for group in np.split(inside[order], np.flatnonzero(np.diff(tiles[order])) + 1):
            if len(group):
                left, top = int(column[group].min()), int(row[group].min())
                size = int(column[group].max()) + 1 - left, int(row[group].max()) + 1 - top
                cells = self.window(Window(left, top, *size), bands)
                result[:, group] = cells[:, (row[group] - top) * size[0] + column[group] - left]
        return result.T

    def window(self, window: Window, bands: list[int]) -> np.ndarray:
        """(band, cell)"""
        place = window.column, window.row, window.width, window.height
        try:
            with raising_os_errors():
                data = self.dataset.ReadRaster(*place, buf_type=gdal.GDT_Float32, band_list=bands)
        except OSError as error:
            raise InputError(
                tr(
                    "{path} cannot be read as a raster. Restore it, or save it as a GeoTIFF.",
                    path=self.path,
                )
            ) from error
        cells = np.frombuffer(data, np.float32).reshape(len(bands), -1)
        band = self.dataset.GetRasterBand(bands[0])
        nodata = (
            np.nan
            if band.GetNoDataValue() is None
            else np.clip(band.GetNoDataValue(), -3.4028235e38, 3.4028235e38)
        )
        values = cells * np.float32(band.GetScale() or 1) + np.float32(band.GetOffset() or 0)
        values[cells == np.float32(nodata)] = np.nan
        return values
