"""`previewscenario` against `hazardmaps` through qgis, for waves that the database never saw.

Fukui city, with the ground mesh and the station terms. The database knows the built-in waves.
"""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from _watched import fukui_job, watched, write_design_wave
from harness import reference_data, table

import yuremap
from yuremap.engine._results.database import SiteDatabase
from yuremap.engine.formats.plain_record import plain_text
from yuremap.engine.motion.record import Record, Sensor


def write_new_waves(into: Path) -> None:
    def write(record: Record, name: str, factor: float = 1) -> None:
        components = {key: factor * values for key, values in record.horizontals.items()}
        scaled = replace(record, station=name, components=components)
        (into / f"{name}.csv").write_text(plain_text(scaled, name))

    write_design_wave(into / "level 2.csv", 2, 30, 20)
    [design] = yuremap.read_records(into / "level 2.csv")
    for factor in (0.45, 1.6):
        write(design, f"level 2 times {factor}", factor)
    records = yuremap.read_records(data / "records/fukushima-2021.tar.gz")
    deep = [each for each in records if each.sensor is Sensor.BOREHOLE]
    write(max(deep, key=lambda r: np.abs(list(r.horizontals.values())).max()), "Fukushima 2021")
    for record in yuremap.read_records(data / "records/peer"):
        write(record, Path(record.source).stem)


def row(preview: SiteDatabase, case: str) -> tuple:
    def both(name: str) -> list[np.ndarray]:
        return [
            each.raster(name).at(cells_m, each.crs, each.band_numbers(name, each.case(name, case)))
            for each in (preview, full)
        ]

    def rms(values: np.ndarray) -> float:
        return float(np.sqrt(np.nanmean(values**2)))

    intensity, ln_fsi = np.subtract(*both("intensity")), np.log(np.divide(*both("fsi_surface")))
    return (
        case,
        float(np.nanmean(both("intensity_bedrock")[1])),
        f"{np.nanmean(intensity):+.3f}",
        f"{rms(intensity):.3f}",
        f"{np.nanmax(np.abs(intensity)):.2f}",
        f"{rms(ln_fsi):.1%}",
        f"{rms(both('intensity_total_sd')[1]):.2f}",
    )


data = reference_data()
with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    job = {
        **fukui_job(data, folder),
        "GROUND_MESH": data / "ground-mesh/avs30-central-japan.zip",
        "STATION_TERMS": data / "intensity/station-terms.csv",
    }
    first_s = watched("hazardmaps", {**job, "OUTPUT_FOLDER": folder / "site"})["seconds"]
    site = {"DATABASE": folder / "site"}
    quake = {"EPICENTRE": "136.28,36.17 [EPSG:4326]", "OUTPUT_FOLDER": folder / "quake"}
    watched("scenario", {**site, **quake})
    write_new_waves(folder / "new")
    mesh = {"MESH": f"{folder}/quake/mesh.gpkg|layername=mesh"}
    runs = {
        "One wave": {"WAVES": folder / "new/level 2.csv"},
        "An M7 on a mesh": mesh,
        "Seven waves": {"WAVES_FOLDER": folder / "new"},
    }
    seconds = {
        name: watched("previewscenario", {**site, **given, "OUTPUT_FOLDER": folder / name})
        for name, given in runs.items()
    }
    table(
        ["Preview", "Seconds", "Over the first run", "Peak (MB)", "Cancel unread, at most (s)"],
        (
            (name, r["seconds"], r["seconds"] / first_s, r["peak_mb"], max(r["deaf_s"].values()))
            for name, r in seconds.items()
        ),
    )
    shutil.copytree(folder / "new", job["WAVES_FOLDER"], dirs_exist_ok=True)
    watched("hazardmaps", {**job, **mesh, "OUTPUT_FOLDER": folder / "site"})
    full = yuremap.open_database(folder / "site")
    cells_m = full.manifest.grid.centres_m()
    previews = [yuremap.open_database(folder / name) for name in list(runs)[1:]]
    headings = ["Bedrock", "Intensity: bias", "RMS", "Largest", "FSI", "Total error"]
    table(
        ["Wave", *headings],
        (row(p, case) for p in previews for case in p.manifest.rasters["intensity"].bands.cases),
    )
