"""Ordinary mistakes give the right map or a message, and cost no data."""

import json

import numpy as np
import pytest
from builders import small_logs, wave_csv, workbook
from osgeo import gdal
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from yuremap.processing_algorithms.gis.features import Features
from yuremap.processing_algorithms.inputs.mesh import wave_files


@pytest.fixture
def borings(run, tmp_path):
    logs = small_logs(tmp_path / "logs.csv")
    return run("importborings", INPUT=logs, OUTPUT=tmp_path / "b.gpkg")["OUTPUT"]


def stations(*values):
    rows = [[f"s{i}", 136.2 + i % 5 / 250, 36.05 + i % 2 / 125, v] for i, v in enumerate(values)]
    return [["station", "lon", "lat", "jma_intensity"], *rows]


def csv(path, rows):
    path.write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    return path


def mean_intensity(run, folder, table):
    run("estimateshaking", STATIONS=table, CELL_SIZE=2000, OUTPUT_FOLDER=folder)
    return gdal.Open(str(folder / "intensity.tif")).ReadAsArray().mean()


def test_the_chosen_sheet_and_rows_of_a_table_are_used(run, tmp_path):
    book = workbook(tmp_path / "s.xlsx", {"a": stations(*[3] * 5), "b": stations(*[6] * 5)})
    assert mean_intensity(run, tmp_path, f"{book}|layername=b") == pytest.approx(6, abs=0.01)

    layer = QgsVectorLayer(str(csv(tmp_path / "s.csv", stations(*[3] * 5, *[6] * 5))), "s", "ogr")
    QgsProject.instance().addMapLayer(layer)
    try:
        layer.selectByExpression("jma_intensity = '3'")
        selected = QgsProcessingFeatureSourceDefinition(layer.id(), True)
        assert mean_intensity(run, tmp_path, selected) == pytest.approx(3, abs=0.01)
        layer.setSubsetString("jma_intensity = '6'")
        assert mean_intensity(run, tmp_path, layer) == pytest.approx(6, abs=0.01)
    finally:
        QgsProject.instance().removeMapLayer(layer)


@pytest.mark.parametrize("epicentre", ["36.1,136.2 [EPSG:4326]", "36.1,136.2"])
def test_an_epicentre_with_its_latitude_first_is_refused(run, tmp_path, epicentre):
    ring = [[136.2, 36.05], [136.21, 36.05], [136.21, 36.06], [136.2, 36.05]]
    (tmp_path / "area.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    given = {"BOUNDARY": tmp_path / "area.geojson", "CELL_SIZE": 1000, "OUTPUT_FOLDER": tmp_path}
    with pytest.raises(QgsProcessingException, match="Give the epicentre"):
        run("scenario", EPICENTRE=epicentre, **given)
    assert run("scenario", EPICENTRE="136.2,36.1 [EPSG:4326]", **given)["MESH"]


@pytest.mark.parametrize("name", ["avs30.tif", "site.gpkg"])
def test_the_users_own_files_in_the_output_folder_are_kept(run, tmp_path, borings, name):
    (tmp_path / name).write_text("mine")
    given = {"BORINGS": borings, "WAVES": wave_csv(tmp_path / "w.csv"), "CELL_SIZE": 500}
    with pytest.raises(QgsProcessingException, match=f"{name} would be replaced"):
        run("hazardmaps", **given, OUTPUT_FOLDER=tmp_path)
    assert (tmp_path / name).read_text() == "mine"


def test_an_output_never_wipes_the_file_of_its_input(run, borings):
    points = f"{borings}|layername=borings"
    with pytest.raises(QgsProcessingException, match="is the input"):
        run("krige", INPUT=points, FIELD="length_m", CELL_SIZE=5000, OUTPUT_POINTS=borings)
    assert QgsVectorLayer(f"{borings}|layername=spt", "spt", "ogr").featureCount() > 0


def test_degrees_headed_x_and_y_are_not_taken_as_metres(run, tmp_path):
    logs = small_logs(tmp_path / "logs.csv")
    logs.write_text(logs.read_text().replace("lon,lat", "x,y"))
    with pytest.raises(QgsProcessingException, match="degrees, not metres"):
        run("importborings", INPUT=logs, CRS="EPSG:6674", OUTPUT=tmp_path / "b.gpkg")


def test_accelerations_are_not_mapped_as_intensities(run, tmp_path):
    table = csv(
        tmp_path / "s.csv", [["station", "lon", "lat", "a"], *stations(4, 7, 30, 90, 200)[1:]]
    )
    with pytest.raises(QgsProcessingException, match="Most values of a are impossible"):
        run("estimateshaking", STATIONS=table, FIELD="a", OUTPUT_FOLDER=tmp_path)


@pytest.mark.parametrize(
    ("names", "rows"),
    [
        (["scenario", "direction", "file"], [["a", d, f"{d}.txt"] for d in ("NS", "EW", "U-D")]),
        (["a_NS", "a_EW", "a_UD"], [["NS.txt", "EW.txt", "UD.txt"]]),
    ],
)
def test_a_meshs_vertical_waves_are_left_out(notes, names, rows):
    files = wave_files(Features("mesh", "", names, rows, []), np.zeros((len(rows), 2)), notes)
    assert [(file.scenario, file.direction) for file in files] == [("a", "NS"), ("a", "EW")]


def test_ids_may_be_separated_by_japanese_commas(run, tmp_path, borings):
    given = {"BORINGS": borings, "WAVES": wave_csv(tmp_path / "w.csv"), "BORING_IDS": "B1、B2"}
    output = run("siteresponse", **given, OUTPUT=tmp_path / "r.gpkg")["OUTPUT"]
    assert QgsVectorLayer(f"{output}|layername=responses", "r", "ogr").featureCount() == 2
