"""Match a drawn line to the streets that it follows.

The method is that of Newson and Krumm, "Hidden Markov map matching through noise and sparseness". Points are
taken along the line. Each may lie on any street near it, at a cost for its distance, and each move to the
next point costs the difference between its lengths along the streets and along the line. Viterbi's algorithm
finds the cheapest sequence, so a line does not turn into the side streets that it only crosses.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Objects
from geoloc.io.plane import parts_of
from geoloc.io.tables.names import listing
from geoloc.io.tables.table import Table
from geoloc.model.network import LineSite, Network
from geoloc.notices import with_lengths
from geoloc.words import percent, short_length, trip

FARTHEST_STREET_METRES = 50.0
"""A line matches only the streets that are this near to it."""

_SPACING_METRES = 25.0
_MOST_CANDIDATES = 8
# Below 1, so that a point gains less by moving into a side street than the way there costs.
_COST_OF_DISTANCE = 0.5
# A move that would cost more than this leaves a gap in the match.
_COST_OF_GAP = 150.0
# A run of points that moves less than this share of its length along the streets only crosses them.
_LEAST_PROGRESS = 0.5
# Files round their coordinates. A point that is this near to a node is on it.
_ROUNDING_METRES = 0.02

Piece = tuple[int, float, float]
"""An edge, and the offsets at which a line enters and leaves it."""
_MOST_NAMED = 5


class Match(NamedTuple):
    """The streets that a line follows, in its own order, and how many of its metres follow none."""

    pieces: list[Piece]
    unmatched: float


class _Candidates(NamedTuple):
    """The places on the streets where one point of a line may lie. Offsets are in metres as drawn."""

    edge: Ints
    offset: Floats
    distance: Floats


class LineMatcher:
    """Matches lines in a network's plane to its edges, whatever their direction."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.drawn_length: Floats = shapely.length(network.shapes)

    def match(self, line: Any) -> Match:
        """The match of one LineString."""
        xy = shapely.get_coordinates(shapely.segmentize(line, _SPACING_METRES))
        gaps = np.hypot(*np.diff(xy, axis=0).T)
        candidates = self._candidates(shapely.points(xy))
        near = self.network.index.query(line, "dwithin", FARTHEST_STREET_METRES + _COST_OF_GAP / 2)
        if not any(len(places.edge) for places in candidates):
            return Match([], float(line.length))
        streets = _NearStreets(self.network, self.drawn_length, near)
        chosen, joined = _cheapest_sequence(streets, candidates, gaps)
        pieces: list[Piece] = []
        unmatched = 0.0
        for is_joined, group in groupby(range(len(gaps)), key=joined.__getitem__):
            moves = list(group)
            routes = [streets.route(*chosen[move : move + 2]) for move in moves if is_joined]
            run = _merged([piece for route in routes for piece in route], self.drawn_length, 0.0)
            run = _merged(run, self.drawn_length, FARTHEST_STREET_METRES)
            if sum(abs(end - start) for _, start, end in run) >= _LEAST_PROGRESS * gaps[moves].sum():
                pieces += run
            else:
                unmatched += float(gaps[moves].sum())
        return Match([self._in_lengths(piece) for piece in pieces], unmatched)

    def _candidates(self, points: Any) -> list[_Candidates]:
        point, edge = self.network.index.query(points, "dwithin", FARTHEST_STREET_METRES)
        shapes, length = self.network.shapes[edge], self.drawn_length[edge]
        distance = shapely.distance(points[point], shapes)
        offset = np.nan_to_num(shapely.line_locate_point(shapes, points[point]))
        offset = np.where(
            offset <= _ROUNDING_METRES, 0.0, np.where(length - offset <= _ROUNDING_METRES, length, offset)
        )
        order = np.lexsort((distance, point))
        groups = np.split(order, np.searchsorted(point[order], np.arange(1, len(points))))
        return [
            _Candidates(*(part[rows[:_MOST_CANDIDATES]] for part in (edge, offset, distance)))
            for rows in groups
        ]

    def _in_lengths(self, piece: Piece) -> Piece:
        """A piece in its edge's own length, which may differ from the length as drawn."""
        edge, start, end = piece
        length, drawn = float(self.network.length[edge]), float(self.drawn_length[edge])
        return edge, length * (start / drawn), length * (end / drawn)


EdgePoint = tuple[int, float]


class _NearStreets:
    """The short routes among the edges near one line."""

    def __init__(self, network: Network, length: Floats, edges: Ints) -> None:
        from scipy.sparse import csr_array

        self.length = length
        nodes = np.unique([network.u[edges], network.v[edges]])
        self.ends = np.searchsorted(nodes, np.column_stack([network.u, network.v]))
        """The two nodes of each near edge, numbered among the near nodes."""
        longest_first = edges[np.argsort(-length[edges])].tolist()
        self.edge_between = {tuple(sorted(self.ends[edge].tolist())): edge for edge in longest_first}
        u, v = np.array(list(self.edge_between), np.int32).T.copy()
        self.graph = csr_array((length[list(self.edge_between.values())], (u, v)), shape=(len(nodes),) * 2)
        self._trees: dict[int, tuple[dict[int, float], dict[int, int]]] = {}

    def _tree(self, node: int) -> tuple[dict[int, float], dict[int, int]]:
        """The distance and the predecessor of each node that one move can reach from a node."""
        from scipy.sparse.csgraph import dijkstra

        if node not in self._trees:
            limit = _SPACING_METRES + _COST_OF_GAP
            distance, previous = dijkstra(self.graph, False, node, return_predecessors=True, limit=limit)
            reached = np.flatnonzero(np.isfinite(distance)).tolist()
            self._trees[node] = (
                dict(zip(reached, distance[reached].tolist(), strict=True)),
                dict(zip(reached, previous[reached].tolist(), strict=True)),
            )
        return self._trees[node]

    def _through_nodes(self, edges: Ints, offsets: Floats, others: Ints, other_offsets: Floats) -> Floats:
        """The routes between places, by the first, the end that it leaves, the second and its end."""
        targets = self.ends[others].ravel().tolist()
        trees = [self._tree(node)[0] for node in self.ends[edges].ravel().tolist()]
        between = np.array([[tree.get(target, np.inf) for target in targets] for tree in trees])
        out = np.column_stack([offsets, self.length[edges] - offsets]).reshape(-1, 1)
        into = np.column_stack([other_offsets, self.length[others] - other_offsets]).ravel()
        return np.asarray(out + between + into).reshape(len(edges), 2, len(others), 2)

    def distances(self, here: _Candidates, there: _Candidates) -> Floats:
        """The length of the route from each candidate of one point to each of the next."""
        around = self._through_nodes(here.edge, here.offset, there.edge, there.offset).min(axis=(1, 3))
        along = np.abs(here.offset[:, None] - there.offset)
        return np.asarray(np.where(here.edge[:, None] == there.edge, np.minimum(along, around), around))

    def route(self, here: EdgePoint, there: EdgePoint) -> list[Piece]:
        """The pieces of the shortest route between two places."""
        (edge, offset), (other, other_offset) = here, there
        around = self._through_nodes(*(np.array([part]) for part in (*here, *there)))[0, :, 0]
        if edge == other and abs(other_offset - offset) <= around.min():
            return [(edge, offset, other_offset)]
        leaving, entering = divmod(int(around.argmin()), 2)
        source, nodes = int(self.ends[edge, leaving]), [int(self.ends[other, entering])]
        while nodes[-1] != source:
            nodes.append(self._tree(source)[1][nodes[-1]])
        pieces = [(edge, offset, leaving * float(self.length[edge]))]
        for tail, head in pairwise(reversed(nodes)):
            between = self.edge_between[min(tail, head), max(tail, head)]
            whole = float(self.length[between])
            pieces.append((between, 0.0, whole) if self.ends[between, 0] == tail else (between, whole, 0.0))
        return [*pieces, (other, entering * float(self.length[other]), other_offset)]


def _cheapest_sequence(
    streets: _NearStreets, candidates: list[_Candidates], gaps: Floats
) -> tuple[list[EdgePoint], list[bool]]:
    """Each point's place, on edge −1 if no street is near, and whether each move follows the streets."""
    cost = _COST_OF_DISTANCE * candidates[0].distance
    moves: list[tuple[Ints, Any]] = []
    for (here, there), gap in zip(pairwise(candidates), gaps, strict=True):
        if len(here.edge) and len(there.edge):
            move = np.abs(streets.distances(here, there) - gap)
            total = cost[:, None] + np.minimum(move, _COST_OF_GAP)
            best = total.argmin(axis=0)
            moves.append((best, move[best, np.arange(len(best))] < _COST_OF_GAP))
            cost = total.min(axis=0) + _COST_OF_DISTANCE * there.distance
        else:
            count = max(1, len(there.edge))
            moves.append((np.full(count, cost.argmin() if len(cost) else 0), np.zeros(count, np.bool_)))
            cost = _COST_OF_DISTANCE * there.distance
    choices, joined = [int(cost.argmin()) if len(cost) else 0], []
    for best, follows in reversed(moves):
        joined.append(bool(follows[choices[-1]]))
        choices.append(int(best[choices[-1]]))
    places = [
        (int(near.edge[choice]), float(near.offset[choice])) if len(near.edge) else (-1, 0.0)
        for near, choice in zip(candidates, reversed(choices), strict=True)
    ]
    return places, joined[::-1]


def _merged(pieces: list[Piece], length: Floats, longest_spur: float) -> list[Piece]:
    """The pieces that have some length, joined where one goes on from another.

    A line that overshoots a corner turns round a little way into the street beyond. A short spur is dropped.
    """
    merged: list[Piece] = []
    for edge, start, end in pieces:
        if merged and (merged[-1][0], merged[-1][2]) == (edge, start):
            entered = merged[-1][1]
            twice = min(abs(start - entered), abs(end - start)) if (entered < start) != (start < end) else 0.0
            if twice == 0 or (twice <= longest_spur and 0 < start < length[edge]):
                start = merged.pop()[1]
        if start != end:
            merged.append((edge, start, end))
    return merged


def match_lines(
    network: Network, table: Table, shapes: Objects, names: Sequence[str], rows: Ints
) -> dict[int, LineSite]:
    """The line in each of some rows, unless none of it follows a street. Warnings go to the table.

    `shapes` lie in the network's plane, and `names` are what a warning calls each row.
    """
    if len(rows) == 0:
        return {}
    matcher, lines = LineMatcher(network), {}
    for row in rows.tolist():
        parts = parts_of(shapely.line_merge(shapes[row : row + 1]))[0]
        matches = [matcher.match(part) for part in parts]
        if pieces := [piece for match in matches for piece in match.pieces]:
            lines[row] = network.line_at(pieces, sum(match.unmatched for match in matches))

    def apart() -> str:
        return f"no street within {short_length(FARTHEST_STREET_METRES)}"

    if left_out := [names[row] for row in rows.tolist() if row not in lines]:
        table.warnings.append(
            with_lengths(
                lambda: (
                    f"{table.name}: left out as lines that follow {apart()}: "
                    f"{listing(left_out, _MOST_NAMED)}. For a railway or the like, give its stops as points."
                )
            )
        )
    if partly := [row for row, line in lines.items() if line.unmatched > 0]:
        unmatched = sum(lines[row].unmatched for row in partly)
        share = percent(unmatched / shapely.length(shapes[partly]).sum())
        which = listing([names[row] for row in partly], _MOST_NAMED)
        table.warnings.append(
            with_lengths(
                lambda: (
                    f"{table.name}: {trip(unmatched)} ({share}) of {which} did not match the streets, "
                    f"as it follows {apart()}. That part serves nobody."
                )
            )
        )
    return lines
