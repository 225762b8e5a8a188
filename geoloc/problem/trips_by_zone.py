"""Share everyone's trips out among the user's neighbourhoods."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints
from geoloc.model.demand import Along, Demand, Group
from geoloc.model.matrix import Matrix
from geoloc.problem.pieces import Cutting, EdgeMarks, cut_stretches
from geoloc.problem.residents import residents
from geoloc.problem.rules import Neighbourhoods
from geoloc.problem.subproblems import Subproblem, share_points
from geoloc.solvers.trips import Trips

_on_streets: WeakKeyDictionary[Demand, Demand] = WeakKeyDictionary()
"""The people of a matrix that geoloc built, at its origins' places on the streets."""


class ZoneRows(NamedTuple):
    """Parts of the rows of some trips. A row runs from 0 at its shortest trip to 1 at its longest."""

    row: Ints
    first: Floats
    last: Floats
    held: list[Subproblem]
    """Each zone's share of the parts."""

    def of_each_zone(self, trips: Trips) -> list[Trips]:
        """The trips of each zone's people."""
        row, first, last, held = self
        width = trips.width[row]
        parts = Trips(
            trips.low[row] + width * np.minimum(first, last),
            width * np.abs(last - first),
            trips.weight[row] * np.abs(last - first),
            trips.via[row],
            trips.at_nodes,
            trips.farthest,
            trips.rounding,
            None if trips.site is None else trips.site[row],
            benefit=None if trips.benefit is None else trips.benefit[row],
        )
        return [_taken(parts, *own) for own in held]


def street_rows(demand: Demand, cutting: Cutting, trips: Trips, zones: Neighbourhoods) -> ZoneRows:
    """Rows along streets are cut where a zone ends."""
    people = residents(demand, zones.shapes)
    row, middles, first, last = _cut_rows(cutting, trips, people.cuts)
    return ZoneRows(row, first, last, people.share(cutting, trips.require_origins().spot[row], middles))


def origin_rows(demand: Demand, matrix: Matrix, trips: Trips, zones: Neighbourhoods) -> ZoneRows:
    """Those of a matrix are whole, and count where their origin's place is known."""
    row = np.flatnonzero(matrix.located[trips.via])
    held = _share_origins(demand, matrix, trips.via[row], zones)
    return ZoneRows(row, np.zeros(len(row)), np.ones(len(row)), held)


def spots_by_zone(
    demand: Demand, cutting: Cutting, zones: Sequence[Any], group: Group | None = None
) -> list[Subproblem]:
    """Each zone's share of the people, or of a group, at the spots of a cutting that has the borders."""
    if cutting.space.site_nodes is None:
        return residents(demand, zones).share_spots(cutting, group)
    matrix = cast(Matrix, cutting.space)
    nodes = np.flatnonzero(matrix.located[: len(matrix.origins)])
    held = _share_origins(demand, matrix, nodes, Neighbourhoods((), tuple(zones)))
    return [Subproblem(nodes[own.spots], own.shares) for own in held]


def _share_origins(demand: Demand, matrix: Matrix, nodes: Ints, zones: Neighbourhoods) -> list[Subproblem]:
    """Each zone's share of the people at some origins. Only a matrix that geoloc built knows their homes."""
    if (built := matrix.built) is None or demand.homes is None:
        return share_points(shapely.points(matrix.require_xy()[nodes]), zones.shapes)
    streets = built.network
    if demand not in _on_streets:
        along = Along(built.edge, built.offset, built.offset, demand.on_nodes).take(demand.on_nodes > 0)
        nobody = np.zeros(len(streets.node_ids))
        _on_streets[demand] = replace(demand, network=streets, on_nodes=nobody, along=along, groups={})
    cutting = Cutting(streets, streets.length, [EdgeMarks(built.edge, built.offset)])
    places = EdgeMarks(built.edge[nodes], built.offset[nodes])
    return residents(_on_streets[demand], zones.shapes).share(cutting, cutting.nodes_at(places), places)


def _taken(trips: Trips, rows: Ints, shares: Floats) -> Trips:
    site = None if trips.site is None else trips.site[rows]
    low, width, via = trips.low[rows], trips.width[rows], trips.via[rows]
    benefit = None if trips.benefit is None else trips.benefit[rows]
    weight = trips.weight[rows] * shares
    return replace(trips, low=low, width=width, weight=weight, via=via, site=site, benefit=benefit)


def _cut_rows(cutting: Cutting, trips: Trips, cuts: Any) -> tuple[Ints, EdgeMarks, Floats, Floats]:
    """For each part of a row: the row, the part's middle, and where in the row it begins and ends."""
    edge, start, end = _homes(cutting, trips)
    row, begins, ends = cut_stretches(edge, np.minimum(start, end), np.maximum(start, end), cuts)
    extent = (end - start)[row]
    first = np.divide(begins - start[row], extent, out=np.zeros(len(row)), where=extent != 0)
    last = np.divide(ends - start[row], extent, out=np.ones(len(row)), where=extent != 0)
    return row, EdgeMarks(edge[row], (begins + ends) / 2), first, last


def _homes(cutting: Cutting, trips: Trips) -> tuple[Ints, Floats, Floats]:
    """Each row's edge, and the offsets at which its shortest and its longest trip begin."""
    graph, origins = cutting.graph, trips.require_origins()
    pieces = np.arange(len(graph.u))
    at_node, share = np.zeros(graph.nodes, np.int64), np.zeros(graph.nodes)
    at_node[graph.v], share[graph.v] = pieces, 1.0
    at_node[graph.u], share[graph.u] = pieces, 0.0
    piece, is_node = np.append(at_node, pieces)[origins.spot], origins.spot < graph.nodes
    of_node = share[np.where(is_node, origins.spot, 0)]
    start, end = (
        cutting.start[piece] + (cutting.end - cutting.start)[piece] * np.where(is_node, of_node, along)
        for along in (origins.start, origins.end)
    )
    return cutting.edge[piece], start, end
