"""Read the areas of catchments with their sites, and the table of enlargements."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Objects
from geoloc.errors import InputError
from geoloc.io.area_borders import find_borders
from geoloc.io.features import read_districts
from geoloc.io.site_rows import SiteRow
from geoloc.io.tables import names
from geoloc.io.tables.read_layer import read_layer
from geoloc.io.tables.read_table import read_table, table_from_frame
from geoloc.io.tables.table import Table, as_text
from geoloc.model.catchments import CatchmentAreas, Enlargement
from geoloc.model.space import Space
from geoloc.words import counted

_ENLARGEMENT = ("site", "capacity", "cost")


def read_areas(
    network: Space, source: Any, name_column: str | None, columns: Sequence[str]
) -> tuple[CatchmentAreas, Table | None, list[str]]:
    """The areas, their table if they have one, and warnings. `columns` name sites, and so not the areas."""
    table = None
    if isinstance(source, list | tuple) and len(source) == 1:
        (source,) = source
    if isinstance(source, str | PathLike) or hasattr(source, "columns"):
        expect = (*columns, name_column or "", *names.LABEL)
        layer = read_layer(source, kinds=("polygon",), layer_option=None, crs_option=None, expect=expect)
        table = layer.table
        of_sites = {table.find(column) for column in columns}
        cells = {name: own for name, own in table.cells.items() if name not in of_sites}
        source = replace(layer, table=replace(table, cells=cells))
    polygons, warnings = read_districts(network, source, name_column, "area")
    shapes = np.array([shape or shapely.Polygon() for _, shape in polygons], object)
    if not len(shapes) or not (shapely.area(shapes) > 0).any():
        raise InputError("`areas` holds no polygon near the people. Give one at least, or leave it out.")
    labels = [name for name, _ in polygons]
    borders, links = find_borders(shapes, network.streets)
    if len(links):
        joined = names.listing(
            [f"{labels[island]} to {labels[other]}" for island, other in links.tolist()], 5
        )
        warnings.append(
            f"The areas have {counted(len(links), 'island')}, which share no border with the rest. "
            f"Each is joined to the nearest area: {joined}."
        )
    return CatchmentAreas(tuple(labels), tuple(shapes), np.vstack([borders, links])), table, warnings


def positions_named(
    network: Space, texts: Objects, sites: Sequence[SiteRow], where: Callable[[int], str], keyword: str
) -> tuple[int, ...]:
    """The position of the site that each text names, or -1 for a blank. `keyword` gave the sites.

    All name their sites in one way: by name, by a column of the sites' file, by node, or by number from 1.
    """
    wanted = [_folded(text) for text in texts]
    used = set(wanted) - {""}
    ways = [[_folded(name) for name in way] for way in _ways_to_name(network, sites)]
    best = max(ways, key=lambda way: sum(way.count(name) == 1 for name in used))
    for row, name in enumerate(wanted):
        if name and best.count(name) > 1:
            raise InputError(
                f'{where(row)}: {best.count(name)} sites of {keyword} are called "{texts[row]}". '
                "Give each a name of its own."
            )
        if name and name not in best:
            known = names.listing([row.site.label or number for number, row in enumerate(sites, 1)], 8)
            raise InputError(
                f'{where(row)}: "{texts[row]}" is none of the sites of {keyword}, which are {known}. '
                "Correct it."
            )
    return tuple(best.index(name) if name else -1 for name in wanted)


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


def _ways_to_name(network: Space, sites: Sequence[SiteRow]) -> Iterator[list[str]]:
    yield [row.site.label or "" for row in sites]
    tables = {id(row.table): row.table for row in sites if row.table is not None}
    for column in dict.fromkeys(column for table in tables.values() for column in table.cells):
        yield [
            as_text(row.table.cells[column][row.row]) if row.table and column in row.table.cells else ""
            for row in sites
        ]
    edges, offsets = zip(*(network.position(row.site) for row in sites), strict=True)
    nodes = network.nodes_at(np.array(edges), np.array(offsets), 0.0)
    yield [as_text(network.node_ids[node]) if node >= 0 else "" for node in nodes.tolist()]
    yield [str(row.position + 1) for row in sites]


def read_enlargements(
    network: Space, source: Any, existing: Sequence[SiteRow], *, needs_costs: bool
) -> tuple[tuple[Enlargement, ...], Table]:
    """From a file, a data frame, or a list of rows. With them comes their table."""
    table = _table_of(source)
    columns = {name: table.find(name) for name in _ENLARGEMENT}
    for name, column in columns.items():
        if column is None and (needs_costs or name != "cost"):
            raise InputError(
                f'{table.name} has no column "{name}". Its columns are {names.listing(table.cells)}, and '
                "`enlarge` takes site, capacity and cost."
            )
    texts = table.texts(columns.pop("site") or "")
    positions = positions_named(network, texts, existing, table.where, "`existing`")
    if -1 in positions:
        raise InputError(f"{table.where(positions.index(-1))} names no site. Name one, or remove the row.")
    places, costs = (
        np.zeros(len(table)) if column is None else table.numbers(column, counts=True)
        for column in columns.values()
    )
    for column, values in zip(columns.values(), (places, costs), strict=True):
        for row in np.flatnonzero(~(values >= 0))[:1].tolist():
            raise InputError(
                f'{table.where(row)}: "{table.texts(column or "")[row]}" in column "{column}" cannot be used '
                "for `enlarge`. Give a number from 0 up."
            )
    return tuple(map(Enlargement, texts, places.tolist(), costs.tolist(), positions)), table


def _table_of(source: Any) -> Table:
    import pandas as pd

    if isinstance(source, str | PathLike):
        return read_table(source, expect=_ENLARGEMENT, sheet_option='"FILE|NAME", in quotes')
    if not hasattr(source, "columns"):
        has_names = isinstance(source, Mapping) or (
            isinstance(source, Sequence) and all(isinstance(row, Mapping) for row in source) and source
        )
        try:
            source = pd.DataFrame(source, columns=None if has_names else _ENLARGEMENT)
        except (TypeError, ValueError):
            raise InputError(
                "`enlarge` takes a file, a data frame or a list of rows of a site, a capacity and a cost."
            ) from None
    return table_from_frame(source, "`enlarge`")
