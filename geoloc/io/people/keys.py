"""Match a table's rows to shapes or to nodes by a key."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.tables import names
from geoloc.io.tables.keys import key_positions, refuse_repeats
from geoloc.io.tables.table import Table, as_text
from geoloc.model.network import Network

_CODE = re.compile(r"[\w:]*\d{5}\w*( : |$)")
_MOST_CODES = 6
_KEY_NAME = re.compile(r"id|code|key|fips|tract|block|zone|area|district|name|nr|no$|num")


def node_column(network: Network, table: Table, key: str | None) -> str | None:
    """The column of node ids. Where the streets have coordinates, a bare "id" may number other things."""
    if key is not None:
        return table.require(key, "`key`")
    return table.find(*(name for name in names.NODE if name != "id" or network.xy is None))


def find_nodes(network: Network, ids: Objects) -> Ints:
    """The position of the node that each cell is, or else spells; or -1."""
    index = {node: position for position, node in enumerate(network.node_ids.tolist())}
    cells = ids.tolist()
    exact = np.array([index.get(cell, -1) if isinstance(cell, Hashable) else -1 for cell in cells], np.int64)
    if (exact >= 0).all():
        return exact
    wanted, known = (np.array(list(map(as_text, side)), object) for side in (cells, index))
    return np.where(exact >= 0, exact, key_positions(wanted, known))


def key_columns(shapes: Table, census: Table, key: str | None) -> tuple[str, str]:
    """The shapes' column and the census's that link the two."""
    return _guess_keys(shapes, census) if key is None else _named_keys(shapes, census, key)


def in_use_if_matched(census: Table, key: str, wanted: Objects) -> Table:
    """The census, of which only the rows with one of the wanted keys must have valid figures."""
    return replace(
        census, is_used=lambda rows: np.isin(rows, census.rows[key_positions(census.texts(key), wanted) >= 0])
    )


def join(shapes: Table, census: Table, own: str, theirs: str) -> Ints:
    """For each shape, the position of its row in the census, or -1."""
    wanted = shapes.texts(own)
    offered = census.texts(theirs)
    rows = key_positions(wanted, offered)
    if (rows < 0).all():
        raise InputError(
            f'No key matches: "{own}" of {shapes.name} has {names.listing(wanted, 3)}, but "{theirs}" of '
            f"{census.name} has {names.listing(offered, 3)}. Check `key`, and that codes were saved as text."
        )
    used = {key: number for number, key in enumerate(offered[rows[rows >= 0]].tolist())}
    refuse_repeats(census, theirs, np.array([used.get(key, -1) for key in offered.tolist()]))
    if respelt := np.count_nonzero((rows >= 0) & (wanted != offered[rows])):
        census.warnings.append(
            f"{census.name}: {respelt:,} of the keys match only without leading zeros or a prefix."
        )
    if (rows < 0).any():
        census.warnings.append(
            f"{np.count_nonzero(rows < 0):,} of {len(shapes):,} shapes in {shapes.name} match no row of "
            f"{census.name}, and count as nobody: {names.listing(wanted[rows < 0], 5)}."
        )
    return rows


def share_out(counts: Floats, rows: Ints, shapes: Objects) -> Floats:
    """Each shape's row of counts. Those with one key share their row's people by area, or else equally."""
    matched = rows >= 0
    rows, shapes = rows[matched], shapes[matched]
    weight = np.nan_to_num(shapely.area(shapes))
    for fallback in (~shapely.is_missing(shapes), 1.0):
        weight = np.where(np.bincount(rows, weight)[rows] > 0, weight, fallback)
    shares = np.zeros((len(matched), counts.shape[1]))
    shares[matched] = counts[rows] * (weight / np.bincount(rows, weight)[rows])[:, None]
    return shares


def _named_keys(shapes: Table, census: Table, key: str) -> tuple[str, str]:
    own, _, theirs = key.partition("=")
    if theirs and (shapes.find(own) is None or census.find(theirs) is None) and shapes.find(theirs):
        own, theirs = theirs, own
    option = "`key`, or two that differ with `key` as SHAPE_COLUMN=TABLE_COLUMN"
    return shapes.require(own, option), census.require(theirs or own, option)


def _guess_keys(shapes: Table, census: Table) -> tuple[str, str]:
    """The like-named columns whose keys match, or else columns of like codes, if all such pairs agree."""
    pairs = [
        (own, theirs)
        for theirs in census.cells
        for own in names.matching(theirs, shapes.cells)
        if len(set(census.texts(theirs))) > min(len(census), len(shapes)) / 2
    ]
    pairs = [pair for pair in pairs if _KEY_NAME.search(names.fold(pair[0]))] or pairs
    pairs = _matching(shapes, census, pairs, 0) or _alike(shapes, census) or pairs
    joins = {key_positions(shapes.texts(own), census.texts(theirs)).tobytes() for own, theirs in pairs}
    if len(joins) != 1:
        raise InputError(
            f"Name the column that links {shapes.name} ({names.listing(shapes.cells, 8)}) to {census.name} "
            f"({names.listing(census.cells, 8)}) with `key`, as NAME or as SHAPE_COLUMN=TABLE_COLUMN."
        )
    return pairs[0]


def _matching(
    shapes: Table, census: Table, pairs: list[tuple[str, str]], least: float
) -> list[tuple[str, str]]:
    """The pairs of columns that have more than so many keys in common."""
    rows = (key_positions(shapes.texts(own), census.texts(theirs)) for own, theirs in pairs)
    return [pair for pair, found in zip(pairs, rows, strict=True) if len(set(found[found >= 0])) > least]


def _alike(shapes: Table, census: Table) -> list[tuple[str, str]]:
    """Columns of long codes that match in most rows, such as LSOA21CD and "geography code"."""
    ours, others = (
        [name for name, cells in table.cells.items() if all(_CODE.match(as_text(cell)) for cell in cells[:3])]
        for table in (shapes, census)
    )
    areas = {name: len(set(census.texts(name))) for name in others[:_MOST_CODES]}
    pairs = [(own, theirs) for own in ours[:_MOST_CODES] for theirs in areas]
    least = max(min(len(shapes), max(areas.values(), default=0)) / 2, 1)
    return _matching(shapes, census, pairs, least)
