"""Wall time of Fukui's `hazardmaps` through qgis on one core and on two, and Cancel's delay.

It needs an otherwise idle machine.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from _watched import fukui_job
from harness import reference_data, table

ROUNDS, CANCEL_AFTER_S = 2, (0.3, 1.0)
STAGES = (
    "Reading the borings",
    "Completing short holes",
    "Site response",
    "Kriging",
    "Writing the rasters",
    "Writing the report",
)


def run(parameters: dict, cancel_in: str = "", after_s: float = 0) -> dict:
    """Seconds by stage or, if cancelled, from Cancel to the end."""
    from qgis.core import QgsProcessingException, QgsProcessingFeedback

    from yuremap.processing_algorithms import headless

    marks = []

    class Stopwatch(QgsProcessingFeedback):
        def setProgressText(self, text: str) -> None:
            marks.append((text, time.perf_counter()))
            if text == cancel_in:
                threading.Timer(after_s, self.cancel).start()

    headless.start()
    feedback = Stopwatch()
    try:
        headless.run("hazardmaps", parameters, feedback)
    except QgsProcessingException:
        if not feedback.isCanceled():
            raise
    # The timer itself waits for any call that holds Python's lock, so the press is dated as meant.
    if cancel_in:
        return {cancel_in: time.perf_counter() - dict(marks)[cancel_in] - after_s}
    feedback.setProgressText("")
    stages = {a[0]: b[1] - a[1] for a, b in zip(marks, marks[1:])}
    return {**stages, "**All**": marks[-1][1] - marks[0][1]}


def on_cores(chosen: slice, parameters: dict) -> dict:
    cores = sorted(os.sched_getaffinity(0))[chosen]
    environment = {key: value for key, value in os.environ.items() if "NUM_THREADS" not in key}
    printed = subprocess.check_output(
        [sys.executable, __file__, json.dumps(parameters)],
        env=environment,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    )
    return json.loads(printed.splitlines()[-1])


if len(sys.argv) > 1:
    print(json.dumps(run(json.loads(sys.argv[1]))))
else:
    with tempfile.TemporaryDirectory() as scratch:
        job = fukui_job(reference_data(), Path(scratch))

        def into(name: str) -> dict:
            return {**job, "OUTPUT_FOLDER": f"{scratch}/{name}"}

        def one_round(turn: int) -> list[dict]:
            """Two separate runs at once show the most that the machine's two cores can give."""
            found = [on_cores(slice(n), into(f"{n}-{turn}")) for n in (1, 2)]
            folders = (into(f"apart-{n}-{turn}") for n in (0, 1))
            with ThreadPoolExecutor(2) as pool:
                return [*found, *pool.map(on_cores, (slice(1), slice(1, 2)), folders)]

        # In turns, so that a busy spell slows all alike.
        rounds = list(map(one_round, range(ROUNDS)))
        rows = []
        for name in (*STAGES, "**All**"):
            one, two, *apart = (sum(each[name] for each in own) / ROUNDS for own in zip(*rounds))
            # A folder's cache lets a run reach the later stages soon.
            folder = "new" if name in STAGES[:3] else "2-0"
            waits = [run(into(folder), name, s)[name] for s in CANCEL_AFTER_S if name in STAGES]
            rows.append((name, one, two, one / two, 4 * one / sum(apart), max(waits, default="")))
        table(
            [
                "Stage",
                "One core (s)",
                "Two (s)",
                "Ratio",
                "Two runs apart",
                "Cancel answers in (s)",
            ],
            rows,
        )
