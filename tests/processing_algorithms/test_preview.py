"""A preview against the full run, on a plain whose clay thickens eastward and undrilled hills."""

import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from builders import small_logs, wave_csv
from osgeo import gdal
from outputs import band, box, centres, geojson, rows
from qgis.core import QgsProcessingException

import yuremap
from yuremap.engine._preview.gains import _PENALTIES, _Ridge
from yuremap.engine._publishing import words
from yuremap.engine._results.view import View
from yuremap.engine.formats.jis_mesh import cell_code
from yuremap.engine.kriging.validation import Z_90
from yuremap.engine.response.settings import Method, ResponseSettings

FSI = "T1 = 0.3 s"


@pytest.fixture(scope="module")
def city(run, tmp_path_factory):
    """`site` knows a wave of 100 gal. `full` knows a weaker and a much stronger one too."""
    folder = tmp_path_factory.mktemp("preview")
    run("importborings", INPUT=small_logs(folder / "logs.csv", 70), OUTPUT=folder / "b.gpkg")
    cells = [(136.181 + i / 320, 36.041 + j / 480) for i in range(24) for j in range(14)]
    lines = [f"{cell_code(x, y)},{700 if x > 136.235 else 200}" for x, y in cells]
    (folder / "mesh.csv").write_text("\n".join(["CODE,AVS", *lines]))
    terms = [
        f"{136.17 + i / 100},{36.04 + j / 100},{0.4 * (i < 4)},0.03" for i, j in np.ndindex(9, 4)
    ]
    (folder / "terms.csv").write_text("\n".join(["lon,lat,term,term_se", *terms]))
    (folder / "new").mkdir()
    wave_csv(folder / "new/weak.csv", 10, 30)
    wave_csv(folder / "new/strong.csv", 20, 400)
    common = {
        "BORINGS": folder / "b.gpkg",
        "BOUNDARY": geojson(folder / "b.geojson", [box(136.19, 36.045, 136.27, 36.065)], 4326),
        "WAVES": wave_csv(folder / "known.csv"),
        "GROUND_MESH": folder / "mesh.csv",
        "STATION_TERMS": folder / "terms.csv",
        "CELL_SIZE": 200,
    }
    run("hazardmaps", **common, OUTPUT_FOLDER=folder / "site")
    run("hazardmaps", **common, WAVES_FOLDER=folder / "new", OUTPUT_FOLDER=folder / "full")
    before = {path: path.read_bytes() for path in (folder / "site").glob("*.*")}
    given = {"DATABASE": folder / "site", "WAVES_FOLDER": folder / "new"}
    run("previewscenario", **given, OUTPUT_FOLDER=folder / "preview")
    assert before == {path: path.read_bytes() for path in (folder / "site").glob("*.*")}
    return folder


@pytest.mark.parametrize("wave", ["weak", "strong"])
def test_a_preview_is_close_to_the_full_run_and_as_sure(city, wave):
    def both(name, label):
        return [band(city / each / f"{name}.tif", label) for each in ("preview", "full")]

    def rms(values):
        return np.sqrt(np.nanmean(np.square(values)))

    found, expected = both("intensity", wave)
    assert np.array_equal(np.isnan(found), np.isnan(expected)) and np.isnan(found).any()
    east_m = [row["xy"][0] for row in rows(city / "site/site.gpkg", "borings")]
    x_m = centres(city / "full/intensity.tif")[..., 0]
    is_bored = (min(east_m) < x_m) & (x_m < max(east_m))
    for name, error, label, scale in (
        ("intensity", "intensity_total_sd", wave, np.positive),
        ("fsi_surface", "fsi_surface_total_cv", f"{wave}, {FSI}", np.log),
    ):
        (found, expected), (stated, full) = map(scale, both(name, label)), both(error, label)
        # A third, added in squares, is a twentieth more error. Beyond the borings, both guess.
        assert rms((found - expected)[is_bored]) < rms(full[is_bored]) / 3
        assert np.nanmax(np.abs(found - expected) / stated) < Z_90 and rms(stated) > 0.9 * rms(full)
    np.testing.assert_array_equal(*both("fsi_bedrock", f"{wave}, {FSI}"))


def test_all_that_comes_of_a_preview_says_so(run, city, tmp_path):
    report = (city / "preview/report.html").read_text(encoding="utf-8")
    assert "PREVIEW" in report and "full analysis at 100 borings" in report
    assert "strong: at " in report and "weak: at " not in report  # the strain's limit
    assert rows(city / "preview/site.gpkg", "unknown_ground") and "not safe" in report
    assert "PREVIEW" in gdal.Info(str(city / "preview/intensity.tif"))
    districts = geojson(
        tmp_path / "d.geojson", [box(136.2, 36.05, 136.22, 36.06)], 4326, name=["A"]
    )
    pair = {"DATABASE": city / "site", "OTHER_DATABASE": city / "preview", "DISTRICTS": districts}
    run("compare", **pair, MEASURE=1, OUTPUT_FOLDER=tmp_path / "compared")
    assert "PREVIEW" in (tmp_path / "compared/report.html").read_text(encoding="utf-8")
    assert "PREVIEW" in gdal.Info(str(tmp_path / "compared/intensity_difference.tif"))
    assert rows(tmp_path / "compared/site.gpkg", "districts")[0]["banner"].startswith("PREVIEW")
    views = (View(yuremap.open_database(city / "preview"), "intensity", case) for case in (0, 1))
    assert [bool(words._strain_note(view)) for view in views] == [True, False]
    houses = geojson(tmp_path / "h.geojson", [(136.21, 36.055)], 4326, ig=[0.7])
    given = {"DATABASE": city / "preview", "SCENARIO": "strong"}
    run("buildings", **given, INPUT=houses, IG_FIELD="ig", OUTPUT=tmp_path / "h.gpkg")
    [house] = rows(tmp_path / "h.gpkg")
    assert house["banner"].startswith("PREVIEW") and house["fsi_total_cv"] > 0.1


def test_a_mesh_of_waves_is_previewed_where_it_reaches(run, city, tmp_path):
    """Its western waves are those of the weak scenario, and its eastern those of the strong."""
    cells = [(136.195 + i / 100, 36.047 + j / 125) for i, j in np.ndindex(4, 3)]
    waves = [str(city / "new" / ("weak.csv" if x < 136.21 else "strong.csv")) for x, _ in cells]
    mesh = geojson(tmp_path / "mesh.geojson", cells, 4326, quake=waves)
    told = run(
        "previewscenario", DATABASE=city / "site", MESH=mesh, OUTPUT_FOLDER=tmp_path / "maps"
    )
    assert "counts twice" in told["log"]
    found, full = map(yuremap.open_database, (tmp_path / "maps", city / "full"))
    places = [136.201, 136.215, 136.268], [36.055] * 3
    cases = [full.case("intensity", name) for name in ("weak", "strong")]
    gains = [
        each.at("intensity", *places) - each.at("intensity_bedrock", *places)
        for each in (found, full)
    ]
    (west, east, beyond), expected = gains[0][:, 0], gains[1][[0, 1], cases].tolist()
    assert [west, east] == pytest.approx(expected, abs=0.1)
    assert np.isnan(beyond) and np.isnan(found.at("intensity_total_sd", *places)[2, 0])


def test_beyond_the_databases_own_mesh_of_waves_a_preview_is_as_sure(run, city, tmp_path):
    cells = [(136.2 + i / 400, 36.05 + j / 200) for i, j in np.ndindex(3, 3)]
    mesh = geojson(tmp_path / "mesh.geojson", cells, 4326, quake=[str(city / "new/strong.csv")] * 9)
    site, maps = tmp_path / "site", tmp_path / "maps"
    run("hazardmaps", BORINGS=city / "b.gpkg", MESH=mesh, CELL_SIZE=200, OUTPUT_FOLDER=site)
    run("previewscenario", DATABASE=site, WAVES=city / "new/strong.csv", OUTPUT_FOLDER=maps)
    stored, found = (band(each / "intensity_total_sd.tif") for each in (site, maps))
    is_beyond = np.isnan(band(site / "intensity.tif")) & np.isfinite(stored)
    assert is_beyond.sum() > 20 and np.median(found[is_beyond] / stored[is_beyond]) < 1.1


def test_the_databases_own_method_is_used(run, city, tmp_path):
    """Linear ground adds as much to a strong wave as to a weak one."""
    waves, linear = yuremap.read_records(city / "known.csv"), ResponseSettings(Method.LINEAR)
    model = yuremap.fit_site_model(
        city / "logs.csv", waves, settings=yuremap.Settings(response=linear)
    )
    model.save(tmp_path / "library", cell_m=200)
    given = {"WAVES": city / "known.csv"}
    run(
        "hazardmaps",
        BORINGS=city / "b.gpkg",
        **given,
        METHOD=2,
        CELL_SIZE=200,
        OUTPUT_FOLDER=tmp_path / "dialog",
    )
    for name in ("library", "dialog"):
        site, preview = tmp_path / name, tmp_path / "preview"
        run("previewscenario", DATABASE=site, **given, WAVE_SCALE=10, OUTPUT_FOLDER=preview)
        added = band(preview / "intensity.tif") - band(site / "intensity.tif")
        assert np.nanmean(added) == pytest.approx(2, abs=0.03)


def test_a_folder_that_cannot_serve_is_refused_with_the_cure(run, city, tmp_path):
    def refused(folder, cause):
        with pytest.raises(QgsProcessingException, match=cause):
            run("previewscenario", DATABASE=folder, OUTPUT_FOLDER=tmp_path / "out")
        assert not (tmp_path / "out/manifest.json").exists()

    refused(city / "preview", "Run Hazard maps")
    with zipfile.ZipFile(Path(__file__).with_name("database_v1.zip")) as archive:
        archive.extractall(tmp_path / "old")
    refused(next((tmp_path / "old").rglob("manifest.json")).parent, "Run Hazard maps")
    with pytest.raises(QgsProcessingException, match="would be lost"):
        run("previewscenario", DATABASE=city / "site", OUTPUT_FOLDER=city / "site")

    site = shutil.copytree(city / "site", tmp_path / "site")
    manifest = json.loads((site / "manifest.json").read_text(encoding="utf-8"))
    (site / "manifest.json").write_text(json.dumps({**manifest, "settings": {}}))
    refused(site, "damaged")
    (site / "manifest.json").write_text(json.dumps(manifest))
    for table, cause in (("weak_motion", "damaged"), ("borings", "fewer than 100 borings")):
        with closing(sqlite3.connect(site / "site.gpkg")) as connection, connection:
            connection.execute(f"DELETE FROM {table} WHERE fid > 19")
        refused(site, cause)


def test_the_stated_error_is_that_of_really_leaving_each_row_out():
    random = np.random.default_rng(0)
    x = random.normal(size=(25, 40)) * np.geomspace(1, 0.01, 40)
    y = x[:, :2] * [1, 0] + 0.1 * random.normal(size=(25, 2))

    def miss(row, penalty):
        design = np.c_[np.ones(len(x)), x]
        others, values = np.delete(design, row, 0), np.delete(y, row, 0)
        system = others.T @ others + penalty * np.diag([0] + [1] * 40)
        return y[row] - design[row] @ np.linalg.solve(system, others.T @ values)

    misses = [[miss(row, penalty) for row in range(len(x))] for penalty in _PENALTIES]
    ridge = _Ridge(x, y)
    np.testing.assert_allclose(ridge.left_out_variance, np.mean(np.square(misses), 1).min(0), 1e-6)
    near, far = ridge.predict(np.array([x.mean(axis=0), x.mean(axis=0) + 3])).variance
    assert far[0] > 10 * near[0]
