"""The demo's time and memory by stage, and then the papers' experiment on its database."""

import tempfile
import time
from pathlib import Path

from harness import peak_mb, table
from qgis.core import QgsProcessingFeedback

from yuremap.processing_algorithms import headless
from yuremap.processing_algorithms.demo import demo


class Stopwatch(QgsProcessingFeedback):
    def setProgressText(self, text: str) -> None:
        marks.append((text, time.perf_counter(), peak_mb()))


marks: list = []
headless.start()
with tempfile.TemporaryDirectory() as folder:
    demo(Path(folder), stopwatch := Stopwatch())
    stopwatch.setProgressText("")
    rows = [(a[0], b[1] - a[1], b[2]) for a, b in zip(marks, marks[1:]) if b[1] - a[1] > 0.5]
    table(
        ["Stage", "Seconds", "Peak so far (MB)"],
        [*rows, ("**All**", marks[-1][1] - marks[0][1], peak_mb())],
    )
    inputs = {
        "DATABASE": f"{folder}/database",
        "SEISMOMETERS": f"{folder}/town/town.gpkg|layername=seismometers",
    }
    headless.run("validate", inputs, log := QgsProcessingFeedback())
    print(log.textLog())
