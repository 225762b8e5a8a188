"""Find the GTFS feeds in a zip file or a folder. Their size is checked before they are unpacked."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from geoloc.errors import InputError
from geoloc.io.tables import limits
from geoloc.io.tables.unpacking import read_bytes, reading, zip_members
from geoloc.io.transit.files import COLUMNS, REQUIRED_FILES

MAX_FEED_BYTES = 1_000_000_000
"""The files that geoloc reads from one zip file or folder, once unpacked."""


class Member(NamedTuple):
    """A file of a feed, which is read on demand."""

    size: int
    read: Callable[[], bytes]


class Archive(NamedTuple):
    """The files of one feed, by the reference's names."""

    name: str
    members: Mapping[str, Member]
    paths: tuple[str, ...]
    """The full paths of the files on the disk."""


def find_feeds(path: Path) -> list[Archive]:
    """Publishers zip a feed's files, or their folder, or the folders or zip files of several feeds."""
    by_folder: defaultdict[PurePosixPath, dict[str, Member]] = defaultdict(dict)
    paths = [] if path.is_dir() else [str(path)]
    for name, member in _members(path):
        if name.name.lower() in COLUMNS:
            by_folder[name.parent][name.name.lower()] = member
            if path.is_dir():
                paths.append(str(path / name))
    _check_size(path, sum(member.size for members in by_folder.values() for member in members.values()))
    feeds = {folder: members for folder, members in by_folder.items() if not _lacking(members)}
    if not feeds:
        lacking = _lacking(max(by_folder.values(), key=len, default={}))
        raise InputError(
            f"{path.name} is not a whole GTFS feed: it lacks {', '.join(lacking)}. "
            "Give `gtfs` the zip file that holds the feed's .txt files, or their folder."
        )
    for folder, members in by_folder.items():
        if "stop_times.txt" in members and folder not in feeds:
            raise InputError(
                f"{path.name}/{folder} is not a whole GTFS feed: it lacks {', '.join(_lacking(members))}. "
                "Give each whole feed as a `gtfs` of its own."
            )
    return [
        Archive(path.name if len(feeds) == 1 else f"{path.name}/{folder}", members, tuple(paths))
        for folder, members in feeds.items()
    ]


def _lacking(members: Mapping[str, Member]) -> list[str]:
    lacking = [file for file in REQUIRED_FILES if file not in members]
    if not members.keys() & {"calendar.txt", "calendar_dates.txt"}:
        lacking.append("calendar.txt")
    return lacking


def _check_size(path: Path, size: int) -> None:
    remedy = "Clip the feed to the study area first."
    limits.check_limit(size, MAX_FEED_BYTES, subject=path.name, unit="bytes unpacked", remedy=remedy)


def _members(path: Path) -> Iterator[tuple[PurePosixPath, Member]]:
    """The files of a folder or a zip file. A zip file with no feed of its own has those of its zip files."""

    def member(size: int, file: Path, name: str | None = None) -> Member:
        return Member(size, lambda: read_bytes(file, MAX_FEED_BYTES, name))

    with reading(path):
        if path.is_dir():
            for file in filter(Path.is_file, sorted(path.iterdir())):
                yield PurePosixPath(file.name), member(file.stat().st_size, file)
            return
        with zipfile.ZipFile(path) as archive:
            sizes = {PurePosixPath(name): archive.getinfo(name) for name in zip_members(path)}
        for name, entry in sizes.items():
            yield name, member(entry.file_size, path, entry.filename)
        if any(name.name.lower() == "stop_times.txt" for name in sizes):
            return
        inner = {name: entry for name, entry in sizes.items() if name.suffix.lower() == ".zip"}
        _check_size(path, sum(entry.file_size for entry in inner.values()))
        for name, entry in inner.items():
            archive = zipfile.ZipFile(io.BytesIO(read_bytes(path, MAX_FEED_BYTES, entry.filename)))
            for own in archive.infolist():
                yield name / own.filename, _inner_member(path, archive, own)


def _inner_member(path: Path, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Member:
    def read() -> bytes:
        with reading(path):
            return archive.read(entry)

    return Member(entry.file_size, read)
