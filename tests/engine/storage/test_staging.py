import os

import pytest

from yuremap.engine.errors import OutputError
from yuremap.engine.storage import staging

OLD = {"manifest.json": "old", "a.tif": "old", "gone.tif": "old", "mine.txt": "user's"}
NEW = {"manifest.json": "new", "a.tif": "new", "mine.txt": "user's"}


class Killed(BaseException):
    pass


def content(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def rewrite(folder):
    with staging.staged_folder(folder, ["manifest.json", "a.tif", "gone.tif"]) as stage:
        for name in ("manifest.json", "a.tif"):
            (stage / name).write_text("new")


@pytest.fixture
def folder(tmp_path):
    for name, text in OLD.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_only_earlier_results_and_their_stale_companions_are_replaced(folder):
    (folder / "a.tif.aux.xml").write_text("stale")
    rewrite(folder)
    assert content(folder) == NEW
    assert len(list(folder.iterdir())) == 3


@pytest.mark.parametrize("failure", [PermissionError, Killed])
@pytest.mark.parametrize("step", range(8))
def test_a_locked_file_or_a_kill_at_any_step_leaves_the_old_results(
    folder, monkeypatch, failure, step
):
    calls, replace = iter(range(99)), os.replace

    def failing(source, target):
        if next(calls) == step:
            raise failure()
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises((OutputError, Killed)):
        rewrite(folder)
    staging.recover(folder)
    assert content(folder) == OLD
