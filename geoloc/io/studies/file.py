"""Read a study's rows from its file, and merge changes into it, one writer at a time."""

import json
import re
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from geoloc import __version__
from geoloc.errors import InputError
from geoloc.io.atomic import Paths, check_target, explaining, writing
from geoloc.io.gpkg_updates import drop_layers, existing_layers, writing_layers
from geoloc.io.prepared import (
    basemap_sheets,
    check_savable,
    load_demand,
    load_network,
    prepared_layers,
    write_about,
    write_prepared,
)
from geoloc.io.prepared_file import ABOUT, FORMAT_VERSION, STUDY, connect, is_prepared, is_study, opened
from geoloc.io.streets.geopackage import write_stored_layer
from geoloc.io.studies.encoding import UnknownTypeError
from geoloc.io.studies.fingerprints import OTHER_PRIVACY, difference, fingerprint
from geoloc.io.studies.merging import History, merge
from geoloc.io.studies.rows import FINGERPRINT, OPTION, SUPERSEDED, Key, Row, row_digest
from geoloc.model.demand import Demand
from geoloc.model.matrix import Matrix

PARTS = "geoloc_study_parts"
LAYER_PREFIX = "option_"

_GATHERED = "gathered"
"""The entry, beside the fingerprint, that says that the file has its people only by area."""
_LOCK_SECONDS = 300
_LONGEST_LAYER_NAME = 60


class Version(NamedTuple):
    """A row of a study that is being saved. It is encoded only if the file lacks it."""

    digest: str
    row: Callable[[], Row]


class Written(NamedTuple):
    """What a save did."""

    keys: list[Key]
    """All that the file has."""
    written: dict[Key, str]
    """The digests of the rows that it gained."""
    overtaken: list[str]
    """The names of the study's answers that somebody else had replaced or removed."""


class _Stored(NamedTuple):
    text: str
    parts: str
    """The names of its parts, with spaces between them."""
    layer: str | None


class _Contents(NamedTuple):
    """A file's rows in today's format."""

    rows: dict[Key, _Stored]
    migrated_parts: dict[str, bytes]
    """For a file of an earlier format, the parts that those rows name."""
    is_migrated: bool


@contextmanager
def reading(path: Path) -> Iterator[tuple[dict[Key, str], Callable[[str], bytes]]]:
    """The text of each row in order, and a reader of parts. Both are in today's format."""
    if not is_study(path):
        raise InputError(f"{path.name} holds no study. Make one with `Study.save`, or with `study`.")
    with _opened(path) as (contents, database):
        texts = {key: row.text for key, row in contents.rows.items()}
        yield texts, lambda name: contents.migrated_parts.get(name) or _read_part(database, name)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[_Contents, sqlite3.Connection]]:
    with opened(path) as (about, _), connect(path) as database:
        try:
            yield _contents(database, about["format_version"]), database
        except UnknownTypeError as error:
            raise InputError(
                f"{path.name} is from {about['written_by']}, and holds a {error.args[0]}, which this "
                "geoloc does not know. Upgrade geoloc."
            ) from error


def _contents(database: sqlite3.Connection, version: int) -> _Contents:
    found = database.execute(f"SELECT kind, name, value, parts, layer FROM {STUDY} ORDER BY fid")
    rows = {(kind, name): _Stored(*row) for kind, name, *row in found}
    if version == FORMAT_VERSION:
        for kind, name, stored in database.execute(f"SELECT kind, name, digest FROM {STUDY}"):
            if stored != row_digest((kind, name), rows[kind, name].text):
                raise ValueError(f'"{name}" has changed')
        return _Contents(rows, {}, False)
    from geoloc.io.studies.format_3 import migrated

    new = migrated({key: row.text for key, row in rows.items()}, lambda name: _read_part(database, name))
    layers = {key: row.layer for key, row in rows.items()}
    return _Contents(
        {key: _Stored(row.text, " ".join(row.parts), layers.get(key)) for key, row in new.items()},
        {name: data for row in new.values() for name, data in row.parts.items()},
        True,
    )


def _read_part(database: sqlite3.Connection, name: str) -> bytes:
    (data,) = database.execute(f"SELECT data FROM {PARTS} WHERE digest = ?", (name,)).fetchone()
    return bytes(data)


def check_study_file(path: str | Path, demand: Demand | None, inputs: Paths) -> Path:
    """Refuse a file that cannot take answers on these people. A study may be its own input."""
    if Path(path).suffix.lower() != ".gpkg":
        raise InputError(f"Cannot write {path}: a study's file is a GeoPackage. End its name in .gpkg.")
    target = check_target(path, () if is_study(path) else inputs)
    existing_layers(target)
    if is_study(target):
        theirs = _fingerprint_of(target)
        cause = None if demand is None else difference(theirs, fingerprint(demand))
        if demand is not None and theirs.get(_GATHERED) and not demand.private:
            cause = cause or OTHER_PRIVACY
        if cause:
            raise InputError(
                f"Cannot add to the study in {target.name}: {cause}. "
                "Read the streets and the people from that file, or choose another name."
            )
    elif demand is not None:
        check_savable(demand, target)
        if is_prepared(target):
            theirs = fingerprint(load_demand(load_network(target), target))
            if cause := difference(theirs, fingerprint(demand)):
                raise InputError(
                    f"Cannot begin a study in {target.name}: it holds prepared streets and people, and "
                    f"{cause}. Choose another name."
                )
            if demand.private:
                raise InputError(
                    f"Cannot begin a study in {target.name}: it holds the exact homes of single people, "
                    "which a study does not keep. Choose another name."
                )
    return target


def _fingerprint_of(study: Path) -> dict[str, Any]:
    with opened(study), connect(study) as database:
        query = f"SELECT value FROM {STUDY} WHERE kind = ? AND name = ?"
        return dict(json.loads(database.execute(query, FINGERPRINT).fetchone()[0]))


def is_about(path: Path, demand: Demand) -> bool:
    """Whether these are a study's own people."""
    return difference(_fingerprint_of(path.expanduser()), fingerprint(demand)) is None


def is_gathered(path: Path) -> bool:
    """Whether this is a study that holds its people only by area."""
    return is_study(path) and bool(_fingerprint_of(path.expanduser()).get(_GATHERED))


def write_study(
    path: str | Path, demand: Demand, versions: Mapping[Key, Version], history: History, inputs: Paths
) -> Written:
    """Merge a study into its file, whole or not at all.

    What others have saved meanwhile stays. The streets and the people are written only once.
    """
    with _locked(check_study_file(path, None, inputs)):
        target = check_study_file(path, demand, inputs)
        with writing(target) as scratch, writing_layers(target, scratch) as package:
            if is_study(target):
                with _opened(target) as (contents, _):
                    shutil.copyfile(target, package)
            else:
                contents = _begin(demand, target, package)
            return _merge(package, target.name, demand, contents, versions, history)


def rewrite_study(
    path: Path, demand: Demand, versions: Mapping[Key, Version], read: Mapping[Key, str], copy: Path
) -> Written:
    """Replace the whole study in a file, but not the user's own layers. The file as it was becomes `copy`.

    `read` has the digests of the rows that the file had when `versions` were made from it.
    """
    with _locked(target := check_target(path, ())):
        with _opened(target) as (contents, _):
            rows = {key: row for key, row in contents.rows.items() if key not in (FINGERPRINT, SUPERSEDED)}
        if _digests(rows) != read:
            raise InputError(f"Somebody else has saved {target.name} meanwhile. Save it again.")
        with writing(copy) as scratch:
            shutil.copyfile(target, scratch)
        with writing(target) as scratch, writing_layers(target, scratch) as package:
            bare = Path(shutil.copyfile(target, package.with_name("bare.gpkg")))
            layers = [row.layer for row in rows.values() if row.layer]
            drop_layers(bare, [*prepared_layers(bare), *layers, STUDY, PARTS])
            contents = _begin(demand, bare, package)._replace(is_migrated=True)
            return _merge(package, target.name, demand, contents, versions, {})


@contextmanager
def _locked(target: Path) -> Iterator[None]:
    import filelock

    lock = target.with_name(f".{target.name}.lock")
    with explaining(target):
        try:
            held = filelock.SoftFileLock(lock).acquire(timeout=_LOCK_SECONDS)
        except filelock.Timeout:
            raise InputError(
                f"Cannot write {target}: another geoloc is writing it. If none is, delete {lock.name}."
            ) from None
    with held:
        yield


def in_layers(demand: Demand) -> Demand | None:
    """The people that a file holds as layers, with their streets. Those of a matrix are a row instead."""
    return None if isinstance(demand.network, Matrix) else demand


def _begin(demand: Demand, old: Path, package: Path) -> _Contents:
    """Write the streets and the people. A matrix has no streets, and is a row of the study instead."""
    if in_layers(demand) is None:
        if existing_layers(old):
            shutil.copyfile(old, package)
        streets = demand.network.streets
        sheets = {} if streets is None else basemap_sheets(streets)
        layouts = {
            name: write_stored_layer(package, name, each, demand.network.crs) for name, each in sheets.items()
        }
        write_about(package, {"format_version": FORMAT_VERSION, "written_by": "", "layers": layouts})
    else:
        write_prepared(demand, old, package)
    people = fingerprint(demand) | ({_GATHERED: True} if demand.gathered else {})
    return _Contents({FINGERPRINT: _Stored(json.dumps(people), "", None)}, {}, False)


def _merge(
    package: Path,
    file_name: str,
    demand: Demand,
    contents: _Contents,
    versions: Mapping[Key, Version],
    history: History,
) -> Written:
    theirs = dict(contents.rows)
    superseded = json.loads(theirs.pop(SUPERSEDED).text) if SUPERSEDED in theirs else []
    ours = {key: version.digest for key, version in versions.items()}
    merged = merge(ours, history, _digests(theirs), superseded, file_name)
    rows = {key: row for key, row in theirs.items() if key in merged.keys and key not in merged.written}
    drop_layers(package, [row.layer for key, row in theirs.items() if row.layer and key not in rows])
    parts = dict(contents.migrated_parts)
    for key in merged.written:
        row, layer = versions[key].row(), None
        if row.layer is not None:
            layer = _free_layer_name(key[1], package)
            write_stored_layer(package, layer, row.layer(), demand.network.crs)
        rows[key] = _Stored(row.text, " ".join(row.parts), layer)
        parts |= row.parts
    rows = {key: rows[key] for key in merged.keys}
    with closing(sqlite3.connect(package)) as database:
        database.execute("PRAGMA secure_delete = ON")
        with database:
            _store_rows(database, rows | {SUPERSEDED: _Stored(json.dumps(merged.superseded), "", None)})
            _store_parts(database, rows, parts)
            about = {"format_version": FORMAT_VERSION, "written_by": f"geoloc {__version__}"}
            database.executemany(
                f"UPDATE {ABOUT} SET value = ? WHERE key = ?",
                [(json.dumps(value), key) for key, value in about.items()],
            )
        if contents.is_migrated or theirs.keys() - rows.keys():
            database.execute("VACUUM")  # The unused corners of its pages may hold a name that has gone.
    held = _digests(rows)
    written = {key: held[key] for key in merged.written}
    overtaken = [key[1] for key, own in (ours | written).items() if key[0] == OPTION and held.get(key) != own]
    return Written(merged.keys, written, overtaken)


def _digests(rows: Mapping[Key, _Stored]) -> dict[Key, str]:
    return {key: row_digest(key, row.text) for key, row in rows.items()}


def _store_rows(database: sqlite3.Connection, rows: Mapping[Key, _Stored]) -> None:
    database.execute(f"DROP TABLE IF EXISTS {STUDY}")
    database.execute(
        f"CREATE TABLE {STUDY} "
        "(fid INTEGER PRIMARY KEY, kind TEXT, name TEXT, value TEXT, parts TEXT, layer TEXT, digest TEXT)"
    )
    database.executemany(
        f"INSERT INTO {STUDY} (kind, name, value, parts, layer, digest) VALUES (?, ?, ?, ?, ?, ?)",
        [(*key, *row, row_digest(key, row.text)) for key, row in rows.items()],
    )


def _store_parts(database: sqlite3.Connection, rows: Mapping[Key, _Stored], new: Mapping[str, bytes]) -> None:
    database.execute(f"CREATE TABLE IF NOT EXISTS {PARTS} (digest TEXT UNIQUE, data BLOB)")
    needed = {name for row in rows.values() for name in row.parts.split()}
    held = {name for (name,) in database.execute(f"SELECT digest FROM {PARTS}")}
    database.executemany(f"DELETE FROM {PARTS} WHERE digest = ?", [(name,) for name in held - needed])
    lacking = [(name, new[name]) for name in sorted(needed - held) if name in new]
    database.executemany(f"INSERT INTO {PARTS} VALUES (?, ?)", lacking)


def _free_layer_name(option: str, package: Path) -> str:
    """The layer of "Move one" is option_move_one, unless that name is taken."""
    stem = LAYER_PREFIX + re.sub(r"\W+", "_", option.lower()).strip("_")[:_LONGEST_LAYER_NAME]
    taken = existing_layers(package)
    numbered = (f"{stem}_{number}" for number in range(2, len(taken) + 3))
    return next(name for name in (stem, *numbered) if name not in taken)
