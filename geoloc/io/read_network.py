"""Read streets from any source."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from geoloc.errors import InputError
from geoloc.io.prepared import is_prepared, load_network
from geoloc.io.streets.assemble import assemble
from geoloc.io.streets.centrelines import TOLERANCE_METRES
from geoloc.io.streets.documents import StreetFile, open_document
from geoloc.io.streets.draft import Draft
from geoloc.io.streets.graphs import draft_graph
from geoloc.io.streets.modes import check_mode
from geoloc.io.streets.node_tables import edge_file_in
from geoloc.io.streets.pmed import draft_pmed
from geoloc.io.streets.rows import FOR_DIRECTIONS, FOR_LINES, RowOptions, draft_rows
from geoloc.io.streets.selection import select_edges
from geoloc.io.tables.unpacking import existing_path, split_layer
from geoloc.model.network import Network
from geoloc.model.space import Space
from geoloc.options import checked


def read_network(
    source: Any,
    mode: str = "drive",
    *,
    layer: str | None = None,
    crs: Any = None,
    nodes: Any = None,
    where: str | None = None,
    tolerance: float | str = TOLERANCE_METRES,
    join_crossings: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    direction_column: str | None = None,
    direction_values: Mapping[Any, str] | None = None,
) -> Network:
    """Read streets, and keep their main component.

    Parameters
    ----------
    source
        A networkx graph; a data frame of lines or of `u, v, length`; or the path of an OpenStreetMap extract,
        GraphML, a file of lines, Overture's segments, a table of edges, an OR-Library instance or a prepared
        file.
    mode
        "drive", "walk", "bike" or "emergency". It filters OpenStreetMap extracts and Overture's segments, and
        sets the speeds for travel times. An emergency vehicle drives, and may also use bus lanes and what is
        opened to it.
    layer
        The layer or sheet of streets, where a file has several that fit.
    crs
        The source's coordinate system, where it states none or a wrong one.
    nodes
        A path or data frame with the ids, coordinates and attributes of an edge table's nodes.
    where
        An SQL condition on the streets' attributes, such as "Divergence < 2".
    tolerance
        The widest gap, in metres, across which the end of a line joins another line.
    join_crossings
        Whether lines that cross without a shared point meet there, unless one is a bridge or a tunnel.
    decimal, encoding
        A text table's decimal mark and encoding, where they cannot be told from it.
    direction_column
        The column that marks one-way streets: FT, yes or 1 as a line is drawn (or from `u` to `v`); TF or -1
        against that; B, no, 0 or nothing for both ways. Esri's N closes a street. A column named "oneway" is
        found without this, and so are pgRouting's negative costs.
    direction_values
        What the marks in that column mean, as in ``{"Direct": "forward", "Inverse": "backward", 0: "both"}``.
        The meanings are "forward", "backward", "both" and "closed". They overrule the usual ones.

    Returns
    -------
    Network
        The main component. Its `detached` and `warnings` say what was left out.

    Raises
    ------
    InputError
        If the source cannot be read, holds no streets for the mode, or an option does not apply to it.

    Examples
    --------
    >>> import geoloc, networkx
    >>> graph = networkx.Graph([("a", "b", {"length": 300}), ("b", "c", {"length": 500})])
    >>> geoloc.read_network(graph)
    <Network: 3 nodes, 2 edges>
    """
    check_mode(mode)
    direction_values = checked("direction_values", direction_values)
    source, layer = split_layer(source, layer)
    options = RowOptions(
        layer,
        crs,
        nodes,
        where,
        checked("tolerance", tolerance),
        join_crossings,
        decimal,
        encoding,
        direction_column,
        direction_values,
    )
    network = _read(source, mode, options)
    if network.xy is None:
        options.refuse(("crs",), "streets without coordinates")
    return network


def _read(source: Any, mode: str, options: RowOptions) -> Network:
    if isinstance(source, Space):
        return _as_it_is(source.require_streets("read_network"), mode, options)
    if isinstance(source, str | PathLike):
        return _read_path(existing_path(source), mode, options)
    if hasattr(source, "is_multigraph"):
        options.refuse(("layer", "nodes", *FOR_LINES), "a graph")
        draft = select_edges(draft_graph(source, options.crs), options.where)
        return assemble(draft, mode, "the graph", (), *options.directions)
    if hasattr(source, "iloc"):
        draft, files = draft_rows(source, mode, options)
        return assemble(draft, mode, f"the {type(source).__name__}", files, *options.directions)
    raise InputError(
        f"Cannot read streets from a {type(source).__name__}. Give a path, a graph or a GeoDataFrame."
    )


def _read_path(path: Path, mode: str, options: RowOptions) -> Network:
    if is_prepared(path):
        return _as_it_is(load_network(path), mode, options)
    name = path.name
    if path.is_dir():
        path = edge_file_in(path)
    document = open_document(path)
    draft = _draft_document(document, mode, options) if document else draft_pmed(path)
    if draft is None:
        draft, files = draft_rows(path, mode, options)
        return assemble(draft, mode, name, files, *options.directions)
    options.refuse(("layer", "nodes", *FOR_LINES), name)
    return assemble(select_edges(draft, options.where), mode, name, (str(path),), *options.directions)


def _draft_document(document: StreetFile, mode: str, options: RowOptions) -> Draft:
    if document.format == "graphml":
        from geoloc.io.streets.graphml import read_graphml

        return draft_graph(read_graphml(document), options.crs)
    from geoloc.io.streets.extracts import read_streets
    from geoloc.io.streets.osm import draft_ways

    options.refuse(("crs", *FOR_DIRECTIONS), "OpenStreetMap data")
    return draft_ways(read_streets(document), mode, document.path.name)


def _as_it_is(network: Network, mode: str, options: RowOptions) -> Network:
    options.refuse(
        ("layer", "crs", "nodes", "where", *FOR_DIRECTIONS, *FOR_LINES),
        "streets that are already prepared",
    )
    # "drive" is also what a caller gets by naming no mode.
    if mode not in ("drive", network.mode):
        raise InputError(
            f'These streets were prepared for "{network.mode}". Leave out `mode`, or prepare them again.'
        )
    return network
