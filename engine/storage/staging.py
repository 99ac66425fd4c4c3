"""Results are written aside and moved into place at the end, so a failed run changes nothing."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError, OutputError
from ..translation import tr

MANIFEST = "manifest.json"
_NEW, _PREVIOUS = ".yuremap-new-", ".yuremap-previous"
# A stale journal or stale statistics beside a new file would corrupt or misdraw it.
_SIDECARS = ("-wal", "-shm", "-journal", ".aux.xml", ".ovr")
_SPARE_BYTES = 1 << 16


@contextmanager
def staged_file(path: Path) -> Iterator[Path]:
    """A path of the same name in a scratch folder. Companions written beside it move along."""
    with staged_folder(path.parent, [path.name], sweep=False) as folder:
        yield folder / path.name


@contextmanager
def staged_folder(folder: Path, replaced: Iterable[str] = (), sweep: bool = True) -> Iterator[Path]:
    """`replaced` names earlier results, which go even if not written again. Other files stay."""
    stage = folder / f"{_NEW}{uuid.uuid4().hex[:8]}"
    old = [folder / name for name in replaced]
    try:
        if sweep:
            recover(folder)
            for leftover in folder.glob(_NEW + "*"):
                shutil.rmtree(leftover, ignore_errors=True)
        stage.mkdir(parents=True)
        for path in filter(Path.exists, old):
            os.replace(path, path)  # on Windows this fails now, not after the run, if it is open
        yield stage
        _commit(stage, folder, old)
    except OSError as error:
        raise OutputError(
            tr(
                "Cannot write to {folder}: {cause}. Free some disk space, remove its layers from "
                "the project, or choose another place. Earlier results are untouched.",
                folder=folder,
                cause=error.strerror or error,
            )
        ) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def would_replace(path: Path) -> InputError:
    return InputError(tr("{path} would be replaced. Choose an empty folder.", path=path))


def recover(folder: Path) -> None:
    """Undo a swap that was killed half-way. The manifest leaves first and arrives last."""
    previous = folder / _PREVIOUS
    if previous.is_dir() and not previous.is_symlink():
        if not (folder / MANIFEST).exists():
            for path in sorted(previous.iterdir(), key=lambda path: path.name == MANIFEST):
                _remove(folder / path.name)
                os.replace(path, folder / path.name)
        shutil.rmtree(previous, ignore_errors=True)


def _commit(stage: Path, folder: Path, old: list[Path]) -> None:
    new = sorted(stage.iterdir(), key=lambda path: path.name == MANIFEST)
    _make_sure_of([path for path in new if path.is_file()])
    names = {path.name for path in (*old, *new)}
    names |= {name + suffix for name in names for suffix in _SIDECARS}
    previous = folder / _PREVIOUS if MANIFEST in names else stage / _PREVIOUS
    moves = [
        (folder / name, previous / name)
        for name in sorted(names, key=lambda name: name != MANIFEST)
        # Without a manifest to recover by, a plain file is replaced in one step.
        if (folder / name).exists() and (MANIFEST in names or not (stage / name).is_file())
    ] + [(path, folder / path.name) for path in new]
    previous.mkdir()
    done = []
    try:
        for source, target in moves:
            os.replace(source, target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            if source.parent != stage or MANIFEST in names:
                os.replace(target, source)
        with suppress(OSError):
            previous.rmdir()
        raise
    shutil.rmtree(previous, ignore_errors=True)


def _make_sure_of(files: list[Path]) -> None:
    """Some writers, such as GeoJSON's, stop without a word on a full disk. So ask for more room."""
    largest = max(files, key=lambda path: path.stat().st_size, default=None)
    for path in files:
        with path.open("r+b") as file:
            if path == largest:
                size_bytes = file.seek(0, os.SEEK_END)
                file.write(os.urandom(_SPARE_BYTES))
                file.flush()
                file.truncate(size_bytes)
            os.fsync(file.fileno())


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
