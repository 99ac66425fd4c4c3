from dataclasses import replace

import numpy as np
import pytest
from builders import small_logs
from fields import on_mesh
from osgeo import gdal
from outputs import band, column, geojson, labels, rows, values_at
from qgis.core import QgsProcessingException

from yuremap.engine.formats.plain_record import plain_text
from yuremap.engine.formats.records import read_records
from yuremap.engine.motion.attenuation import peak_velocity_m_s
from yuremap.engine.motion.oscillator import pseudo_acceleration_m_s2
from yuremap.engine.motion.record import Record
from yuremap.engine.motion.spectrum import Spectrum
from yuremap.engine.sample.terrain import Terrain
from yuremap.engine.sample.town import Town
from yuremap.engine.sample.truth import recorded_waves_m_s2
from yuremap.engine.shaking.quantities import LN_PER_INTENSITY, QUANTITIES, observe

ORIGIN = (20_000, -200_000)


@pytest.fixture(scope="module")
def estimate(run, database, town, tmp_path_factory):
    folder = tmp_path_factory.mktemp("estimate")
    run("estimateshaking", DATABASE=database, FOLDER=town / "records", OUTPUT_FOLDER=folder)
    return folder


@pytest.fixture(scope="module")
def truth():
    """Full time-domain analyses of the true ground, away from the seismometers."""
    town = Town(Terrain(1))
    xy_m = town.places_m(150, 9, 0.95)
    found = [
        observe(Record("", dict(zip(("NS", "EW"), waves)), 0.01))
        for waves in recorded_waves_m_s2(town, xy_m)
    ]
    return xy_m + ORIGIN, {name: np.array([each[name] for each in found]) for name in QUANTITIES}


@pytest.mark.parametrize(
    ("raster", "name", "step"),
    [
        ("intensity", "intensity", 0),
        ("fsi_surface", "fsi", 1),
        ("pga", "pga", 0),
        ("pgv", "pgv", 0),
        ("response_spectrum", "response_spectrum", 5),
    ],
)
def test_the_estimate_follows_the_time_domain_truth(estimate, truth, raster, name, step):
    xy_m, true = truth[0], truth[1][name][:, step]
    path = estimate / f"{raster}.tif"
    found = values_at(path, xy_m, labels(path)[step])
    error = (
        found * LN_PER_INTENSITY if name == "intensity" else np.log(found * QUANTITIES[name].unit)
    ) - true
    assert abs(np.nanmean(error)) < 0.05
    assert np.nanstd(error) < 0.7 * true.std()
    spread = values_at(
        estimate / f"{raster}_{'sd' if name == 'intensity' else 'cv'}.tif", xy_m, labels(path)[step]
    )
    assert (
        np.mean(np.abs(error) <= 1.645 * spread * (LN_PER_INTENSITY if name == "intensity" else 1))
        > 0.8
    )


def test_bad_sensors_are_named_and_do_not_reach_the_map(
    run, database, town, estimate, tmp_path, notes
):
    records = {record.station: record for record in read_records(town / "records", notes)}

    def changed(name, change):
        return replace(
            records[name], components={k: change(v) for k, v in records[name].components.items()}
        )

    records.update(
        GEN01=replace(
            records["GEN01"],
            components={**records["GEN01"].components, "EW": 0 * records["GEN01"].components["EW"]},
        ),
        GEN02=changed("GEN02", lambda v: np.clip(v, -0.4 * v.max(), 0.4 * v.max())),
        GEN03=changed("GEN03", lambda v: v / 9.8),
        GEN04=replace(records["GEN04"], lon=records["GEN04"].lon + 1),
        GEN05=replace(records["GEN05"], event="2030/01/01 11:00:00"),
    )
    (tmp_path / "in").mkdir()
    for name, record in records.items():
        (tmp_path / f"in/{name}.csv").write_text(plain_text(record, "generated"))
    run(
        "estimateshaking", DATABASE=database, FOLDER=tmp_path / "in", OUTPUT_FOLDER=tmp_path / "out"
    )
    reasons = {
        row["station"]: row["reason"]
        for row in rows(tmp_path / "out/site.gpkg", "stations")
        if not row["used"]
    }
    assert list(reasons) == ["GEN01", "GEN02", "GEN03", "GEN04", "GEN05"]
    for reason, word in zip(
        reasons.values(), ("dead", "clipped", "wrongly scaled", "misplaced", "another earthquake")
    ):
        assert word in reason
    assert (
        np.nanmax(np.abs(band(tmp_path / "out/intensity.tif") - band(estimate / "intensity.tif")))
        < 0.25
    )


@pytest.mark.parametrize(
    "more", [{"PULL_BACK": True}, {"METHOD": 1, "DEGREE": 1}, {"single": True}]
)
def test_other_routes_give_much_the_same_map(run, database, town, estimate, tmp_path, more):
    source = (
        {"INPUT": town / "records/GEN01.csv"}
        if "single" in more
        else {"FOLDER": town / "records", **more}
    )
    run("estimateshaking", DATABASE=database, **source, OUTPUT_FOLDER=tmp_path)
    difference = band(tmp_path / "intensity.tif") - band(estimate / "intensity.tif")
    assert 0 < np.nanmean(np.abs(difference)) < (0.25 if "single" in more else 0.1)


def test_a_table_of_values_with_or_without_a_database(run, database, town, estimate, tmp_path):
    table = run("importrecords", FOLDER=town / "records", OUTPUT=tmp_path / "r.gpkg")["OUTPUT"]
    run("estimateshaking", DATABASE=database, STATIONS=table, OUTPUT_FOLDER=tmp_path / "with")
    assert (
        np.nanmean(np.abs(band(tmp_path / "with/intensity.tif") - band(estimate / "intensity.tif")))
        < 0.04
    )
    lines = [
        f"{row['station']},{row['xy'][1]},{row['xy'][0]},{row['pga_gal'] / 980.665}"
        for row in rows(table)
    ]
    (tmp_path / "t.csv").write_text("\n".join(["STATION_ID,LATITUDE,LONGITUDE,PGA_VALUE", *lines]))
    run(
        "estimateshaking",
        STATIONS=tmp_path / "t.csv",
        FIELD="PGA_VALUE",
        MEASURE=2,
        OUTPUT_FOLDER=tmp_path / "bare",
    )
    assert np.median(band(tmp_path / "bare/pga.tif")) == pytest.approx(
        np.median(column(table, "pga_gal")), rel=0.2
    )


def test_the_papers_experiment(run, database, town, tmp_path):
    outputs = {
        "OUTPUT": tmp_path / "t.gpkg",
        "OUTPUT_NEW_SITES": tmp_path / "n.gpkg",
        "REPORT": tmp_path / "r.html",
    }
    run(
        "validate",
        DATABASE=database,
        SEISMOMETERS=f"{town}/town.gpkg|layername=seismometers",
        **outputs,
    )
    assert column(tmp_path / "t.gpkg", "correlation").min() > 0.5
    ours, *rivals = (
        np.mean(column(tmp_path / "t.gpkg", f"rmse_{m}") ** 2)
        for m in ("default", "least_squares", "inverse_distance")
    )
    assert ours < min(rivals)
    existing = column(town / "town.gpkg", "xy", "seismometers")
    assert np.linalg.norm(existing - rows(tmp_path / "n.gpkg")[0]["xy"], axis=1).min() > 300


def test_fukushima_from_the_archive_with_and_without_a_database(run, reference, tmp_path):
    archive = reference / "records/fukushima-2021.tar.gz"
    run("estimateshaking", INPUT=archive, OUTPUT_FOLDER=tmp_path / "bare")
    used = [row for row in rows(tmp_path / "bare/site.gpkg", "stations") if row["used"]]
    mapped = values_at(tmp_path / "bare/intensity.tif", [row["xy"] for row in used])
    assert (
        len(used) == 49
        and np.corrcoef(mapped, [row["jma_intensity_raw"] for row in used])[0, 1] > 0.8
    )
    logs = small_logs(tmp_path / "logs.csv")
    logs.write_text(
        logs.read_text(encoding="utf-8").replace(",136.2", ",140.4").replace(",36.0", ",37.7"),
        encoding="utf-8",
    )
    run(
        "hazardmaps",
        BORINGS=run("importborings", INPUT=logs, OUTPUT=tmp_path / "b.gpkg")["OUTPUT"],
        CELL_SIZE=100,
        OUTPUT_FOLDER=tmp_path / "db",
    )
    run("estimateshaking", INPUT=archive, DATABASE=tmp_path / "db", OUTPUT_FOLDER=tmp_path / "town")
    intensity = band(tmp_path / "town/intensity.tif")
    assert 4.3 < np.nanmin(intensity) < np.nanmax(intensity) - 0.2 < 6


@pytest.mark.parametrize("source", ["cells", "raster", "extrema"])
def test_planted_compensation_ratios_are_recovered(run, tmp_path, source):
    xy_m, planted = on_mesh(40, 250, 600)
    x, y = xy_m.T / 10_000
    waves = {
        f"w{i}_0.3": 20 * np.exp(a * x + b * y + 0.2 * planted)
        for i, (a, b) in enumerate([(1, 0), (-1, 1), (0, -2)])
    }
    waves["w1_0.3"][100:110] = 0
    inputs = {
        "FSI_CELLS": geojson(tmp_path / "c.geojson", xy_m + 125, **waves),
        "FSI_FIELDS": list(waves),
        "SAMPLING": int(source == "extrema"),
    }
    if source == "raster":
        dataset = gdal.GetDriverByName("GTiff").Create(
            str(tmp_path / "f.tif"), 40, 40, 3, gdal.GDT_Float32
        )
        dataset.SetGeoTransform((0, 250, 0, 10_000, 0, -250))
        dataset.SetProjection("EPSG:6675")
        for number, (name, values) in enumerate(waves.items(), 1):
            dataset.GetRasterBand(number).WriteArray(values.reshape(40, 40)[::-1])
            dataset.GetRasterBand(number).SetDescription(name)
        del dataset
        inputs = {"FSI_RASTERS": [str(tmp_path / "f.tif")]}
    log = run("compensation", **inputs, CELL_SIZE=250, OUTPUT_FOLDER=tmp_path / "out")["log"]
    found = np.log(values_at(tmp_path / "out/compensation.tif", xy_m + 125, "T1 = 0.3 s"))
    assert np.corrcoef(found, planted)[0, 1] > (0.6 if source == "extrema" else 0.9)
    assert "w1 (10)" in log
    assert ("Correlation" in (tmp_path / "out/report.html").read_text(encoding="utf-8")) == (
        source == "extrema"
    )
    if source != "extrema":
        assert np.median(band(tmp_path / "out/compensation_cv.tif")) < 0.01
        np.testing.assert_allclose(
            values_at(tmp_path / "out/fsi_waves.tif", xy_m + 125), waves["w0_0.3"], rtol=1e-3
        )


def test_fsi_from_a_qgis_mesh_layer(run, tmp_path):
    from qgis.core import QgsCoordinateReferenceSystem, QgsMeshLayer

    nodes = [f"ND {1 + i + 6 * j} {250 * i} {250 * j} 0" for j in range(6) for i in range(6)]
    faces = [
        f"E4Q {1 + i + 5 * j} {k} {k + 1} {k + 7} {k + 6} 1"
        for j in range(5)
        for i in range(5)
        for k in [1 + i + 6 * j]
    ]
    (tmp_path / "m.2dm").write_text("\n".join(["MESH2D", *nodes, *faces, ""]))
    head = ["DATASET", 'OBJTYPE "mesh2d"', "BEGSCL", "ND 36", "NC 25", 'NAME "east_0.2"', "TS 0 0"]
    (tmp_path / "m.dat").write_text(
        "\n".join([*head, *(str(10 * 1.1 ** (k % 6)) for k in range(36)), "ENDDS", ""])
    )
    layer = QgsMeshLayer(str(tmp_path / "m.2dm"), "mesh", "mdal")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:6675"))
    assert layer.dataProvider().addDataset(str(tmp_path / "m.dat"))
    run("bedrockfsi", FSI_MESH=layer, CELL_SIZE=50, OUTPUT_FOLDER=tmp_path / "out")
    assert values_at(
        tmp_path / "out/fsi_waves.tif", [(625, 625)], "east, T1 = 0.2 s"
    ) == pytest.approx(10 * 1.1**2.5, rel=0.01)


def test_a_scenario_feeds_the_maps_and_a_drill(run, database, town, tmp_path):
    fault = geojson(
        tmp_path / "f.geojson",
        [{"type": "LineString", "coordinates": [[35e3, -220e3], [35e3, -180e3]]}],
    )
    made = run(
        "scenario",
        SOURCE=fault,
        MAGNITUDE=6.8,
        DEPTH=5,
        DATABASE=database,
        CELL_SIZE=1000,
        STATIONS=f"{town}/town.gpkg|layername=seismometers",
        OUTPUT_FOLDER=tmp_path / "s",
    )
    run("bedrockfsi", MESH=made["MESH"], OUTPUT_FOLDER=tmp_path / "b")
    assert labels(tmp_path / "b/intensity_bedrock.tif") == ["generated M6.8"]
    west_to_east = np.nanmean(band(tmp_path / "b/fsi_bedrock.tif")[4:-4], axis=0)
    assert west_to_east[-2] > west_to_east[1]
    run("estimateshaking", DATABASE=database, FOLDER=made["RECORDS"], OUTPUT_FOLDER=tmp_path / "e")
    usual_cm_s = 100 * peak_velocity_m_s(6.8, 5e3, np.hypot(15e3, 5e3))
    assert 0.6 < np.nanmedian(band(tmp_path / "e/pgv_bedrock.tif")) / usual_cm_s < 1.7
    with pytest.raises(QgsProcessingException, match="would be replaced"):
        run("scenario", KIND=1, OUTPUT_FOLDER=town)


def test_a_wave_fitted_to_your_own_spectrum(run, tmp_path, notes):
    (tmp_path / "s.csv").write_text(
        "周期,加速度応答\n0,200\n0.2,600\n1,600\n6,100", encoding="utf-8"
    )
    [record] = read_records(
        tmp_path
        / run("scenario", KIND=3, SPECTRUM=tmp_path / "s.csv", OUTPUT_FOLDER=tmp_path / "s")[
            "WAVES"
        ],
        notes,
    )
    found = pseudo_acceleration_m_s2(
        Spectrum.of(record.components["NS"], 0.01, duration_s=80), np.array([0.3, 0.7, 2])
    )
    assert found == pytest.approx([6, 6, 3], rel=0.12)


def test_buildings(run, database, tmp_path):
    places = [(20_025, -200_425)] * 4 + [(0, 0)]
    houses = geojson(
        tmp_path / "h.geojson", places, ig=[1.0, (0.31 / 0.5) ** (1 / 0.687), 3, None, 1]
    )
    fsi = [
        values_at(database / "fsi_surface.tif", places[0], f"generated_bay, T1 = {t} s")[0]
        for t in (0.2, 0.3, 0.4, 0.5)
    ]
    (tmp_path / "f.csv").write_text(f"median_cm,beta\n{fsi[3]},0.5")
    common = {
        "INPUT": houses,
        "DATABASE": database,
        "SCENARIO": "generated_bay",
        "OUTPUT": tmp_path / "o.gpkg",
    }
    first, weak, strong, blank, far = rows(
        run("buildings", **common, FRAGILITY=tmp_path / "f.csv")["OUTPUT"]
    )
    assert first["t1_s"] == pytest.approx(0.31) and min(fsi[1:3]) < first["fsi_cm"] < max(fsi[1:3])
    assert (weak["fsi_cm"], weak["damage_chance"]) == pytest.approx((fsi[3], 0.5), rel=1e-3)
    assert (strong["fsi_cm"], strong["t1_beyond_range"]) == (pytest.approx(fsi[0]), 1)
    assert (
        blank["fsi_cm"] is None
        and blank["intensity"] == first["intensity"]
        and far["intensity"] is None
    )
    assert "damage_chance" not in rows(run("buildings", **common)["OUTPUT"])[0]


def test_seismometers_of_another_town_and_scores_in_per_cent_are_not_believed(
    run, database, tmp_path
):
    points = geojson(tmp_path / "p.geojson", [(20_000, -200_000)] * 3, ig=[70, 120, 5])
    houses = rows(
        run("buildings", INPUT=points, DATABASE=database, OUTPUT=tmp_path / "o.gpkg")["OUTPUT"]
    )
    assert [house["t1_s"] for house in houses] == [None] * 3
    with pytest.raises(QgsProcessingException, match="over 2 km from every boring"):
        run("validate", DATABASE=database, SEISMOMETERS=geojson(tmp_path / "s.geojson", [(0, 0)]))
