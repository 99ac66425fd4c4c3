"""The files in a file, a folder or nested archives. Nothing is ever extracted to disk."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO

from ..errors import InputError
from ..notes import Notes
from ..progress import SILENT, Progress
from ..translation import tr
from .archives import DAMAGE, SUFFIXES, Allowance, members, read_up_to
from .text import decode

MAX_FILE_BYTES = 256 << 20
MAX_NESTING, MAX_MEMBERS = 5, 1_000_000
MAX_EXPANSION, _FREE_BYTES = 200, 32 << 20
"""An archive may unpack to this many times its size, and 32 MB more. Records reach about 10."""
# What travels with deliveries and downloads, and is never a log or a record.
_COMPANIONS = (".dtd", ".xsl", ".pdf", ".jpg", ".jpeg", ".png", ".tif", ".p21", ".sfc", ".ps.gz")


@dataclass(frozen=True)
class Source:
    """`name` is the path from the folder or archive that the user chose."""

    name: str
    data: bytes

    @cached_property
    def text(self) -> str:
        return decode(self.data)

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.name)


def check_workbook(source: Source) -> None:
    """A workbook is an archive too, but its own reader unpacks it."""
    with suppress(*DAMAGE), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        limit_bytes = min(4 * MAX_FILE_BYTES, _FREE_BYTES + MAX_EXPANSION * len(source.data))
        unpacked_bytes = sum(info.file_size for info in archive.infolist())
        Allowance(source.name, limit_bytes, MAX_MEMBERS).spend(unpacked_bytes)


def walk(path: Path, notes: Notes, progress: Progress = SILENT) -> Iterator[Source]:
    if not path.exists():
        raise InputError(tr("{path} does not exist. Check the path.", path=path))
    is_folder = path.is_dir()
    files = sorted(file for file in path.rglob("*") if file.is_file()) if is_folder else [path]
    for file, part in progress.split(files):
        name = file.relative_to(path).as_posix() if is_folder else file.name
        if is_folder and _is_companion(name):
            continue
        try:
            with file.open("rb") as stream:
                prefix = name + "/" if is_folder else ""
                limit_bytes = _FREE_BYTES + MAX_EXPANSION * file.stat().st_size
                allowance = Allowance(name, limit_bytes, MAX_MEMBERS)
                yield from _open(name, prefix, stream, 0, allowance, notes, part)
        except DAMAGE as error:
            _note_damage(notes, name, error)


def _open(
    name: str,
    prefix: str,
    stream: IO[bytes],
    depth: int,
    allowance: Allowance,
    notes: Notes,
    progress: Progress,
) -> Iterator[Source]:
    is_archive = name.lower().endswith(SUFFIXES)
    if depth > 0 or not is_archive:
        data = read_up_to(stream, min(MAX_FILE_BYTES, allowance.size_bytes))
        allowance.spend(len(data))
        if len(data) > MAX_FILE_BYTES:
            reason = tr("The file is over {size} MB. Unpack or split it", size=MAX_FILE_BYTES >> 20)
            notes.skipped(reason, name)
            return
        if not is_archive:
            yield Source(name, data)
            return
        stream = io.BytesIO(data)
    if depth >= MAX_NESTING:
        notes.skipped(tr("Archives are nested too deeply. Unpack the outer ones"), name)
        return
    for member, member_stream in members(name, stream, allowance, progress):
        inner = prefix + member
        allowance.spend(0, members=1)
        if _is_companion(inner):
            continue
        try:
            yield from _open(
                inner, inner + "/", member_stream, depth + 1, allowance, notes, progress.muted()
            )
        except DAMAGE as error:
            _note_damage(notes, inner, error)


def _is_companion(name: str) -> bool:
    path = PurePosixPath(name.lower())
    return (
        path.name.endswith(_COMPANIONS)
        or path.name.startswith((".", "~$"))
        or "__macosx" in path.parts
    )


def _note_damage(notes: Notes, name: str, error: Exception) -> None:
    reason = tr("The file is damaged, locked or encrypted. Get it again")
    notes.skipped(reason, name, str(error))
