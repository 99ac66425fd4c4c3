"""Ordinary mistakes give the right map or a message, and cost no data."""

import json

import numpy as np
import pytest
from builders import small_logs, wave_csv, workbook
from osgeo import gdal
from outputs import band, geojson, values_at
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


def test_no_output_replaces_another_input_or_part_of_a_database(run, borings, database):
    given = {"INPUT": f"{borings}|layername=borings", "FIELD": "length_m", "CELL_SIZE": 5000}
    with pytest.raises(QgsProcessingException, match="is the input"):
        run("krige", **given, OUTPUT_OUTLIERS=borings)
    for output, name in (("OUTPUT_OUTLIERS", "site.gpkg"), ("OUTPUT", "avs30.tif")):
        before = (database / name).read_bytes()
        with pytest.raises(QgsProcessingException, match="part of a folder of results"):
            run("krige", **given, **{output: database / name})
        assert (database / name).read_bytes() == before


def test_generating_never_replaces_real_records(run, tmp_path):
    given = {"KIND": 1, "STATIONS": geojson(tmp_path / "s.geojson", [(136.2, 36.1)], 4326)}
    for _ in range(2):
        run("scenario", **given, OUTPUT_FOLDER=tmp_path)
    real = wave_csv(tmp_path / "records/real.csv")
    for name, inputs in (("scenario", given), ("sampletown", {})):
        with pytest.raises(QgsProcessingException, match=r"real\.csv would be replaced"):
            run(name, **inputs, OUTPUT_FOLDER=tmp_path)
    assert real.exists() and not (tmp_path / "town.gpkg").exists()


def test_a_table_of_stations_as_people_finish_it(run, tmp_path):
    typed = [*stations(*[5] * 6), ["swapped", 36.05, 136.2, 7], ["平均", 136.21, 36.05, 3]]
    log = run("estimateshaking", STATIONS=csv(tmp_path / "s.csv", typed), OUTPUT_FOLDER=tmp_path)[
        "log"
    ]
    assert band(tmp_path / "intensity.tif") == pytest.approx(5, abs=0.01)
    assert "averages is left out [1: s.csv, row 9]" in log and "no position [1: swapped]" in log


def test_a_heading_with_another_unit_is_not_read_as_ours(run, tmp_path, borings):
    table = [["station", "lon", "lat", "最大加速度(m/s²)"], *stations(1, 2, 3)[1:]]
    with pytest.raises(QgsProcessingException, match=r"s\.csv: .* is not in gal"):
        run("estimateshaking", STATIONS=csv(tmp_path / "s.csv", table), OUTPUT_FOLDER=tmp_path)
    tests = csv(tmp_path / "t.csv", [["id", "depth (cm)", "n"], ["B1", 115, 4]])
    with pytest.raises(QgsProcessingException, match=r"t\.csv: .* is not in metres"):
        run("siteresponse", BORINGS=borings, SPT=tests, OUTPUT=tmp_path / "r.gpkg")


def test_tests_under_a_mistyped_id_are_told(run, tmp_path, borings):
    tests = [["id", "depth_m", "n"], *([f"B{i}", 1, 4] for i in range(3)), ["B 3", 1, 4]]
    given = {"BORINGS": borings, "SPT": csv(tmp_path / "t.csv", tests), "BORING_IDS": "B0"}
    log = run("siteresponse", **given, OUTPUT=tmp_path / "r.gpkg")["log"]
    assert "not among the borings are not used [1: B 3]" in log


def test_a_wave_that_covers_part_of_the_mesh_is_not_carried_across_the_rest(run, tmp_path):
    xy = np.array([(x, y) for x in range(0, 7500, 250) for y in range(0, 2000, 250)])
    whole = np.exp(0.2 * np.sin(xy[:, 0] / 300))
    west = [value if x < 2000 else None for (x, _), value in zip(xy, 3 * whole)]
    cells = geojson(tmp_path / "c.geojson", xy, whole=whole, west=west)
    run("compensation", FSI_CELLS=cells, FSI_FIELDS=["whole", "west"], OUTPUT_FOLDER=tmp_path)
    places = [(1000, 1000), (2500, 1000), (6000, 1000)]
    found = values_at(tmp_path / "fsi_waves.tif", places, "west, T1 = 0.2 s")
    assert np.isfinite(found).tolist() == [True, True, False]
    own = values_at(tmp_path / "compensation_waves.tif", places, "whole, T1 = 0.2 s")
    assert values_at(tmp_path / "compensation.tif", places)[2] == own[2]
    assert np.isnan(values_at(tmp_path / "compensation_cv.tif", places)).tolist()[1:] == [
        False,
        True,
    ]
