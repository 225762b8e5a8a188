"""All the simple walks that begin with one step, and a lower bound on the paths along each of them."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.kernels import inner, kernel
from geoloc.progress import Clock
from geoloc.solvers.path.adjacency import Adjacency, build_streets
from geoloc.solvers.path.constraints import PathConstraints
from geoloc.solvers.path.goal import PathTrips
from geoloc.solvers.path.rooted import preorder
from geoloc.solvers.path.route import MAX, NO_NODE
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.tolerances import MARGIN


class Walks(NamedTuple):
    """Each walk is an earlier one and one more step. The first walk is the first step alone.

    Its inner nodes all differ. Its two outer nodes may be among them, since a path can stop short of those.
    """

    parent: Ints
    step: Ints
    length: Floats
    has_required: Bools
    """Whether every via is among its nodes, and its last node is the fixed end, if there is one."""

    def steps(self, walk: int) -> Ints:
        """The steps of one walk."""
        steps = []
        while walk >= 0:
            steps.append(self.step[walk])
            walk = self.parent[walk]
        return np.array(steps[::-1], np.int64)


@kernel
def walks_from(streets: Adjacency, constraints: PathConstraints, first: int, most: int) -> Walks:
    """The walks that a path within the limit can run along, depth first, but no more than `most`."""
    parent = np.empty(most, np.int64)
    step = np.empty(most, np.int64)
    length = np.empty(most)
    passed = np.empty(most, np.int64)
    has_required = np.empty(most, np.bool_)
    is_inner, is_via = np.zeros(len(streets.first), np.bool_), np.zeros(len(streets.first), np.bool_)
    for node in constraints.via:
        is_via[node] = True
    origin = streets.head[first ^ 1]
    reach = constraints.limit * (1 + MARGIN) + (
        streets.length[first] if constraints.start == NO_NODE else 0.0
    )
    waiting = [(-1, first)]
    count = 0
    deepest = -1
    while len(waiting) > 0 and count < most:
        above, step[count] = waiting.pop()
        while deepest != above:
            is_inner[streets.head[step[deepest]]] = False
            deepest = parent[deepest]
        node = streets.head[step[count]]
        parent[count] = above
        length[count] = streets.length[step[count]] + (length[above] if above >= 0 else 0.0)
        passed[count] = passed[above] if above >= 0 else int(is_via[origin])
        if is_via[node] and not is_inner[node] and node != origin:
            passed[count] += 1
        has_required[count] = passed[count] == len(constraints.via) and constraints.end in (NO_NODE, node)
        if length[count] <= reach and not is_inner[node] and node not in (constraints.start, constraints.end):
            is_inner[node] = True
            deepest = count
            for slot in range(streets.first[node], streets.first[node + 1]):
                onward = streets.steps[slot]
                if onward >> 1 != step[count] >> 1 and onward >> 1 != first >> 1:
                    waiting.append((count, onward))
        count += 1
    return Walks(parent[:count], step[:count], length[:count], has_required[:count])


class WalkSums(NamedTuple):
    """For each walk, the goal's sums if all of it is served, and the most that the mean can be otherwise."""

    whole: Floats
    highest_mean: Floats


def _ramps(question: PathProblem, away: Floats, covered: Bools) -> PathTrips:
    """The people of every node and edge, given rows of the nodes' trips and of the edges served."""
    problem = question.problem
    graph = problem.graph
    counted = (problem.edge_weight > 0) & ~covered
    p, q, length = (
        np.where(counted, part, 0.0) for part in (away[:, graph.u], away[:, graph.v], graph.length)
    )
    at_homes = np.where(problem.node_weight > 0, away, 0.0)
    return PathTrips.of(at_homes, problem.node_weight, p, q, length, question.density)


def sum_each_walk(question: PathProblem, walks: Walks) -> WalkSums:
    """The sums on any network, in a time that grows with its size for each walk."""
    problem = question.problem
    head = question.ahead.head
    nodes, row = np.unique(np.append(head[walks.step], head[walks.step[0] ^ 1]), return_inverse=True)
    trees = np.array([problem.graph.tree(node) for node in nodes.reshape(-1, 1)])
    away = trees[row[:-1]]
    away[0] = np.minimum.reduce([away[0], trees[row[-1]], problem.to_existing])
    covered = np.arange(len(problem.edge_weight)) == (walks.step >> 1)[:, None]
    for walk, parent in enumerate(walks.parent[1:].tolist(), 1):
        np.minimum(away[walk], away[parent], out=away[walk])
        covered[walk] |= covered[parent]
    return WalkSums(question.goal.sums(_ramps(question, away, covered)), np.full(len(away), np.inf))


class Branches:
    """The sums on a tree, in constant time for each walk.

    Whoever lives off a path reaches it at one of its nodes, through a step that the path does not take. So
    one table serves every path: for each step, the sums of those who live along it or beyond it, with the
    service at the node that it leaves.
    """

    def __init__(self, question: PathProblem, clock: Clock) -> None:
        problem, goal = question.problem, question.goal
        graph = problem.graph
        self.is_max = goal.kind == MAX
        self.streets = build_streets(graph, np.ones(2 * len(graph.u), np.bool_), graph.length)
        self.table = np.zeros((2 * len(graph.u), 2))
        """A row that there was no time for stays 0, which is still a lower bound."""
        self.complete = True
        node, edge, _, after = preorder(graph.arcs)
        position = np.argsort(node)
        for source in np.flatnonzero(problem.open_nodes):
            if clock.expired:
                self.complete = False
                break
            away = np.minimum(graph.tree(np.array([source])), problem.to_existing)
            terms = goal.terms(_ramps(question, away[None], np.zeros((1, len(graph.u)), np.bool_)))[0]
            at_nodes = terms[node]
            on_edges = goal.combine.reduce(terms[graph.nodes :].reshape(2, -1, 2))[edge]
            on_edges[0] = 0.0  # The root has no edge above it.
            both = goal.combine(at_nodes, on_edges)
            here = position[source]
            for step in self.streets.steps[self.streets.first[source] : self.streets.first[source + 1]]:
                there = position[self.streets.head[step]]
                above = (both[:here], on_edges[here : here + 1], both[after[here] :])
                self.table[step] = goal.combine.reduce(
                    both[there : after[there]] if there > here else np.vstack(above)
                )

    def sum_each_walk(self, walks: Walks) -> WalkSums:
        """The sums of some walks."""
        return WalkSums(*_sum_branches(self.streets, self.table, self.is_max, walks))


@kernel
def _sum_branches(streets: Adjacency, table: Floats, is_max: bool, walks: Walks) -> tuple[Floats, Floats]:
    first = walks.step[0]
    count = len(walks.step)
    whole = np.empty((count, 2))
    highest_mean = np.empty(count)
    for column in range(2):
        # Those who join each walk at its inner nodes.
        beside = np.zeros(count)
        before = _join_branches(streets, table[:, column], is_max, 0.0, first ^ 1, first)
        for walk in range(count):
            step, parent = walks.step[walk], walks.parent[walk]
            if parent >= 0:
                beside[walk] = _join_branches(
                    streets, table[:, column], is_max, beside[parent], walks.step[parent], step
                )
            so_far = max(beside[walk], before) if is_max else beside[walk] + before
            whole[walk, column] = _join_branches(streets, table[:, column], is_max, so_far, step, step ^ 1)
            if column == 0:
                highest_mean[walk] = beside[walk] + table[first ^ 1, 0] + table[step, 0]
    return whole, highest_mean


@inner
def _join_branches(
    streets: Adjacency, table: Floats, is_max: bool, total: float, arrival: int, onward: int
) -> float:
    """Add to a total the branches at the node where a step arrives, but for the way back and the way on."""
    node = streets.head[arrival]
    for slot in range(streets.first[node], streets.first[node + 1]):
        step = streets.steps[slot]
        if step not in (arrival ^ 1, onward):
            total = max(total, table[step]) if is_max else total + table[step]
    return total
