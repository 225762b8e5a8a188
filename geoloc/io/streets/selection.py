"""Choose streets by a condition on their attributes, written in SQL as it is in QGIS."""

import re
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np

from geoloc.arrays import Bools
from geoloc.errors import InputError
from geoloc.io.streets import modes, national_files, tags
from geoloc.io.streets.columns import each_distinct, is_numeric, take
from geoloc.io.streets.draft import Columns, Draft
from geoloc.io.tables.names import listing
from geoloc.model.network import Network
from geoloc.words import counted

_ALLOWED = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)
# A number that was shared among the parts of a line comes back whole once it is rounded to these.
_DECIMALS = 6


def select_rows(columns: Columns, count: int, where: str, option: str = "where") -> tuple[Bools, str]:
    """Which rows meet the condition, and a note of how many do. `option` is the condition's keyword."""
    try:
        chosen = _query(columns, count, where)
    except (sqlite3.Error, ValueError) as error:
        raise InputError(
            f'Cannot apply `{option}` "{where}": {error}. The streets\' columns are {listing(columns, 60)}. '
            "Write it as in: lanes >= 2 AND highway NOT IN ('track', 'path')"
        ) from error
    if not chosen:
        raise InputError(f'No street meets `{option}` "{where}". Check its columns and values.')
    meets = np.zeros(count, dtype=bool)
    meets[chosen] = True
    return meets, f'Kept the {len(chosen):,} of {count:,} rows of streets that meet "{where}".'


def edges_along(network: Network, condition: str, option: str = "along") -> Bools:
    """Which of a network's edges meet an option's condition, by their attributes as the source gave them."""
    columns = dict(network.edge_data)
    if network.share is not None:
        share = np.where(network.share > 0, network.share, 1.0)
        for name in [name for name, values in columns.items() if is_numeric(values)]:
            columns[name] = np.where(share < 1, np.round(columns[name] / share, _DECIMALS), columns[name])
    if "name" not in map(str.casefold, columns):
        columns["name"] = network.names
    return select_rows(columns, len(network.u), condition, option)[0]


def _query(columns: Columns, count: int, where: str) -> list[int]:
    # SQL ignores the case of names, so of two that differ only in case it can see one.
    named = {name.casefold(): name for name in columns if name.casefold() in where.casefold()}.values()
    cells = [
        [cell if cell is None or isinstance(cell, int | float) else str(cell) for cell in values.tolist()]
        if not is_numeric(values)
        else values.tolist()
        for values in map(columns.__getitem__, named)
    ]
    declared = "".join(', "{}" NUMERIC'.format(name.replace('"', '""')) for name in named)
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"CREATE TABLE streets (geoloc_row{declared})")
        rows = zip(range(count), *cells, strict=True)
        database.executemany(f"INSERT INTO streets VALUES (?{', ?' * len(cells)})", rows)
        database.set_authorizer(
            lambda action, *_: sqlite3.SQLITE_OK if action in _ALLOWED else sqlite3.SQLITE_DENY
        )
        condition = _with_strict_names(where)
        query = f"SELECT geoloc_row FROM (SELECT geoloc_row, ({condition}) AS meets FROM streets) WHERE meets"
        return [row for (row,) in database.execute(query)]


def _with_strict_names(where: str) -> str:
    """SQLite takes a misspelt name in double quotes for text, but refuses one in backticks."""

    def requote(quoted: re.Match[str]) -> str:
        return (
            quoted[0] if quoted[1] is None else "`{}`".format(quoted[1].replace('""', '"').replace("`", "``"))
        )

    return re.sub(r"""'[^']*'|"((?:[^"]|"")*)\"""", requote, where)


def select_edges(draft: Draft, where: str | None) -> Draft:
    """A draft with only the edges that meet the condition. Nodes stay if they may hold people."""
    if where is None:
        return draft
    edges, note = select_rows(draft.edge_data, len(draft.u), where)
    return replace(_keep_edges(draft, edges), warnings=(*draft.warnings, note))


def with_standard_classes(draft: Draft, mode: str) -> Draft:
    """A national road file's draft with its classes in OpenStreetMap's words, and without the closed ones."""
    classes, sources = national_files.standard_classes(draft.edge_data, len(draft.u))
    if not any(classes) or tags.is_from_osm(draft.edge_data):
        return draft
    unused = dict(draft.unused_data)
    if unused:
        unused[tags.STANDARD_CLASS] = np.full(len(next(iter(unused.values()))), None)
    draft = replace(
        draft,
        edge_data={**draft.edge_data, tags.STANDARD_CLASS: classes},
        unused_data=unused,
    )
    closed = each_distinct({*modes.UNFIT[mode], national_files.NO_ROAD}.__contains__, classes).astype(bool)
    if not closed.any():
        return draft
    columns = listing(dict.fromkeys(sources[closed].tolist()))
    if closed.all():
        raise InputError(f'By {columns}, there are no streets for "{mode}". Try another `mode`.')
    values = listing(dict.fromkeys(draft.edge_data[sources[row]][row] for row in np.flatnonzero(closed)), 4)
    note = f'Left out {counted(int(closed.sum()), "edge")} closed to "{mode}" by {columns}: {values}.'
    return replace(leave_out_edges(draft, closed), warnings=(*draft.warnings, note))


def leave_out_edges(draft: Draft, edges: Bools) -> Draft:
    """A draft without some edges, whose people can still be counted."""
    unused = take(with_counts_shared(draft).edge_data, edges)
    for name, values in draft.unused_data.items():
        unused[name] = np.concatenate([values, unused[name]])
    return replace(_keep_edges(draft, ~edges), unused_data=unused)


def with_counts_shared(draft: Draft) -> Draft:
    """Share each number among the edges that its line was cut into, so that counts do not multiply."""
    if draft.share is None:
        return draft
    columns = draft.edge_data.items()
    shared = {name: values * draft.share if is_numeric(values) else values for name, values in columns}
    return replace(draft, edge_data=shared)


def _keep_edges(draft: Draft, edges: Bools) -> Draft:
    nodes = np.full(len(draft.node_ids), bool(draft.node_data))
    nodes[draft.u[edges]] = nodes[draft.v[edges]] = True
    renumbered = np.cumsum(nodes) - 1
    return replace(
        draft,
        node_ids=draft.node_ids[nodes],
        u=renumbered[draft.u[edges]],
        v=renumbered[draft.v[edges]],
        keys=draft.keys[edges],
        length=None if draft.length is None else draft.length[edges],
        direction=None if draft.direction is None else draft.direction[edges],
        xy=None if draft.xy is None else draft.xy[nodes],
        lines=None if draft.lines is None else draft.lines[edges],
        edge_data=take(draft.edge_data, edges),
        share=None if draft.share is None else draft.share[edges],
        rows=None if draft.rows is None else draft.rows[edges],
    )
