"""A folder of results, the site database above all: written whole, or not at all."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.bands import Maps
from ...engine.errors import InputError
from ...engine.hazard.catalogue import default_band, measure_of, shares_legend_with
from ...engine.hazard.legends import breaks_of
from ...engine.kriging.sites import Sites
from ...engine.progress import Progress
from ...engine.report.page import Page
from ...engine.storage.manifest import REPORT, VECTORS, Manifest, RasterEntry
from ...engine.storage.staging import MANIFEST, recover, staged_folder
from ...engine.translation import tr
from .about import version
from .area import Area
from .crs import reference
from .rasters import RasterFile, RasterReader, write_rasters
from .run import Run
from .styles import write_style
from .tables import Table, notes_table, write_geopackage


@dataclass
class Draft:
    """Results on their way into `folder`."""

    run: Run
    folder: Path
    stage: Path
    rasters: dict[str, RasterEntry] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)

    def add_maps(
        self,
        maps: Maps,
        area: Area,
        progress: Progress,
        place: Callable[[np.ndarray], Sites] = Sites,
    ) -> None:
        remark = self.facts.get("remark", "")
        files = {
            name: RasterFile(self.stage / f"{name}.tif", measure_of(name), remark)
            for name in maps.bands
        }
        samples = write_rasters(files, maps, area, progress, place)
        for name, file in files.items():
            values = np.concatenate(
                [samples[each] for each in shares_legend_with(name) if each in samples]
            )
            breaks, bands = breaks_of(file.measure.legend, values), maps.bands[name]
            write_style(file.path, file.measure.legend, breaks, bands.number(*default_band(bands)))
            self.rasters[name] = RasterEntry(bands, file.measure.unit, breaks)

    def finish(self, area: Area, page: Page, progress: Progress) -> dict[str, str]:
        run = self.run
        if area.boundary is not None:
            self.tables["boundary"] = Table({"name": ["boundary"]}, [area.boundary], area.crs)
        self.tables["notes"] = notes_table(run.notes)
        write_geopackage(self.stage / VECTORS, self.tables, progress)
        page.notes(run.notes)
        page.write(self.stage / REPORT)
        Manifest(
            algorithm=run.algorithm.name(),
            product_version=version(),
            created=datetime.now(timezone.utc).isoformat(timespec="seconds"),
            crs_wkt=reference(area.crs).ExportToWkt(),
            grid=area.grid,
            rasters=self.rasters,
            tables=list(self.tables),
            settings=run.settings(),
            inputs=run.inputs,
            facts=self.facts,
        ).write(self.stage)
        progress.update(1)
        return {"OUTPUT_FOLDER": str(self.folder), "REPORT": str(self.folder / REPORT)}


@contextmanager
def drafting(run: Run) -> Iterator[Draft]:
    folder, replaced = run.required_output("OUTPUT_FOLDER"), []
    recover(folder)
    if (folder / MANIFEST).exists():
        earlier = Manifest.read(folder)
        if earlier.algorithm != run.algorithm.name():
            raise InputError(
                tr(
                    "{path} holds results of {name}, which would be lost. Choose another folder.",
                    path=folder,
                    name=earlier.algorithm,
                )
            )
        replaced = earlier.files
    with staged_folder(folder, replaced) as stage:
        yield Draft(run, folder, stage)


@dataclass(frozen=True)
class Database:
    """It may come from a stranger, so only its own plain GeoTIFFs and GeoPackage are opened."""

    folder: Path
    manifest: Manifest

    @classmethod
    def open(cls, folder: Path) -> Database:
        folder = folder.parent if folder.name == MANIFEST else folder
        return cls(folder.absolute(), Manifest.read(folder))

    @property
    def crs(self) -> str:
        return self.manifest.crs_wkt

    def raster_path(self, name: str) -> Path:
        if name not in self.manifest.rasters:
            raise InputError(
                tr(
                    "{path} holds no raster named {name}. Choose another folder or measure.",
                    path=self.folder,
                    name=name,
                )
            )
        return self._checked(f"{name}.tif", (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+"))

    def raster(self, name: str) -> RasterReader:
        return RasterReader(str(self.raster_path(name)), self.crs, ["GTiff"])

    def table_uri(self, name: str) -> str:
        return f"{self._checked(VECTORS, (b'SQLite format 3',))}|layername={name}"

    def _checked(self, name: str, signatures: tuple[bytes, ...]) -> Path:
        path = self.folder / name
        # GDAL opens an overview or mask file beside a raster, and either could point anywhere.
        strangers = [self.folder / (name + suffix) for suffix in (".ovr", ".msk")]
        if not all(
            _starts_with(each, signatures) for each in (path, *filter(Path.exists, strangers))
        ):
            raise InputError(
                tr(
                    "{path} is missing, damaged or a link. Restore it, or make the maps again.",
                    path=path,
                )
            )
        return path


def _starts_with(path: Path, signatures: tuple[bytes, ...]) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(16).startswith(signatures)
