import numpy as np
import pytest
from builders import boring_xml, knet_ascii, wave_csv
from outputs import column, rows
from qgis.core import QgsProcessingException

TABLE = "id,{axes},top_m,bottom_m,soil,n\nB1,{place},0,4,粘土,8\nB1,{place},4,8,砂礫,50以上\n"


def imported(run, tmp_path, text, name="logs.csv", **more):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return run("importborings", INPUT=tmp_path / name, OUTPUT=tmp_path / "out.gpkg", **more)


def test_the_geopackage_has_the_public_tables(run, tmp_path):
    output = imported(run, tmp_path, TABLE.format(axes="lon,lat", place="136.2,36.1"))["OUTPUT"]
    [boring] = rows(output, "borings")
    vs_m_s = 94.38 * 8**0.3144
    assert (boring["id"], boring["xy"], boring["reached_bedrock"]) == ("B1", (136.2, 36.1), 1)
    assert boring["avs30_m_s"] == pytest.approx(30 / (4.5 / vs_m_s + 25.5 / 400), rel=0.03)
    assert [
        (row["top_m"], row["bottom_m"], row["soil"], row["name"]) for row in rows(output, "layers")
    ] == [
        (0, 4, "clay", "粘土"),
        (4, 8, "gravel", "砂礫"),
    ]
    assert set(column(output, "n", "spt")) == {8, 50}


def test_the_tokyo_datum_is_shifted(run, tmp_path):
    lon, lat = rows(imported(run, tmp_path, boring_xml(datum="0"), "a.xml")["OUTPUT"])[0]["xy"]
    # The customary approximation of the shift, good to a few metres.
    assert lat == pytest.approx(
        36.05 - 0.00010695 * 36.05 + 0.000017464 * 136.21 + 0.0046017, abs=1e-4
    )
    assert lon == pytest.approx(
        136.21 - 0.000046038 * 36.05 - 0.000083043 * 136.21 + 0.010040, abs=1e-4
    )


@pytest.mark.parametrize(
    ("axes", "xy"), [("X,Y", (2000, 1000)), ("easting,northing", (1000, 2000))]
)
def test_x_is_north_in_japans_plane_systems(run, tmp_path, axes, xy):
    text = TABLE.format(axes=axes, place="1000,2000")
    with pytest.raises(
        QgsProcessingException, match=r"logs\.csv does not name its coordinate system"
    ):
        imported(run, tmp_path, text)
    assert rows(imported(run, tmp_path, text, CRS="EPSG:6674")["OUTPUT"])[0]["xy"] == xy


def test_a_second_import_keeps_the_users_other_layers_and_a_failed_one_keeps_all(run, tmp_path):
    wave_csv(tmp_path / "wave.csv")
    run("importrecords", INPUT=tmp_path / "wave.csv", OUTPUT=tmp_path / "out.gpkg")
    output = imported(run, tmp_path, boring_xml(), "a.xml")["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="damaged"):
        imported(run, tmp_path, boring_xml()[:200], "b.xml")
    assert (rows(output, "out")[0]["station"], rows(output, "borings")[0]["id"]) == ("wave", "a")


def test_your_own_vs_table(run, tmp_path):
    (tmp_path / "vs.csv").write_text(
        "soil,coefficient,exponent\nclay,50,0.5\nsand,80,0.3\ngravel,90,0.3"
    )
    text = TABLE.format(axes="lon,lat", place="136.2,36.1")
    output = imported(run, tmp_path, text, VS_TABLE=tmp_path / "vs.csv")["OUTPUT"]
    assert rows(output, "profiles")[0]["vs_m_s"] == pytest.approx(50 * 8**0.5, abs=0.001)


def test_records_become_points_and_formulas_stay_text(run, tmp_path):
    counts = np.round(400 * np.sin(np.arange(3000) * np.pi / 50) * np.hanning(3000)).astype(int)
    (tmp_path / "in").mkdir()
    (tmp_path / "in/A.NS").write_text(knet_ascii(counts, station="=1+1"))
    result = run("importrecords", FOLDER=tmp_path / "in", OUTPUT=tmp_path / "out.gpkg")
    [row] = rows(result["OUTPUT"])
    assert (row["station"], row["sensor"], row["xy"]) == ("=1+1", "surface", (136.21, 36.05))
    assert (row["pga_gal"], row["pgv_cm_s"]) == pytest.approx((100, 100 / 2 / np.pi), rel=0.01)
    assert row["jma_intensity"] == 4.9
    assert "A component is missing" in result["log"]
    run("importrecords", FOLDER=tmp_path / "in", OUTPUT=tmp_path / "out.csv")
    assert "'=1+1" in (tmp_path / "out.csv").read_text(encoding="utf-8")


def test_fukui(run, reference, tmp_path):
    output = run(
        "importborings", INPUT=reference / "borings/fukui-city.zip", OUTPUT=tmp_path / "f.gpkg"
    )["OUTPUT"]
    assert len(rows(output, "borings")) == 1221
    assert set(column(output, "soil", "layers")) == {"clay", "sand", "gravel", "rock"}
    unusable = {row["id"] for row in rows(output, "borings") if row["status"] != "ok"}
    assert unusable == {
        row["subject"] for row in rows(output, "notes") if row["level"] == "skipped"
    }
