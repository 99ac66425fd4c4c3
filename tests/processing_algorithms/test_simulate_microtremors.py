import numpy as np
import pytest
from osgeo import gdal
from outputs import box, geojson, rows
from qgis.core import QgsProcessingException, QgsProcessingFeedback

SOFT = {"VS": "150, 600", "VP": "400, 1100", "DENSITY": "1700, 2000", "THREADS": 1}


def raster(path, depths_m):
    """Cells of 10 m, with the north-west corner at (1000, 2000)."""
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), *depths_m.shape[::-1], 1, gdal.GDT_Float32
    )
    dataset.SetGeoTransform((1000, 10, 0, 2000, 0, -10))
    dataset.SetProjection("EPSG:6675")
    dataset.GetRasterBand(1).WriteArray(depths_m)
    return [str(path)]


def peaks(run, tmp_path, depths_m, **given):
    """Each station's row from hvsr, with its Tz and its place in the model's CRS."""
    simulated = run(
        "simulatemicrotremors",
        INTERFACES=raster(tmp_path / "depth.tif", depths_m),
        **SOFT,
        **given,
        DURATION_S=50,
        OUTPUT=tmp_path / "records.zip",
        OUTPUT_STATIONS=tmp_path / "stations.gpkg",
    )
    assert "MB of memory" in simulated["log"]
    stations = simulated["OUTPUT_STATIONS"]
    found = run("hvsr", INPUT=simulated["OUTPUT"], POSITIONS=stations, OUTPUT=tmp_path / "hv.gpkg")
    time_s = {row["station"]: row["tz_s"] for row in rows(stations)}
    return [{**row, "tz_s": time_s[row["station"]]} for row in rows(found["OUTPUT"])]


def test_a_flat_layer_rings_at_its_quarter_wavelength(run, tmp_path):
    found = peaks(run, tmp_path, np.full((3, 3), 13.0), MAX_HZ=4.5, MARGIN=50)
    assert [row["f0_hz"] for row in found] == pytest.approx([150 / (4 * 13)] * 9, rel=0.1)
    assert [row["tz_s"] for row in found] == pytest.approx([13 / 150] * 9)


def test_the_deep_corner_has_the_long_period(run, tmp_path):
    depths_m = np.full((14, 14), 12.0)
    depths_m[:7, :7] = 20
    corners = [(1020, 1980), (1120, 1980), (1020, 1880), (1120, 1880), (5000, 5000)]
    stations = geojson(tmp_path / "s.geojson", corners, id=["../NW", "NE", "SW", "SE", "far"])
    found = peaks(run, tmp_path, depths_m, STATIONS=stations, MAX_HZ=4.2, MARGIN=30)
    periods_s = {row["station"]: row["period_s"] for row in found}
    deep_s = periods_s.pop("NW")
    assert set(periods_s) == {"NE", "SW", "SE"}
    assert deep_s > 1.3 * max(periods_s.values())


def test_the_cost_is_stated_without_running(run, tmp_path):
    given = {**SOFT, "INTERFACES": raster(tmp_path / "d.tif", np.full((40, 40), 10.0))}
    given |= {"ESTIMATE_ONLY": True, "OUTPUT": tmp_path / "r.zip"}
    part = geojson(tmp_path / "b.geojson", [box(1000, 1900, 1100, 2000)])
    whole, small, short = (
        run("simulatemicrotremors", **given, **more)
        for more in ({}, {"BOUNDARY": part}, {"DURATION_S": 80})
    )
    assert short["SECONDS"] == pytest.approx(whole["SECONDS"] / 2)
    assert small["MEMORY_MB"] < whole["MEMORY_MB"]
    assert not given["OUTPUT"].exists()


@pytest.mark.parametrize(
    ("depth_m", "given", "message"),
    [
        (10, {"CELL_SIZE": 5, "MAX_HZ": 10}, "too coarse"),
        (10, {"CELL_SIZE": 0.1, "MARGIN": 5000}, "this computer lacks"),
        (-10, {}, "not as elevations"),
        (10, {"VS": "150, 300, 600"}, "as many values"),
        (10, {"VS": "fast"}, "positive numbers"),
        (10, {"MODEL": 7, "BOTTOM_SCALE": 10}, "Layer 2"),
    ],
)
def test_bad_models_are_refused(run, tmp_path, depth_m, given, message):
    interfaces = raster(tmp_path / "d.tif", np.full((3, 3), depth_m))
    with pytest.raises(QgsProcessingException, match=message):
        run(
            "simulatemicrotremors", INTERFACES=interfaces, **SOFT | given, OUTPUT=tmp_path / "r.zip"
        )


def test_cancelling_keeps_the_earlier_records(run, tmp_path):
    output, feedback = tmp_path / "r.zip", QgsProcessingFeedback()
    output.write_text("earlier")
    feedback.progressChanged.connect(lambda percent: percent > 0 and feedback.cancel())
    interfaces = raster(tmp_path / "d.tif", np.full((3, 3), 13.0))
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(
            "simulatemicrotremors",
            feedback,
            INTERFACES=interfaces,
            **SOFT,
            MAX_HZ=4.5,
            MARGIN=50,
            OUTPUT=output,
        )
    assert output.read_text() == "earlier"
