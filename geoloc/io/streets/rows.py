"""Streets from rows: a layer of lines, a table of edges, or lines that name their nodes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from geoloc.arrays import Objects
from geoloc.errors import InputError
from geoloc.io.streets import earth, overture
from geoloc.io.streets.centrelines import TOLERANCE_METRES, Centrelines, draft_centrelines
from geoloc.io.streets.columns import from_table, row_names, take
from geoloc.io.streets.coordinates import line_tips, node_places
from geoloc.io.streets.draft import Draft
from geoloc.io.streets.edge_tables import (
    END_NAMES,
    LENGTH_NAMES,
    draft_edge_table,
    end_columns,
    other_end_columns,
    read_ends,
    read_lengths,
)
from geoloc.io.streets.graphs import as_lines
from geoloc.io.streets.node_tables import read_nodes
from geoloc.io.streets.selection import select_edges, select_rows
from geoloc.io.tables.layer import Layer
from geoloc.io.tables.names import listing
from geoloc.io.tables.read_layer import read_layer

FOR_LINES = ("tolerance", "join_crossings")
"""The options that say how drawn lines connect."""
FOR_DIRECTIONS = ("direction_column", "direction_values")

_EXPECTED = (*(name for pair in END_NAMES for name in pair), *LENGTH_NAMES)
# Routing tools write the first pairs of names. In hand-kept layers the others are often out of date.
_TRUSTED_ENDS = [name for name, _ in END_NAMES[:4]]
_SAME_NODE_METRES = 50


class RowOptions(NamedTuple):
    """The keywords of `read_network` that say how to read rows."""

    layer: str | None
    crs: Any
    nodes: Any
    where: str | None
    tolerance: float
    join_crossings: bool
    decimal: str | None
    encoding: str | None
    direction_column: str | None
    direction_values: Mapping[Any, str] | None

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords that `read_layer` takes for edges and nodes alike."""
        return {"crs": self.crs, "decimal": self.decimal, "encoding": self.encoding}

    @property
    def directions(self) -> tuple[str | None, Mapping[Any, str] | None]:
        """The user's column of one-way streets, and the meanings of its marks."""
        return self.direction_column, self.direction_values

    def refuse(self, names: tuple[str, ...], source: str) -> None:
        """No option is silently ignored: these must have their defaults."""
        defaults = {"tolerance": TOLERANCE_METRES, "join_crossings": False}
        for name in names:
            value = getattr(self, name)
            if value != defaults[name] if name in defaults else value is not None:
                raise InputError(f"`{name}` does not apply to {source}. Leave it out.")


def draft_rows(source: Any, mode: str, options: RowOptions) -> tuple[Draft, tuple[str, ...]]:
    """The streets in a file or a data frame, and the files that were read."""
    edges = read_layer(source, kinds=("line",), layer=options.layer, expect=_EXPECTED, **options.reading)
    table = edges.table
    is_drawn = edges.shapes is not None and bool(edges.has_kind("line").any())
    ends, lines, nodes = end_columns(table), None, None
    if ends and is_drawn and table.find(*_TRUSTED_ENDS) == ends[0]:
        lines = _lines_between_nodes(edges, ends, has_nodes=options.nodes is not None)
        if lines is None:
            table.warnings.append(
                f"Columns {listing(ends)} of {table.name} do not agree with where its lines end. "
                "So the lines were joined as drawn, and the nodes numbered from 0."
            )
    if is_drawn and lines is None:
        draft = _draft_lines(edges, mode, options)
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
    source: Any, edges: Layer, ends: tuple[str, str], lines: Objects | None, options: RowOptions
) -> tuple[Draft, Layer | None]:
    """Edges between the nodes that the rows name, and the table of those nodes if there is one."""
    options.refuse(FOR_LINES, f"{edges.table.name}, whose columns {listing(ends)} say how it connects")
    column = edges.table.find(*LENGTH_NAMES) if lines is None else None
    length = None if column is None else read_lengths(edges.table, column)
    if lines is None:
        edges.table.warnings.extend(other_end_columns(edges.table, ends))
    try:
        nodes = read_nodes(options.nodes, source, **options.reading)
        draft = draft_edge_table(edges.table, ends, nodes, length, edges.crs)
    except InputError as error:
        if lines is None or options.nodes is not None:
            raise
        # Lines can do without the nodes that happen to lie beside them.
        nodes, draft = None, draft_edge_table(edges.table, ends, None, None, edges.crs)
        draft = replace(draft, warnings=(f"The layer of nodes was not used. {error}",))
    return draft if lines is None else _with_lines(draft, edges, lines), nodes


def _crs_of(edges: Layer) -> CRS:
    """Small numbers without a CRS are degrees, unless that would make streets as long as countries."""
    crs = edges.known_crs()
    lines = edges.require_shapes()[edges.has_kind("line")]
    lengths = shapely.length(lines)
    if edges.crs is None and np.median(lengths) > earth.LONGEST_LINE_DEGREES:
        raise InputError(
            f"{edges.table.name} has no CRS, and its lines are too long to be in degrees. {edges.crs_remedy}"
        )
    earth.check_not_degrees(shapely.total_bounds(lines).reshape(2, 2), lengths, crs)
    return crs


def _draft_lines(edges: Layer, mode: str, options: RowOptions) -> Draft:
    if options.nodes is not None:
        raise InputError(
            f'The lines of {edges.table.name} have no columns "u" and "v" that fit them. Leave out `nodes`.'
        )
    shapes = edges.require_shapes() if edges.raised is None else edges.raised
    columns = from_table(edges.table)
    chosen = np.ones(len(shapes), dtype=bool)
    notes = []
    if options.where is not None:
        chosen, note = select_rows(columns, len(shapes), options.where)
        notes.append(note)
    lines = Centrelines(shapes[chosen], take(columns, chosen), row_names(edges.table)[chosen], _crs_of(edges))
    if overture.is_overture(columns):
        draft = overture.draft_segments(
            lines, mode, edges.table.name, options.tolerance, options.join_crossings
        )
    else:
        draft = draft_centrelines(lines, tolerance=options.tolerance, join_crossings=options.join_crossings)
    return replace(draft, warnings=(*notes, *draft.warnings))


def _lines_between_nodes(edges: Layer, ends: tuple[str, str], *, has_nodes: bool) -> Objects | None:
    """One line for each row, if the ids agree with where the lines end. Nodes can place the rest."""
    table = edges.table
    if any((table.texts(column) == "").any() for column in ends):
        return None
    lines = as_lines(edges.require_shapes())
    if lines is None:
        return None
    ids, u, v = read_ends(table, ends, None)
    drawn = ~shapely.is_missing(lines)
    tips = line_tips(lines[drawn])
    nodes = np.stack([u, v])[:, drawn]
    places = node_places(len(ids), nodes, tips)
    if np.isnan(places).any() and not has_nodes:
        return None
    crs = _crs_of(edges)
    named = earth.to_lonlat(places[nodes.ravel()], crs)
    gaps = [
        earth.metres_between(named, earth.to_lonlat(either.reshape(-1, 2), crs)).reshape(2, -1).max(axis=0)
        for either in (tips, tips[::-1])
    ]
    return lines if np.minimum(*gaps).max() <= _SAME_NODE_METRES else None


def _with_lines(draft: Draft, edges: Layer, lines: Objects) -> Draft:
    """Place the edges by their lines. Their own lengths are kept if they are metres, as OSMnx's are."""
    crs, drawn = _crs_of(edges), ~shapely.is_missing(lines)
    xy = node_places(len(draft.node_ids), np.stack([draft.u, draft.v])[:, drawn], line_tips(lines[drawn]))
    unplaced = np.isnan(xy[:, 0])
    if draft.xy is not None:
        xy[unplaced] = earth.project(draft.xy, draft.crs or crs, crs)[unplaced]
    elif unplaced[draft.u].any() or unplaced[draft.v].any():
        raise InputError(f"Some rows of {edges.table.name} have no line. Give all of its nodes x and y.")
    else:
        xy[unplaced] = xy[~unplaced][0]  # No edge reaches these nodes, so they will be left out.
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
