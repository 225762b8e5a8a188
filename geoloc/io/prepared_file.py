"""Recognise a prepared file, and open it for reading."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from os import PathLike, fsencode
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

import shapely
from pyproj.exceptions import CRSError

from geoloc.errors import InputError
from geoloc.io.streets.geopackage import StoredLayer, read_stored_layer

FORMAT_VERSION = 4
"""That of a file with a study, or with ways from homes to their streets."""
PLAIN_VERSION = 2
"""That of any other file, which earlier releases open too."""
ABOUT = "geoloc_prepared"
"""The table in which the file describes itself."""
STUDY = "geoloc_study"
"""The table of a study's questions and answers."""


def connect(path: Path, options: str = "mode=ro") -> "closing[sqlite3.Connection]":
    """The file as a read-only database."""
    return closing(sqlite3.connect(f"{sqlite_address(path.absolute())}?{options}", uri=True))


def sqlite_address(path: PurePath) -> str:
    """SQLite takes no host, so the server of a Windows share stays in the path, unlike in `Path.as_uri`."""
    root = "/" if path.drive.endswith(":") else ""
    return f"file://{root}{quote(fsencode(path.as_posix()), safe='/:')}"


def is_prepared(path: Any) -> bool:
    """Whether this is the path of a file that `geoloc prepare` wrote, or of a study."""
    return _has_table(path, ABOUT)


def is_study(path: Any) -> bool:
    """Whether this is the path of a prepared file that holds a study."""
    return _has_table(path, STUDY)


def _has_table(path: Any, name: str) -> bool:
    try:
        if not isinstance(path, str | PathLike) or not Path(path).expanduser().is_file():
            return False
        with connect(Path(path).expanduser()) as database:
            return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone())
    except (sqlite3.Error, OSError, RuntimeError):
        return False


@contextmanager
def opened(path: Path) -> Iterator[tuple[dict[str, Any], Callable[[str], StoredLayer]]]:
    """What the file says of itself, and a reader of its layers."""
    if not is_prepared(path):
        raise InputError(f"{path.name} is not a prepared file. Make one with geoloc prepare.")
    try:
        with connect(path) as database:
            rows = dict(database.execute(f"SELECT key, value FROM {ABOUT}"))
            if (version := int(rows["format_version"])) > FORMAT_VERSION:
                writer = json.loads(rows.get("written_by", '"a later geoloc"'))
                raise InputError(
                    f"{path.name} has format version {version}, from {writer}; this geoloc reads up to "
                    f"{FORMAT_VERSION}. Upgrade geoloc, or prepare the file again from its sources."
                )
            about = {key: json.loads(value) for key, value in rows.items()}
            yield about, lambda name: read_stored_layer(database, name, about["layers"][name])
    except InputError:
        raise
    except (
        sqlite3.Error,
        ValueError,
        LookupError,
        TypeError,
        SyntaxError,
        AttributeError,
        RecursionError,
        CRSError,
        shapely.GEOSException,
    ) as error:
        cause = "a value is nested too deeply" if isinstance(error, RecursionError) else error
        when, remedy = ("saved", "Go back to a copy") if is_study(path) else ("prepared", "Prepare it again")
        raise InputError(
            f"{path.name} was edited or damaged after it was {when} ({cause}). {remedy}."
        ) from error
