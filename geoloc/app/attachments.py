"""The dropped files, within a study's own file. Those that could show single people's homes stay behind."""

import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path, PurePosixPath
from typing import Any

from geoloc.app.forms import as_list
from geoloc.app.menus import Form, file_roles
from geoloc.app.upload_checks import SIDECARS, check_name, screen
from geoloc.app.uploads import MAX_UPLOAD_BYTES, Source, parts_of
from geoloc.app.verdicts import Content, verdict
from geoloc.app.work import Work
from geoloc.errors import GeolocError, InputError
from geoloc.io.prepared_file import connect, is_prepared
from geoloc.io.tables.read_table import WORKBOOK_SUFFIXES
from geoloc.io.tables.unpacking import format_suffix, zip_members

_TABLE = "geoloc_app_files"
_MANIFEST = "manifest"
"""In place of a file's id, it marks the row of JSON that lists the files."""
_OF_PEOPLE = ("population", "join", "origins")


def may_travel(work: Work, key: str) -> bool:
    """Whether a file is known to list no single people."""
    source = work.files[key]
    readings = [(town.demand.private, _read_for_people(town.form)) for town in work.towns]
    if any(is_private and key in keys for is_private, keys in readings):
        return False
    found = verdict(key, source)
    if found.content != Content.TIMETABLE and _has_unseen_rows(Path(source.path)):
        return False
    if not found.may_list_people or any(key in keys for _, keys in readings):
        return True
    forms = [work.inputs, work.question, *work.answer_forms]
    roles = {role for form in forms for role in file_roles() if key in as_list(form.get(role))}
    return bool(roles) and roles.isdisjoint((*_OF_PEOPLE, "streets"))


def _read_for_people(form: Form) -> list[Any]:
    """Without a file of their own, the people came with the streets."""
    roles = _OF_PEOPLE if form.get("population") else (*_OF_PEOPLE, "streets", "nodes")
    return [key for role in roles for key in as_list(form.get(role))]


def _has_unseen_rows(path: Path) -> bool:
    """Whether a file has further sheets, members or layers of points, of which its verdict knows nothing."""
    import pyogrio
    from python_calamine import CalamineError, CalamineWorkbook

    suffix = format_suffix(path)
    try:
        if suffix == ".zip":
            return sum(format_suffix(PurePosixPath(each)) not in SIDECARS for each in zip_members(path)) > 1
        if suffix in WORKBOOK_SUFFIXES:
            with CalamineWorkbook.from_path(path) as workbook:
                return len(workbook.sheet_names) > 1
        if suffix in (".gpkg", ".kml", ".kmz") and not is_prepared(path):
            kinds = [kind or "" for name, kind in pyogrio.list_layers(path) if name != "layer_styles"]
            return len(kinds) > 1 and not all("Line" in kind or "Polygon" in kind for kind in kinds)
    except (GeolocError, CalamineError, pyogrio.errors.DataSourceError):
        return True
    return False


def _can_be_dropped(source: Source) -> bool:
    """A file that was named on the command line may have any format and size."""
    with suppress(InputError, OSError):
        check_name(Path(source.path).name)
        return Path(source.path).is_file() and Path(source.path).stat().st_size <= MAX_UPLOAD_BYTES
    return False


def attach(work: Work, path: Path, **listed: Any) -> None:
    """Make a study's file hold the files that may travel, and no others. `listed` joins the manifest."""
    going = {key: each for key, each in work.files.items() if _can_be_dropped(each) and may_travel(work, key)}
    manifest = listed | {
        "files": {key: [Path(each.path).name, each.is_made] for key, each in going.items()},
        "withheld": [Path(each.name).name for key, each in work.files.items() if key not in going],
    }
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("PRAGMA secure_delete = ON")
            database.execute(f"CREATE TABLE IF NOT EXISTS {_TABLE} (id TEXT, name TEXT, content BLOB)")
            held = {key for (key,) in database.execute(f"SELECT id FROM {_TABLE}")}
            database.executemany(f"DELETE FROM {_TABLE} WHERE id = ?", [[key] for key in held - going.keys()])
            insert = f"INSERT INTO {_TABLE} VALUES (?, ?, ?)"
            database.execute(insert, [_MANIFEST, "", json.dumps(manifest).encode()])
            for key in going.keys() - held:
                for part in parts_of(Path(going[key].path)):
                    database.execute(insert, [key, part.name, part.read_bytes()])
    except sqlite3.Error as error:
        raise InputError(f"Cannot write the dropped files into {path.name}: {error}.") from error


def manifest_of(path: Path) -> dict[str, Any]:
    """What `attach` has listed in a file, if anything."""
    with suppress(sqlite3.Error, ValueError, TypeError, RecursionError), connect(path) as database:
        (text,) = database.execute(f"SELECT content FROM {_TABLE} WHERE id = ?", [_MANIFEST]).fetchone()
        manifest = json.loads(text)
        if isinstance(manifest, dict) and isinstance(manifest.get("files"), dict):
            return manifest
    return {}


def attached(path: Path, folder: Path) -> Iterator[tuple[str, Source]]:
    """Write a study's files into a folder. It may come from anybody, so each is screened as an upload is."""
    for key, entry in manifest_of(path).get("files", {}).items():
        if not re.fullmatch(r"[0-9a-f]{16}", key):
            continue
        own = folder / key
        with suppress(GeolocError, sqlite3.Error, OSError, ValueError, TypeError), connect(path) as database:
            name, is_made = entry
            check_name(name)
            own.mkdir(parents=True)
            parts = f"SELECT name, content FROM {_TABLE} WHERE id = ? AND length(content) <= ?"
            for part, content in database.execute(parts, [key, MAX_UPLOAD_BYTES]):
                check_name(part)
                (own / part).write_bytes(content)
                screen(own / part)
            if (own / name).is_file():
                yield key, Source(str(own / name), name, is_made=bool(is_made))


def detach(path: Path) -> None:
    """Take the files out of a working copy, which is written again at every change."""
    if manifest_of(path):
        with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as database:
            database.executescript(f"DROP TABLE {_TABLE}; VACUUM")
