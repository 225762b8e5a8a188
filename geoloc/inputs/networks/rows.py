"""Streets from rows: a layer of lines, a table of edges, or lines that name their nodes."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from geoloc.arrays import Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.inputs.files.layer import Layer
from geoloc.inputs.files.layers import read_layer
from geoloc.inputs.files.names import listing
from geoloc.inputs.networks import earth
from geoloc.inputs.networks.centrelines import draft_centrelines
from geoloc.inputs.networks.columns import from_table, take
from geoloc.inputs.networks.draft import Draft
from geoloc.inputs.networks.edge_tables import (
    END_NAMES,
    LENGTH_NAMES,
    draft_edge_table,
    end_columns,
    read_ends,
    read_lengths,
)
from geoloc.inputs.networks.graphs import as_lines
from geoloc.inputs.networks.node_tables import read_nodes, with_named_index
from geoloc.inputs.networks.selection import select_edges, select_rows

_EXPECTED = (*(name for pair in END_NAMES for name in pair), *LENGTH_NAMES)
# Routing tools write the first pairs of names. In hand-kept layers the others are often out of date.
_TRUSTED_ENDS = [name for name, _ in END_NAMES[:4]]
_SAME_NODE_METRES = 50
_LONGEST_LINE_DEGREES = 0.5


class Options(NamedTuple):
    """The keywords of `read_network` that say how to read rows."""

    layer: str | None
    crs: Any
    nodes: Any
    where: str | None
    tolerance: float
    join_crossings: bool
    decimal: str | None
    encoding: str | None

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords that `read_layer` takes for edges and nodes alike."""
        return {"crs": self.crs, "decimal": self.decimal, "encoding": self.encoding}


def draft_rows(source: Any, options: Options) -> tuple[Draft, tuple[str, ...]]:
    """The streets in a file or a data frame, and the files that were read."""
    edges = read_layer(
        with_named_index(source), kinds=("line",), layer=options.layer, expect=_EXPECTED, **options.reading
    )
    table = edges.table
    is_drawn = edges.shapes is not None and bool(edges.has_kind("line").any())
    ends = end_columns(table)
    lines = _lines_between_nodes(edges, ends) if ends and is_drawn else None
    nodes = None
    if is_drawn and lines is None:
        draft = _draft_lines(edges, options)
    elif ends is None:
        raise InputError(
            f'{table.name} has no lines, and no columns "u" and "v". Its columns are {listing(table.cells)}. '
            "Give street centrelines, or a table of u, v and length."
        )
    else:
        draft, nodes = _draft_linked(source, edges, ends, lines, options)
        draft = select_edges(draft, options.where)
    files = (*table.files, *(nodes.table.files if nodes else ()))
    return replace(draft, warnings=(*table.warnings, *draft.warnings)), tuple(dict.fromkeys(files))


def _draft_linked(
    source: Any, edges: Layer, ends: tuple[str, str], lines: Objects | None, options: Options
) -> tuple[Draft, Layer | None]:
    """Edges between the nodes that the rows name, and the table of those nodes if there is one."""
    column = edges.table.find(*LENGTH_NAMES) if lines is None else None
    length = None if column is None else read_lengths(edges.table, column)
    try:
        nodes = read_nodes(options.nodes, source, **options.reading)
        draft = draft_edge_table(edges.table, ends, nodes, length)
    except InputError as error:
        if lines is None or options.nodes is not None:
            raise
        # Lines can do without the nodes that happen to lie beside them.
        nodes, draft = None, draft_edge_table(edges.table, ends, None, None)
        draft = replace(draft, warnings=(f"The layer of nodes was not used. {error}",))
    return draft if lines is None else _with_lines(draft, edges, lines), nodes


def _crs_of(edges: Layer) -> CRS:
    """Small numbers without a CRS are degrees, unless that would make streets as long as countries."""
    crs = edges.known_crs()
    if edges.crs is None:
        lengths = shapely.length(edges.require_shapes()[edges.has_kind("line")])
        if np.median(lengths) > _LONGEST_LINE_DEGREES:
            raise InputError(
                f"{edges.table.name} has no CRS, and its lines are too long to be in degrees. "
                f"{edges.crs_remedy}"
            )
    return crs


def _draft_lines(edges: Layer, options: Options) -> Draft:
    if options.nodes is not None:
        raise InputError(
            f'The lines of {edges.table.name} name no nodes in columns "u" and "v". Leave out --nodes.'
        )
    shapes, columns, notes = edges.require_shapes(), from_table(edges.table), []
    if options.where is not None:
        rows, note = select_rows(columns, len(shapes), options.where)
        shapes, columns, notes = shapes[rows], take(columns, rows), [note]
    draft = draft_centrelines(
        shapes, columns, _crs_of(edges), tolerance=options.tolerance, join_crossings=options.join_crossings
    )
    return replace(draft, warnings=(*notes, *draft.warnings))


def _lines_between_nodes(edges: Layer, ends: tuple[str, str]) -> Objects | None:
    """One line for each row, if the ids in the columns agree with where the lines end."""
    table = edges.table
    if table.find(*_TRUSTED_ENDS) != ends[0] or any((table.texts(column) == "").any() for column in ends):
        return None
    lines = as_lines(edges.require_shapes())
    if lines is None:
        return None
    ids, u, v = read_ends(table, ends, None)
    drawn = ~shapely.is_missing(lines)
    tips = _tips(lines[drawn])
    nodes = np.stack([u, v])[:, drawn]
    places = _node_places(len(ids), nodes, tips)
    if np.isnan(places).any():
        return None
    crs = _crs_of(edges)
    named = earth.to_lonlat(places, crs)[nodes.ravel()]
    gaps = [
        earth.metres_between(named, earth.to_lonlat(either.reshape(-1, 2), crs)).reshape(2, -1).max(axis=0)
        for either in (tips, tips[::-1])
    ]
    return lines if np.minimum(*gaps).max() <= _SAME_NODE_METRES else None


def _tips(lines: Objects) -> Floats:
    return np.stack([shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)])


def _node_places(count: int, nodes: Ints, tips: Floats) -> Floats:
    """Where each node is, although lines may be drawn backwards: at the tip that most of its lines share."""
    node = np.concatenate([nodes.ravel(), nodes.ravel()])
    xy = np.concatenate([tips.reshape(-1, 2), tips[::-1].reshape(-1, 2)])
    choices, choice = np.unique(np.column_stack([node, xy]), axis=0, return_inverse=True)
    choice = choice.reshape(2, 2, -1)
    votes = np.bincount(choice.ravel())
    as_drawn, backwards = votes[choice].sum(axis=1)
    chosen = np.where(backwards > as_drawn, choice[1], choice[0]).ravel()
    places = np.full((count, 2), np.nan)
    places[nodes.ravel()] = choices[chosen, 1:]
    return places


def _with_lines(draft: Draft, edges: Layer, lines: Objects) -> Draft:
    """Place the edges by their lines. Their own lengths are kept if they are metres, as OSMnx's are."""
    crs, drawn = _crs_of(edges), ~shapely.is_missing(lines)
    xy = _node_places(len(draft.node_ids), np.stack([draft.u, draft.v])[:, drawn], _tips(lines[drawn]))
    unlinked = np.isnan(xy[:, 0])
    xy[unlinked] = xy[~unlinked][0]
    length, warnings = None, draft.warnings
    if (column := edges.table.find("length")) is not None:
        given = edges.table.numbers(column)
        if (given >= 0).all() and np.isclose(
            given[drawn].sum(), earth.measure(lines[drawn], crs).sum(), rtol=0.01
        ):
            length = given
        else:
            warnings += (
                f'Column "{column}" is not each line\'s length in metres, so the lines were measured.',
            )
    return replace(draft, xy=xy, lines=lines, crs=crs, length=length, has_twins=True, warnings=warnings)
