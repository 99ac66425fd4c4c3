"""The main job on the real Fukui logs, through qgis: against the release, and run again.

Give a folder to keep the runs in, and those already there are not repeated.
"""

import json
import pickle
import re
import shutil
import sqlite3
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
from _watched import fukui_job, watched, write_design_wave
from harness import reference_data, table

from yuremap.engine._results.database import SiteDatabase
from yuremap.engine.grid import Window
from yuremap.engine.ground.completion import complete
from yuremap.engine.hazard.amplification_maps import TRANSFER
from yuremap.engine.hazard.fields import Fields
from yuremap.engine.hazard.hazard_maps import blocks_of
from yuremap.engine.hazard.responses import Analysis
from yuremap.engine.hazard.survey import Borings, Survey
from yuremap.engine.kriging.choices import Choices
from yuremap.engine.kriging.sites import Sites
from yuremap.engine.notes import Notes

KEEP_GROUND = """
import pickle
from yuremap.engine.hazard.survey import Survey
def keep(borings, scenarios, *rest, of=Survey.of):
    found = of(borings, scenarios, *rest)
    with open({path!r}, "wb") as file:
        pickle.dump((borings, scenarios, borings.mean(found.ln_transfer)), file)
    return found
Survey.of = keep
"""


def once(label: str, name: str, parameters: dict, **how: object) -> dict:
    path = folder / f"{label}.json"
    if not path.exists():
        path.write_text(json.dumps(watched(name, parameters, **how)))
    return json.loads(path.read_text())


def maps(label: str, into: str, **more: object) -> dict:
    how = {key: more.pop(key) for key in ("plugins", "script") if key in more}
    parameters = {**job, "THREADS": 1, "OUTPUT_FOLDER": folder / into}
    return once(label, "hazardmaps", {**parameters, **more}, **how)


def mean_of(runs: list[dict]) -> dict:
    stages = {name: np.mean([run["stages"][name] for run in runs]) for name in runs[0]["stages"]}
    return {**runs[0], "stages": stages, "seconds": sum(stages.values())}


def again(label: str, **changes: object) -> dict:
    if not (folder / label).exists():
        shutil.copytree(folder / "today", folder / label)
    return maps(label, label, **changes)


def prepare() -> None:
    shutil.copytree(folder / "two waves", folder / "three waves")
    write_design_wave(folder / "three waves/other.csv", 2, 30)
    shutil.copy(folder / "logs.gpkg", folder / "fewer.gpkg")
    with closing(sqlite3.connect(folder / "fewer.gpkg")) as connection, connection:
        ids = [row[0] for row in connection.execute("SELECT DISTINCT id FROM spt ORDER BY id")]
        chosen = [(ids[i],) for i in np.random.default_rng(0).permutation(len(ids))[:10]]
        for name in ("borings", "layers", "spt"):
            connection.executemany(f"DELETE FROM {name} WHERE id = ?", chosen)  # noqa: S608


def differences(completing: bool) -> list:
    """Today's response and Kriging on the release's own profiles, against its raster.

    The rasters themselves cannot be compared, since the profiles have changed since. So has the
    completion of short holes, whose model is now rounded; `completing` does that anew too.
    """
    written = (folder / "ground.pickle").read_bytes()
    borings, scenarios, at_borings = pickle.loads(written)  # noqa: S301 (by this same run)
    if completing:
        found = complete(borings.grounds, borings.ids, borings.sites, Choices(), Notes())
        borings = Borings(borings.ids, borings.sites, borings.grounds, found.profiles)
    survey = Survey.of(borings, scenarios, Analysis(), Notes())
    uncertain, others = blocks_of(survey)
    # The columns share a shape and their ranges, so those that the release lacked are left out.
    del uncertain["weak gain"], others["strained"]
    fields = Fields(uncertain, others, borings.reached_bedrock, Choices(), True, Notes())
    database = SiteDatabase.open(folder / "release")
    grid, raster = database.manifest.grid, database.raster("amplification")
    bands = list(range(1, raster.dataset.RasterCount + 1))
    expected = raster.window(Window(0, 0, grid.width, grid.height), bands).T
    known = np.isfinite(expected[:, 0])
    on_map = fields.predict(Sites(grid.centres_m()[known]))[TRANSFER].mean - np.log(expected[known])
    at_borings = borings.mean(survey.ln_transfer) - at_borings
    is_within = survey.peak_strain.max(axis=1) < 0.01
    errors = {
        f"At the {is_within.sum()} borings strained under 1 %": at_borings[is_within],
        f"At the other {np.sum(~is_within)}": at_borings[~is_within],
        "On the map": on_map,
    }
    return [
        (
            name,
            *(100 * np.percentile(np.abs(e), [50, 99, 100])),
            f"{np.mean(np.abs(e) > 0.005):.3%}",
        )
        for name, e in errors.items()
    ]


def reused(run: dict) -> int:
    return int((re.findall(r"(\d+) site responses were taken", run["log"]) or [0])[0])


data = reference_data()
with tempfile.TemporaryDirectory() as scratch:
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else scratch).resolve()
    job = fukui_job(data, folder)
    if not (folder / "fewer.gpkg").exists():
        prepare()
    keep = KEEP_GROUND.format(path=str(folder / "ground.pickle"))
    # They share one core, so that a busy spell of the machine slows both alike.
    with ThreadPoolExecutor(1) as beside:
        release = beside.submit(maps, "release", "release", plugins=folder / "plugins", script=keep)
        today = [maps(name, name) for name in ("today", "second", "third")]
    runs = {"Release": release.result(), "Today": mean_of(today)}
    runs["One more wave"] = again("wave", WAVES_FOLDER=folder / "three waves")
    # Ten fewer changes the same profiles as ten more, and needs no second first run.
    runs["Ten borings changed"] = again("ten", BORINGS=f"{folder}/fewer.gpkg|layername=borings")
    new = {"WAVES": folder / "three waves/other.csv", "OUTPUT_FOLDER": folder / "preview"}
    runs["Its preview"] = once("preview", "previewscenario", {"DATABASE": folder / "today", **new})
    stages = dict.fromkeys(stage for run in reversed(runs.values()) for stage in run["stages"])
    rows = [
        (name, *(float(run["stages"].get(name, 0)) for run in runs.values())) for name in stages
    ]
    table(
        ["Processor seconds", *runs],
        [
            *(row for row in rows if max(row[1:]) > 1),
            ("**All**", *(run["seconds"] for run in runs.values())),
            ("Over today's", *(run["seconds"] / runs["Today"]["seconds"] for run in runs.values())),
            ("Responses reused", *map(reused, runs.values())),
            ("Peak (MB)", *(run["peak_mb"] for run in runs.values())),
            ("Cancel unread, at most (s)", *(max(run["deaf_s"].values()) for run in runs.values())),
            (
                "Bar off the time, at most",
                *(f"{max(abs(a - b) for a, b in run['bar']):.0%}" for run in runs.values()),
            ),
        ],
    )
    for name, completing in (("the same profiles", False), ("holes completed anew", True)):
        headings = [f"Amplification differs (%), {name}", "Median", "99th", "Most", "Beyond 0.5 %"]
        table(headings, differences(completing))
