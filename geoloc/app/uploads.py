"""The only files that the app reads: those uploaded, and those named on the command line."""

import hashlib
import os
import re
import secrets
import shutil
import zipfile
from collections.abc import AsyncIterator, Mapping, Sequence
from dataclasses import dataclass
from glob import escape
from pathlib import Path

from starlette.concurrency import run_in_threadpool

from geoloc.app.upload_checks import SIDECARS, check_name, screen
from geoloc.errors import InputError
from geoloc.io.sidecars import dataset_files
from geoloc.io.tables.unpacking import format_suffix

MAX_UPLOAD_BYTES = 500_000_000

_TIMETABLE = {"stops.txt", "stop_times.txt", "trips.txt"}


class TooLargeError(InputError):
    """A request is longer than the app takes."""


@dataclass(frozen=True)
class Source:
    """A file to read, and how a command or a script names it."""

    path: str
    name: str
    is_copy: bool = True
    """False for the owner's own file, which stays where it is."""
    is_made: bool = False
    """Whether the app wrote it from a stored question, so that the user has no copy."""


Files = Mapping[str, Source]
"""Files by ids that say nothing of where they lie. That of an upload is a digest of its content."""


def new_id() -> str:
    """An id that cannot be guessed."""
    return secrets.token_hex(8)


def parts_of(file: Path) -> list[Path]:
    """A file and those of its sidecars that the app takes."""
    if format_suffix(file) in SIDECARS:
        beside = sorted(file.parent.glob(f"{escape(file.stem)}.*"))
    else:
        beside = [*dataset_files(file), *file.parent.glob(f"{escape(file.stem)}.tfw")]
    return [file, *sorted(each for each in beside if each != file and format_suffix(each) in SIDECARS)]


def link(file: Path, target: Path) -> None:
    """Give a file a second name, or else copy it."""
    try:
        os.link(file, target)
    except OSError:  # This disk has no links.
        shutil.copyfile(file, target)


def _content_id(file: Path) -> str:
    digest = hashlib.sha256()
    for part in parts_of(file):
        with part.open("rb") as opened:
            digest.update(format_suffix(part).encode() + hashlib.file_digest(opened, "sha256").digest())
    return digest.hexdigest()[:16]


def _files_in(folder: Path) -> dict[str, Source]:
    """Each with its sidecars. Sidecars that came without their file count as one."""
    paths = sorted(folder.glob("*"), key=lambda path: (format_suffix(path) in SIDECARS, path.name))
    found, seen = dict[str, Source](), set[Path]()
    for path in paths:
        if path not in seen:
            seen.update(parts_of(path))
            found.setdefault(_content_id(path), Source(str(path), path.name))
    return found


class Uploads:
    """The files that have arrived since the app started. A study keeps a copy of those that it takes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _batch_folder(self, batch: str) -> Path:
        if not re.fullmatch(r"[0-9a-f-]{8,40}", batch):
            raise InputError("The upload names no batch. Reload the page.")
        return self._folder / batch

    async def receive(self, batch: str, name: str, size: int, chunks: AsyncIterator[bytes]) -> None:
        """Keep a file beside the others of its batch, as a Shapefile needs."""
        if size > MAX_UPLOAD_BYTES:
            raise TooLargeError(
                f"{name} has more than the {MAX_UPLOAD_BYTES / 1e6:,.0f} MB that the app takes. "
                "Clip it, or name it when you start the app."
            )
        check_name(name)
        # Until it has passed, it lies where no reader would take it for a sidecar.
        waiting = self._folder / f"waiting-{new_id()}" / name
        target = self._batch_folder(batch) / name
        if target.exists():
            raise InputError(f"Two of the files are called {name}. Drop them one at a time.")
        waiting.parent.mkdir()
        try:
            with waiting.open("wb") as file:
                async for chunk in chunks:
                    file.write(chunk)
            await run_in_threadpool(screen, waiting)
            target.parent.mkdir(exist_ok=True)
            waiting.replace(target)
        finally:
            waiting.unlink(missing_ok=True)
            waiting.parent.rmdir()

    def of_batch(self, batch: str, folder_name: str) -> dict[str, Source]:
        """The files that came together. The tables of a timetable become one zip, named as their folder."""
        folder = self._batch_folder(batch)
        tables = sorted(folder.glob("*.txt"))
        if {each.name for each in tables} >= _TIMETABLE:
            name = f"{folder_name or 'timetable'}.zip"
            check_name(name)
            with zipfile.ZipFile(folder / name, "w") as archive:
                for table in tables:  # With no date in it, the same tables make the same zip.
                    archive.writestr(zipfile.ZipInfo(table.name), table.read_bytes(), zipfile.ZIP_DEFLATED, 1)
                    table.unlink()
        return _files_in(folder)

    def gathered(self, parts: Sequence[Path]) -> dict[str, Source]:
        """Parts that came apart, as if they had come together."""
        folder = self._batch_folder(new_id())
        folder.mkdir()
        for part in parts:
            link(part, folder / part.name)
        return _files_in(folder)
