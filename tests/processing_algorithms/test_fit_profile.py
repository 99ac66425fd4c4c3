import numpy as np
import pytest
from networks import Network, knet_text, layer_gain, smoothed, spectra_csv, write_csv
from outputs import column, rows
from qgis.core import QgsProcessingException

QUICK = {"POPULATION": 30, "GENERATIONS": 50, "RUNS": 2}


@pytest.fixture(scope="module")
def pairs(tmp_path_factory):
    """20 m of 200 m/s, with the sensor 30 m down in rock of 800 m/s, all damped by 3 %."""
    folder, network = tmp_path_factory.mktemp("pairs"), Network.make(1, 12, 1.0)
    f = np.fft.rfftfreq(2048, 0.02)
    soil, rock = (2 * np.pi * f * time_s / np.sqrt(1 + 0.06j) for time_s in (20 / 200, 30 / 800))
    upgoing = (np.cos(soil) + 0.25j * np.sin(soil)) * np.exp(1j * rock)
    within = np.cos(soil) * np.cos(rock) - 0.25 * np.sin(soil) * np.sin(rock)
    for index, (waves, _) in enumerate(network.waves(0.02, noise_m_s2=1e-5)):
        for sensor, gain in ((1, within / upgoing), (2, 1 / upgoing)):
            motion = np.fft.irfft(np.fft.rfft(waves) * gain)
            for channel, (direction, values) in enumerate(zip(("NS", "EW"), motion)):
                header = {"Origin Time": f"2005/03/{index + 1:02} 01:02:00", "Mag.": 5}
                header.update({"Station Code": "ST0007", "Dir.": 3 * sensor - 2 + channel})
                (folder / f"{index}.{direction}{sensor}").write_text(knet_text(header, values, 50))
    return folder


def test_it_finds_the_planted_profile_from_a_wrong_log_and_serves_as_a_reference(
    run, pairs, tmp_path
):
    layers = [("ST0007", 24, 290, 2.0, 50), ("", 26, 650, 2.0, "")]
    log = write_csv(tmp_path / "log.csv", "観測点,層厚,S波速度,密度,設置深度", layers, "cp932")
    outputs = {name: tmp_path / f"{name}.csv" for name in ("OUTPUT", "OUTPUT_PROFILE")}
    result = run(
        "fitprofile", FOLDER=pairs, PROFILE=log, REPORT=tmp_path / "r.html", **QUICK, **outputs
    )
    assert "mean ratio of 10 earthquakes" in result["log"]
    profile = {
        name: column(outputs["OUTPUT_PROFILE"], name).astype(float)
        for name in ("thickness_m", "vs_m_s", "vs_low_m_s", "vs_high_m_s")
    }
    assert profile["thickness_m"][0] / profile["vs_m_s"][0] == pytest.approx(0.1, rel=0.03)
    assert (profile["vs_low_m_s"] < [200, 800]).all() and (
        profile["vs_high_m_s"] > [200, 800]
    ).all()
    f, found = (
        column(outputs["OUTPUT"], n).astype(float) for n in ("frequency_hz", "amplification")
    )
    assert f[found.argmax()] == 2.5
    planted = smoothed(lambda x: np.abs(layer_gain(x, 20, 200, 0.25)), f)
    np.testing.assert_allclose(found[f <= 5], planted[f <= 5], rtol=0.15)
    assert (tmp_path / "r.html").read_text().count("<img") == 2

    table = spectra_csv(tmp_path / "s.csv", Network.make(9, 6, 1.0).spectra(np.array([1, 2.5, 4])))
    sites = tmp_path / "sites.gpkg"
    result = run(
        "spectralinversion",
        SPECTRA=table,
        REFERENCES=outputs["OUTPUT"],
        OUTPUT="memory:",
        OUTPUT_SITE=sites,
    )
    own = [row["amplification"] for row in rows(sites) if row["station"] == "ST0007"]
    assert own == pytest.approx(found[np.isin(f, [1, 2.5, 4])])
    assert "ends above the seismic bedrock" in result["log"]


def test_the_seed_decides_the_result(run, pairs, tmp_path):
    log, found = write_csv(tmp_path / "log.csv", "thickness,vs", [(24, 290), (26, 650)]), []
    for seed in (1, 1, 2):
        path = tmp_path / f"{len(found)}.gpkg"
        settings = {"PROFILE": log, "GENERATIONS": 3, "SEED": seed, "OUTPUT": path}
        result = run("fitprofile", FOLDER=pairs, **settings)
        found.append(column(path, "amplification").tolist())
    assert found[0] == found[1] != found[2]
    assert "assumed at the log's bottom [1: ST0007 (50 m)]" in result["log"]


def test_what_is_missing_is_named(run, pairs, tmp_path):
    log = write_csv(tmp_path / "log.csv", "station,thickness_m,vs_m_s", [("OTHER", 50, 300)])
    with pytest.raises(QgsProcessingException, match=r"no rows for the station \[1: ST0007"):
        run("fitprofile", FOLDER=pairs, PROFILE=log, OUTPUT="memory:")
    with pytest.raises(QgsProcessingException, match="lacks its surface or borehole twin"):
        run("fitprofile", INPUT=pairs / "0.NS2", PROFILE=log, OUTPUT="memory:")
