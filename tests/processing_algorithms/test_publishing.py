import shutil
import subprocess

import numpy as np
import pytest
from osgeo import gdal
from outputs import band, box, column, geojson, rows, values_at
from qgis.core import QgsProcessingException, QgsProject

from yuremap.engine.formats.jis_mesh import cell_code

NAMES = ("fault", "inland", "deep", "bay", "east", "south")
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")


def pages(path):
    return subprocess.run(
        ["pdftotext", str(path), "-"], capture_output=True, text=True
    ).stdout.split("\f")[:-1]


def test_difference_ratio_and_worst_case(run, database, tmp_path):
    each = [band(database / "fsi_surface.tif", f"generated_{name}, T1 = 0.2 s") for name in NAMES]
    expected = {
        "difference": each[2] - each[3],
        "ratio": each[2] / each[3],
        "worst": np.max(each, axis=0),
    }
    for number, (name, values) in enumerate(expected.items()):
        other = "generated_bay" * (number < 2)
        run(
            "compare",
            DATABASE=database,
            MEASURE=2,
            SCENARIO="3",
            OTHER=other,
            OPERATION=number,
            OUTPUT_FOLDER=tmp_path,
        )
        np.testing.assert_allclose(
            band(tmp_path / f"fsi_surface_{name}.tif"), values, rtol=1e-3, atol=1e-4
        )
    with pytest.raises(QgsProcessingException, match="Choose one of: generated_fault"):
        run("compare", DATABASE=database, SCENARIO="nankai", OUTPUT_FOLDER=tmp_path)
    with pytest.raises(QgsProcessingException, match="would be lost"):
        run("compare", DATABASE=database, OUTPUT_FOLDER=database)


def test_the_table_by_district_adds_up(run, database, town, tmp_path):
    layers = {
        name.upper(): f"{town}/town.gpkg|layername={name}" for name in ("districts", "buildings")
    }
    run(
        "compare",
        DATABASE=database,
        OPERATION=3,
        **layers,
        OUTPUT_FOLDER=tmp_path / "c",
        OUTPUT_TABLE=tmp_path / "t.gpkg",
    )
    table = rows(tmp_path / "t.gpkg")
    assert sum(row["area_km2"] for row in table) == pytest.approx(21, rel=0.01)
    assert sum(row["buildings"] for row in table) == 1500
    intensity = values_at(database / "intensity.tif", column(town / "town.gpkg", "xy", "buildings"))
    assert sum(row["buildings"] for row in table if row["class"] == "6 lower") == np.sum(
        (intensity >= 5.495) & (intensity < 5.995)
    )


@needs_poppler
def test_the_print_has_its_parts_and_users_text_stays_text(run, database, tmp_path):
    title = "<b>[% 1+1 %] $CURRENT_DATE"
    run("exportmap", DATABASE=database, TITLE=title, PAPER=1, OUTPUT=tmp_path / "m.pdf")
    [text] = pages(tmp_path / "m.pdf")
    for part in (
        title,
        "generated_fault",
        "6 lower",
        "Uncertainty",
        "748 boring logs",
        "not safe",
        "Printed 20",
    ):
        assert part in " ".join(text.split())
    layout = QgsProject.instance().layoutManager().layoutByName(title)
    assert layout.pageCollection().page(0).pageSize().width() == 420
    assert layout.itemById("scale bar").unitsPerSegment() == 0.5  # its text is drawn as outlines
    assert layout.itemById("north arrow") and layout.itemById("map").layers()
    QgsProject.instance().clear()


@needs_poppler
def test_an_atlas_over_a_base_map(run, database, town, tmp_path):
    districts = geojson(
        tmp_path / "d.geojson",
        [box(18e3, -201e3, 20e3, -199e3), box(20e3, -201e3, 22e3, -199e3)],
        名称=["本町", "[% 2+2 %]"],
    )
    run(
        "exportmap",
        DATABASE=database,
        DISTRICTS=districts,
        BASE_LAYERS=[str(town / "elevation.tif")],
        OVERLAY=districts,
        OUTPUT=tmp_path / "m.pdf",
        OUTPUT_PROJECT=tmp_path / "p.qgz",
    )
    first, second = pages(tmp_path / "m.pdf")
    assert "本町" in first and "[% 2+2 %]" in second and "Needs a closer survey" in first
    project = QgsProject()
    assert project.read(str(tmp_path / "p.qgz"))
    assert all(
        layer.isValid()
        for layer in project.layoutManager().printLayouts()[0].itemById("map").layers()
    )


def test_geopdf_and_png_in_jmas_colours(run, database, tmp_path):
    run("exportmap", DATABASE=database, GEOPDF=True, DPI=60, OUTPUT=tmp_path / "m.pdf")
    assert gdal.Open(str(tmp_path / "m.pdf")).GetSpatialRef() is not None
    run("exportmap", DATABASE=database, DPI=60, OUTPUT=tmp_path / "m.png")
    pixels = gdal.Open(str(tmp_path / "m.png")).ReadAsArray()[:3].reshape(3, -1).T
    assert (pixels == (0xFF, 0x28, 0x00)).all(axis=1).mean() > 0.03
    QgsProject.instance().clear()


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "csv"])
def test_values_by_jis_mesh_cell(run, database, tmp_path, suffix):
    path = run("exportmap", DATABASE=database, OUTPUT_MESH=tmp_path / f"m.{suffix}")["OUTPUT_MESH"]
    cells = [row for row in rows(path) if float(row["known_pct"]) == 100]
    assert 250 < len(cells) < 21e6 / (231 * 288)
    assert np.mean([float(row["value"]) for row in cells]) == pytest.approx(
        np.nanmean(band(database / "intensity.tif")), abs=0.02
    )
    assert suffix == "csv" or all(cell_code(*row["xy"]) == row["code"] for row in cells)


def test_a_jshis_table_becomes_cells_and_a_raster(run, tmp_path):
    (tmp_path / "z.csv").write_text(
        "# VER. = 1.0\n# DATE = 2020\n# CODE, JCODE, AVS, "
        "ARV\n5436013711,10,180.5,1.97\n5436013712,0,0.0,0.0\n5436013713,8,-,-\n5436013714,1,640,0.67\n"
    )
    run(
        "importmesh",
        INPUT=tmp_path / "z.csv",
        OUTPUT=tmp_path / "c.gpkg",
        OUTPUT_RASTER=tmp_path / "r.tif",
    )
    assert [(cell_code(*row["xy"]), row["AVS"]) for row in rows(tmp_path / "c.gpkg")] == [
        ("5436013711", 180.5),
        ("5436013712", None),
        ("5436013713", None),
        ("5436013714", 640),
    ]
    values = band(tmp_path / "r.tif")
    assert set(values[np.isfinite(values)]) == {180.5, 640}
    assert np.argwhere(values == 640)[:, 1].min() >= np.argwhere(values == 180.5)[:, 1].max()
