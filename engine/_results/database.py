"""Reading a folder of results, the site database above all."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._gis.crs import LON_LAT, text_of_wkt
from .._gis.layers import read_layer
from .._gis.rasters import RasterReader
from .._gis.tables import Table
from .._language import shown, shown_name, stored, stored_column, stored_name
from ..bands import step_numbers
from ..errors import InputError
from ..formats.text import parse_number
from ..hazard.catalogue import default_band
from ..report.page import is_inert
from ..storage.manifest import REPORT, VECTORS, Manifest
from ..storage.staging import MANIFEST
from ..translation import tr


def unknown_titles() -> dict[str, str]:
    """The tables of ground on which a folder's maps are blank."""
    return {
        "unknown_ground": tr("Unknown: no boring nearby"),
        "far_ground": tr("Unknown: no sensor nearby"),
        "uncompared_ground": tr("Unknown in the other folder"),
    }


T = TypeVar("T", bound="SiteDatabase")


@dataclass(frozen=True)
class SiteDatabase:
    """It may come from a stranger, so only its own plain GeoTIFFs and GeoPackage are opened."""

    folder: Path
    manifest: Manifest

    @classmethod
    def open(cls: type[T], folder: Path) -> T:
        folder = folder.parent if folder.name == MANIFEST else folder
        return cls(folder.absolute(), Manifest.read(folder))

    @cached_property
    def crs(self) -> str:
        return text_of_wkt(self.manifest.crs_wkt)

    def raster_path(self, name: str) -> Path:
        if name not in self.manifest.rasters:
            raise InputError(
                tr(
                    "{path} holds no raster named {name}. Choose another folder or measure.",
                    path=self.folder,
                    name=name,
                )
            )
        path = self._checked(f"{name}.tif", (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+"))
        # Metadata, in the file or beside it, can name any other file as the overview.
        if RasterReader(str(path), "", ["GTiff"]).dataset.GetMetadata("OVERVIEWS"):
            raise _untrusted(path)
        return path

    def report_path(self) -> Path:
        path = self._checked(REPORT, (b"<!DOCTYPE html>",))
        if not is_inert(path.read_text("utf-8", "replace")):
            raise _untrusted(path)
        return path

    def raster(self, name: str) -> RasterReader:
        return RasterReader(str(self.raster_path(name)), self.crs, ["GTiff"])

    def case(self, name: str, wanted: str) -> int:
        """A scenario's place in a raster, by its name or its number from 1. Blank is the first."""
        self.raster_path(name)
        cases, wanted = self.manifest.rasters[name].bands.cases, stored_name(wanted.strip())
        if not cases or not wanted:
            return 0
        if wanted in cases:
            return cases.index(wanted)
        if wanted.isdecimal() and 1 <= int(wanted) <= len(cases):
            return int(wanted) - 1
        raise InputError(
            tr(
                "There is no scenario {name}. Choose one of: {names}.",
                name=wanted,
                names=", ".join(map(shown_name, cases)),
            )
        )

    def step(self, name: str, wanted: str) -> int:
        """A frequency's or period's place in a raster, by its label or its number."""
        bands, wanted = self.manifest.rasters[name].bands, stored(wanted.strip())
        numbers, number = step_numbers(bands), parse_number(wanted)
        if wanted in bands.steps:
            return bands.steps.index(wanted)
        if not wanted or len(bands.steps) < 2:
            return default_band(bands)[1]
        if number and np.isclose(numbers, number, rtol=0.02).any():
            return int(np.nanargmin(np.abs(numbers - number)))
        raise InputError(
            tr(
                "There is no step {name}. Choose one of: {names}.",
                name=wanted,
                names=", ".join(map(shown, bands.steps)),
            )
        )

    def band_numbers(self, name: str, case: int) -> list[int]:
        """Every step of one case."""
        bands = self.manifest.rasters[name].bands
        return [bands.number(case, step) for step in range(max(1, len(bands.steps)))]

    def read(
        self, name: str, only: Sequence[str] = (), _ids: Container[str] | None = None
    ) -> Table:
        """One of the tables, with its points or outlines. `only` names the columns wanted."""
        table = read_layer(
            self._checked(VECTORS, (b"SQLite format 3",)), name, ("GPKG",), only, ids=_ids
        )
        if table is None:
            raise InputError(
                tr(
                    "{path} has no table {name}. Choose a folder made by Hazard maps.",
                    path=self.folder,
                    name=name,
                )
            )
        return replace(table, columns={k: stored_column(k, v) for k, v in table.columns.items()})

    def at(self, name: str, lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
        """A raster's values (place, band) at places in degrees; NaN is unknown."""
        return self.raster(name).at(np.column_stack([lon, lat]), LON_LAT)

    def table_uri(self, name: str) -> str:
        return f"{self._checked(VECTORS, (b'SQLite format 3',))}|layername={name}"

    def _checked(self, name: str, signatures: tuple[bytes, ...]) -> Path:
        path = self.folder / name
        # GDAL opens an overview or mask file beside a raster, and either could point anywhere.
        strangers = [self.folder / (name + suffix) for suffix in (".ovr", ".msk")]
        if not all(
            _starts_with(each, signatures) for each in (path, *filter(Path.exists, strangers))
        ):
            raise _untrusted(path)
        return path


def _untrusted(path: Path) -> InputError:
    return InputError(
        tr("{path} is missing, damaged or a link. Restore it, or make the maps again.", path=path)
    )


def _starts_with(path: Path, signatures: tuple[bytes, ...]) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(16).startswith(signatures)
