from pathlib import Path

import pytest
from microtremors import noise, write_csv, write_mseed
from outputs import column, geojson, rows
from qgis.core import QgsProcessingException, QgsProcessingFeedback

from yuremap.engine.report.curves import Chart


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One recorder at two places, a CSV file that knows its place, and stiff ground."""
    path = tmp_path_factory.mktemp("records")
    write_mseed(path / "007.mseed", noise(2, 1200))
    write_mseed(path / "P2" / "data.mseed", noise(4), start_s=4000)
    write_csv(
        path / "own.csv", noise(3, 300), "# station = <b>=1+1$\n# lon = 136.3\n# lat = 36.3\n"
    )
    write_csv(path / "rock.csv", noise(None, 300))
    return path


def test_a_folder_and_a_typed_table_give_points_with_curves(run, folder, tmp_path):
    table = tmp_path / "places.csv"
    text = (
        "常時微動\n測点,経度,緯度\n7,136.1,36.1\nｐ２,136.2,36.2\nrock,136.4,36.4\nP9,136.5,36.5\n"
    )
    table.write_bytes(text.encode("cp932"))
    outputs = {
        name: tmp_path / f"{name}.gpkg" for name in ("OUTPUT", "OUTPUT_BLOCKS", "OUTPUT_CURVES")
    }
    result = run("hvsr", FOLDER=folder, POSITIONS=table, REPORT=tmp_path / "r.html", **outputs)
    found = {row["xy"]: row for row in rows(result["OUTPUT"])}
    for xy, f0_hz in (((136.1, 36.1), 2), ((136.2, 36.2), 4), ((136.3, 36.3), 3)):
        row = found[xy]
        assert (row["f0_hz"], 1 / row["period_s"]) == pytest.approx((f0_hz, f0_hz), rel=0.05)
        curve = Chart.from_json(row["curves"]).curves[0]
        assert max(curve.y) == pytest.approx(row["a0"], rel=0.01)
    rock = found[136.4, 36.4]
    assert (rock["verdict"], rock["f0_hz"], rock["clear_peak"]) == ("no peak", None, 0)
    assert column(result["OUTPUT_BLOCKS"], "minute").tolist() == [0, 10]
    assert len(set(column(result["OUTPUT_CURVES"], "source"))) == 4
    assert "A position has no record [1: P9]" in result["log"]
    report = Path(result["REPORT"]).read_text()
    assert "&lt;b&gt;=1+1$" in report and "<b>" not in report


def test_x_is_north_in_japan_but_a_layer_keeps_its_points(run, folder, tmp_path):
    table = tmp_path / "places.csv"
    table.write_text("id,X,Y\nrock,1000,2000\n")
    given = {"INPUT": folder / "rock.csv", "OUTPUT": tmp_path / "o.gpkg"}
    result = run("hvsr", **given, POSITIONS=table, CRS="EPSG:6674")
    assert rows(result["OUTPUT"])[0]["xy"] == (2000, 1000)
    points = geojson(tmp_path / "p.geojson", [(1000, 2000)], label=["ROCK.csv"])
    result = run("hvsr", **given, POSITIONS=points, ID_FIELD="label")
    assert rows(result["OUTPUT"])[0]["xy"] == (1000, 2000)


def test_a_name_with_two_positions_gets_neither(run, folder, tmp_path):
    points = geojson(tmp_path / "p.geojson", [(0, 0), (9, 9), (5, 5)], id=["rock", "rock", "7"])
    result = run("hvsr", FOLDER=folder, POSITIONS=points, OUTPUT=tmp_path / "o.gpkg")
    assert {row["source"]: row["xy"] for row in rows(result["OUTPUT"])}["rock.csv"] is None
    assert "several positions [1: rock.csv]" in result["log"]


def test_a_failed_or_cancelled_run_says_why_and_keeps_the_earlier_output(run, folder, tmp_path):
    given = {"INPUT": folder / "own.csv", "OUTPUT": tmp_path / "o.gpkg"}
    run("hvsr", **given)
    with pytest.raises(QgsProcessingException, match=r"Shorten the window.*own\.csv"):
        run("hvsr", **given, WINDOW_S=400)
    with pytest.raises(QgsProcessingException, match="field that names the records"):
        run("hvsr", **given, POSITIONS=geojson(tmp_path / "p.geojson", [(0, 0)], id=["other"]))
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda percent: percent > 50 and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("hvsr", feedback, **given, WINDOW_S=10)
    assert column(given["OUTPUT"], "window_s").tolist() == [30]


def test_geopsys_records_and_results_agree(run, reference, tmp_path):
    folder, output = reference / "microtremor/geopsy", tmp_path / "o.gpkg"
    run("hvsr", FOLDER=folder, WINDOW_S=60, THRESHOLD=0, OUTPUT=output)
    assert column(output, "f0_hz") == pytest.approx([0.7076, 0.7282] * 2, rel=0.01)
    assert column(output, "f0_sd_hz") == pytest.approx([0.12, 0.0998] * 2, rel=0.05)


def test_every_real_format_gives_a_curve(run, reference, tmp_path):
    result = run("hvsr", FOLDER=reference / "microtremor/formats", OUTPUT=tmp_path / "o.gpkg")
    assert (column(result["OUTPUT"], "windows") >= 10).tolist() == [True] * 7
    assert "Skipped" not in result["log"]
