"""Runs inside the QGIS desktop: from the sample town to a PDF, and what can go wrong on the way."""

import os
import shutil
from pathlib import Path
from unittest.mock import patch

from qgis import utils
from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget


def shown(desk):
    [layer] = [layer for layer in desk.canvas.layers() if layer.providerType() == "gdal"]
    return layer


def legend(layer):
    return [(label, colour.name()) for label, colour in layer.renderer().legendSymbologyItems()]


def files(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("*.tif")}


def review(desk, folder):
    before = files(folder)
    desk.choose("measure", "fsi_surface")
    first, picture = legend(shown(desk)), desk.canvas.grab().toImage()
    QTest.keyClick(desk.widget("scenario"), Qt.Key.Key_Down)
    QTest.keyClick(desk.widget("step"), Qt.Key.Key_Right)
    desk.settle()
    assert "generated_inland, T1 = 0.4 s" in shown(desk).name()
    assert shown(desk).renderer().band() == 9 + 3
    assert legend(shown(desk)) == first and desk.canvas.grab().toImage() != picture
    assert files(folder) == before and not QgsApplication.taskManager().activeTasks()


def click_around(desk):
    desk.click("pick")
    [borings] = QgsProject.instance().mapLayersByName("Borings")
    boring = next(borings.getFeatures())
    desk.click_map(*boring.geometry().asPoint())
    assert "bedrock at" in desk.widget("findings").text()
    for index in range(3):
        desk.widget("chart").setCurrentIndex(index)
        assert not desk.widget("plot").pixmap().isNull()
    for x in range(19_000, 21_000, 100):
        desk.click_map(x, -198_800)
        if "Nearest borings" in desk.widget("findings").text():
            break
    assert desk.widget("chart").count() == 3
    desk.click("copy")
    rows = [line.split("\t") for line in QApplication.clipboard().text().splitlines()[1:]]
    assert len(rows) == 47 and all(float(row[3]) <= float(row[2]) <= float(row[4]) for row in rows)


def click_among_others(desk, stations, station):
    """Two namesakes lie a few pixels away, in a layer on top."""
    x, y = station.geometry().asPoint()
    others = QgsVectorLayer("Point?field=name:string&field=curves:string(0)", "Others", "memory")
    others.setCrs(stations.crs())
    for pixels in (5, -5):
        feature = QgsFeature(others.fields())
        east = x + pixels * desk.canvas.mapUnitsPerPixel()
        feature.setGeometry(QgsGeometry.fromWkt(f"POINT({east} {y})"))
        feature.setAttributes(["twin", station["curves"]])
        assert others.dataProvider().addFeature(feature)
    project = QgsProject.instance()
    project.layerTreeRoot().insertLayer(0, project.addMapLayer(others, False))
    desk.settle()
    desk.click_map(x, y)
    names = [desk.widget("chart").itemText(i) for i in range(desk.widget("chart").count())]
    assert names == [station["station"], "twin", "twin (3)"], names
    project.removeMapLayer(others)


def click_a_seismometer(desk, folder):
    import processing

    inputs = {"DATABASE": str(folder), "FOLDER": str(folder.parent / "town/records")}
    processing.runAndLoadResults(
        "yuremap:estimateshaking", {**inputs, "OUTPUT_FOLDER": str(desk.folder / "quake")}
    )
    desk.settle()
    assert desk.widget("folder").currentText() == "quake"
    [stations] = QgsProject.instance().mapLayersByName("Seismometers")
    station = next(stations.getFeatures())
    desk.click_map(*station.geometry().asPoint())
    assert desk.widget("chart").currentText() == station["station"]
    click_among_others(desk, stations, station)
    root = QgsProject.instance().layerTreeRoot()
    root.removeChildNode(root.findGroup("Yuremap: quake"))
    desk.settle()
    assert desk.widget("folder").currentText() == folder.name


def preview_twice(desk, folder):
    """From a preview too, the button offers the site database."""
    import processing

    offered = []

    def run(name, given):
        offered.append(given["DATABASE"])
        if len(offered) == 1:
            waves = {"WAVES": str(next(folder.parent.glob("town/waves/*/*.csv")))}
            processing.runAndLoadResults(
                name, {**given, **waves, "OUTPUT_FOLDER": str(desk.folder / "try")}
            )

    with patch("processing.execAlgorithmDialog", run):  # which would wait for a person
        desk.click("preview")
        top = next(layer for layer in desk.canvas.layers() if layer.providerType() == "gdal")
        assert top.source().endswith("try/intensity.tif")
        assert desk.widget("folder").currentText() == "try"
        desk.click("preview")
    assert offered == [str(folder)] * 2
    root = QgsProject.instance().layerTreeRoot()
    root.removeChildNode(root.findGroup("PREVIEW (not for publication) Yuremap: try"))
    desk.settle()


def reopen(desk):
    project, path = QgsProject.instance(), str(desk.folder / "project.qgz")
    project.write(path)
    desk.iface.newProject(False)
    desk.settle()
    assert desk.widget("tabs").currentIndex() == 0
    desk.panel.hide()
    desk.iface.addProject(path)
    desk.settle()
    assert desk.panel.isVisible() and desk.widget("measure").currentData() == "fsi_surface"
    assert (desk.widget("scenario").currentText(), desk.widget("step").value()) == (
        "generated_inland",
        2,
    )
    assert len(project.layoutManager().printLayouts()) == 2
    for layout in project.layoutManager().printLayouts():
        assert all(layer.isValid() for layer in layout.itemById("map").layers())


def lose_things(desk, folder):
    desk.click_tab(1)
    project = QgsProject.instance()
    project.removeMapLayers(
        [key for key, layer in project.mapLayers().items() if "avs30" in layer.source()]
    )
    desk.choose("measure", "avs30")
    assert "AVS30" in shown(desk).name()
    (folder / "site_period.tif").unlink()
    desk.choose("measure", "site_period")
    assert "site_period.tif is missing" in desk.widget("status").text()
    shutil.rmtree(folder)
    desk.click("pick")
    desk.click_map(20_000, -200_000)
    assert "missing" in desk.widget("status").text()
    project.removeAllMapLayers()
    desk.settle()
    assert desk.widget("tabs").currentIndex() == 0
    assert not desk.widget("report").isEnabled() and not desk.widget("measure").currentText()


def own_logs_and_the_toolbox(desk):
    import processing

    desk.click("make")
    desk.wait_for_jobs()
    assert "Choose one of" in desk.widget("status").text()
    desk.widget("logs").setFilePath(os.environ["LOGS"])
    desk.widget("earthquake").setCurrentIndex(2)
    desk.click("make")
    assert "Give the scenario's file" in desk.widget("status").text()
    desk.widget("earthquake").setCurrentIndex(0)
    desk.widget("with_liquefaction").setChecked(True)
    desk.click("make")
    desk.wait_for_jobs()
    folders = desk.widget("folder")
    assert folders.findText("maps-1") >= 0 and folders.currentText() == "liquefaction"
    for made in ("web/index.html", "liquefaction/web/index.html", "liquefaction/map.pdf"):
        assert (desk.folder / "maps-1" / made).exists(), desk.widget("status").text()
    assert "Liquefaction" in shown(desk).name()
    folders.setCurrentIndex(folders.findText("maps-1"))
    folders.activated.emit(folders.currentIndex())
    desk.settle()
    total = len(QgsProject.instance().mapLayers())
    count = len(QgsProject.instance().layerTreeRoot().findGroup("Yuremap: maps-1").findLayers())
    inputs = {"BORINGS": str(desk.folder / "maps-1/borings.gpkg"), "METHOD": 2}
    processing.runAndLoadResults(
        "yuremap:hazardmaps", {**inputs, "OUTPUT_FOLDER": str(desk.folder / "maps-1")}
    )
    desk.settle()
    [group] = QgsProject.instance().layerTreeRoot().findGroups()[:1]
    assert group.name() == "Yuremap: maps-1" and len(group.findLayers()) == count + 1
    assert len(QgsProject.instance().mapLayers()) == total + 1 and shown(desk).isValid()


def temporary_outputs_load_with_their_styles(desk):
    import processing

    project = QgsProject.instance()
    borings = str(desk.folder / "maps-1/site.gpkg|layername=borings")
    before = set(project.mapLayers())
    outputs = dict.fromkeys(["OUTPUT", "OUTPUT_QUANTILES", "OUTPUT_POINTS"], "TEMPORARY_OUTPUT")
    outputs["OUTPUT_OUTLIERS"] = str(desk.folder / "outliers.gpkg")
    given = {"INPUT": borings, "FIELD": "avs30_m_s", "CELL_SIZE": 100}
    processing.runAndLoadResults("yuremap:krige", {**given, **outputs})
    desk.settle()
    kinds = [project.mapLayer(key).renderer().type() for key in project.mapLayers().keys() - before]
    assert sorted(kinds) == ["RuleRenderer", "singleSymbol", *["singlebandpseudocolor"] * 2]


def unload_in_mid_run(desk):
    desk.click_tab(0)
    desk.click("sample")
    desk.widget("export").click()
    assert "Another job is running" in desk.widget("status").text()
    actions = len(desk.iface.pluginToolBar().actions())
    assert utils.unloadPlugin("yuremap")
    desk.settle()
    assert desk.window.findChild(QDockWidget, "YuremapPanel") is None
    assert len(desk.iface.pluginToolBar().actions()) == actions - 1
    assert QgsApplication.processingRegistry().providerById("yuremap") is None
    assert not [
        action for action in desk.iface.pluginMenu().actions() if "Yuremap" in action.text()
    ]
    QgsProject.instance().removeAllMapLayers()


def map_less_of_the_sample_town(desk):
    """The walk tries the panel. Other tests judge the maps, from every boring."""
    jobs = desk.widget("status").parent()
    start = jobs.start

    def start_smaller(name, parameters, then):
        if name == "hazardmaps" and parameters.get("MESH"):
            borings = parameters["BORINGS"] + "|subset=fid % 6 = 0"
            parameters = {**parameters, "BORINGS": borings, "CELL_SIZE": 100, "METHOD": 2}
        start(name, parameters, then)

    jobs.start = start_smaller


def main(desk):
    map_less_of_the_sample_town(desk)
    desk.open_panel()
    desk.widget("results").setFilePath(str(desk.folder))
    desk.click("sample")
    desk.wait_for_jobs()
    folder = desk.folder / "sample-1/generated-maps"
    for name in ("map.pdf", "web/index.html", "districts.xlsx"):
        assert (folder.parent / name).exists(), desk.widget("status").text()
    assert desk.widget("open_output_web").isVisible()
    click_around(desk)
    click_a_seismometer(desk, folder)
    preview_twice(desk, folder)
    review(desk, folder)
    desk.click_tab(2)
    desk.click("export")
    desk.wait_for_jobs()
    assert Path(folder / "map-1.pdf").read_bytes().startswith(b"%PDF"), desk.widget("status").text()
    reopen(desk)
    lose_things(desk, folder)
    own_logs_and_the_toolbox(desk)
    temporary_outputs_load_with_their_styles(desk)
    unload_in_mid_run(desk)
