"""The places from which people set out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.graph.spreading import spread_out
from geoloc.graph.voronoi import catchments
from geoloc.model.demand import Along, Demand
from geoloc.model.matrix import Matrix
from geoloc.notices import with_lengths
from geoloc.problem.pieces import Closed, Cutting, EdgeMarks, HomeWays
from geoloc.words import amount, counted, trip

# People along a street are first gathered at points that are so many metres apart at most.
_STEP = 100.0
# A stretch gets no more points than this, however long it is.
_MOST_STEPS = 20


class MatrixOrigins(NamedTuple):
    """The points of the streets where people live, or where they were gathered."""

    marks: EdgeMarks
    ways: Floats
    """The metres from each one's homes to the street. Those that have a way come last."""
    counts: Floats
    """A row for the people and one for each group, and a column for each point."""
    warnings: tuple[str, ...]

    def demand_on(self, matrix: Matrix, demand: Demand) -> Demand:
        """The demand that these were made from, on the matrix whose origins they are."""
        people, *members = np.pad(self.counts, ((0, 0), (0, len(matrix.destinations))))
        groups = {
            name: replace(group, on_nodes=on_nodes, along=Along.nobody())
            for (name, group), on_nodes in zip(demand.groups.items(), members, strict=True)
        }
        return replace(
            demand,
            network=matrix,
            on_nodes=people,
            along=Along.nobody(),
            ways=None,
            groups=groups,
            densities={},
            warnings=demand.warnings + self.warnings,
        )


def find_origins(demand: Demand, most: int, closed: Closed | None) -> MatrixOrigins:
    """People at points stay there. Those along streets are gathered at `most` points or fewer."""
    network, along = demand.network.require_streets(), demand.along
    if closed is not None:  # Nobody is moved across a block.
        closed = closed._replace(cost=float(network.length.sum()))
    cutting = Cutting(network, network.length, [_steps(along)], closed=closed, ways=HomeWays.of(demand))
    graph = cutting.graph
    columns = [(demand.on_nodes, along.people)]
    columns += [(group.on_nodes, group.along.people) for group in demand.groups.values()]
    counts, on_pieces = map(np.array, zip(*cutting.spread_each(along, demand.ways, columns), strict=True))
    warnings: tuple[str, ...] = ()
    if on_pieces.any():
        ends = np.append(graph.u, graph.v)
        at_ends = _summed(np.tile(on_pieces / 2, 2), ends, graph.nodes)
        targets, moves = _gathering_points(cutting, at_ends, most)
        gathered = _summed(at_ends, targets, graph.nodes)
        counts += gathered
        if people := float(on_pieces[0].sum()):
            # On average, the nearer end of a piece is a quarter of its length away.
            move = (on_pieces[0] @ graph.length / 4 + at_ends[0] @ moves) / people
            warnings = (
                with_lengths(
                    lambda: (
                        f"{amount(people, demand.noun)} spread along streets were gathered at "
                        f"{counted(int(gathered.any(axis=0).sum()), 'point')}, a move of about {trip(move)} "
                        "on average. Trips are measured from those points."
                    )
                ),
            )
    nodes = np.flatnonzero(counts.any(axis=0))
    ways = np.zeros(graph.nodes)
    ways[cutting.far_homes] = cutting.ways.metres
    marks = cutting.marks_of(nodes, ~network.through[cutting.edge])
    return MatrixOrigins(marks, ways[nodes], counts[:, nodes], warnings)


def _steps(along: Along) -> EdgeMarks:
    """Points along each stretch of people, with both of its ends."""
    steps = np.ceil((along.end - along.start) / _STEP).clip(1, _MOST_STEPS).astype(np.int64)
    row = np.repeat(np.arange(len(steps)), steps)
    share = (np.arange(len(row)) - (np.cumsum(steps) - steps)[row]) / steps[row]
    offsets = along.start[row] + share * (along.end - along.start)[row]
    return EdgeMarks(np.append(along.edge[row], along.edge), np.append(offsets, along.end))


def _summed(counts: Floats, nodes: Ints, size: int) -> Floats:
    return np.array([np.bincount(nodes, row, size) for row in counts])


def _gathering_points(cutting: Cutting, counts: Floats, most: int) -> tuple[Ints, Floats]:
    """The node to which each node's people go, and how far that is along the streets."""
    graph, weights = cutting.graph, counts.sum(axis=0)
    lived = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    if len(lived) <= most:
        return np.arange(graph.nodes), np.zeros(graph.nodes)
    points = spread_out(graph, lived, most)
    moves, nearest = catchments(graph, points, np.zeros(len(points)))
    return points[nearest], moves
