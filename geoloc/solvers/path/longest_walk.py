"""The walk with the greatest prize within a length, by a dynamic program over steps and lengths.

A walk never turns straight back or makes a hairpin, but unlike a path it may meet itself. Its first and last
steps are end pieces, which are parts of edges. Lengths are rounded down to whole ticks, so that every path
within the length is such a walk.
"""

from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoloc.arrays import Bools, Floats, Ints, pair_keys
from geoloc.kernels import inlined, kernel
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.tolerances import MARGIN


class EndPieces(NamedTuple):
    """Ways for a path to end: from its last inner node, from `least` to `most` metres out along a step."""

    step: Ints
    least: Floats
    most: Floats

    def take(self, some: Ints | Bools) -> "EndPieces":
        """Some of them."""
        return EndPieces(self.step[some], self.least[some], self.most[some])


def turns_of(question: PathProblem) -> sparse.csr_array:
    """A row for each step, with the steps that may come just before it, whichever are allowed."""
    head = question.ahead.head
    steps = np.arange(len(head))
    arriving = sparse.csr_array((np.ones(len(head)), (head, steps)))
    after, before = arriving[head[steps ^ 1]].nonzero()
    kept = (after >> 1 != before >> 1) & ~question.constraints.turns.is_hairpin(before, after)
    return sparse.csr_array((np.ones(kept.sum(), np.bool_), (after[kept], before[kept])), (len(head),) * 2)


class Ticks(NamedTuple):
    """Lengths as whole numbers."""

    metres: float
    """The length of one tick."""
    of_edge: Ints
    spare: int
    """The most that a path can gain from the edges that were rounded up."""
    most: int
    """The most ticks in a path within the length."""

    @classmethod
    def of(cls, question: PathProblem, edges: Ints, limit: float, count: int) -> "Ticks":
        """About `count` ticks in the limit, for walks whose whole steps are along some edges.

        A cycle of no ticks could be walked for ever. So only a forest of the shortest edges has none. The
        others get one, and the limit grows by what that adds, since a path takes an edge once at most.
        """
        graph, metres, tick = question.problem.graph, question.metres, limit / count
        of_edge = rounded_down(np.minimum(metres, 2 * limit), tick)
        short = edges[of_edge[edges] == 0]
        short = short[np.argsort(metres[short], kind="stable")]
        ends = np.sort([graph.u[short], graph.v[short]], axis=0).astype(np.int32)
        rank = np.unique(pair_keys(*ends), return_index=True)[1]
        links = sparse.csr_array((rank + 1.0, tuple(ends[:, rank])), (graph.nodes, graph.nodes))
        raised = np.delete(short, sparse.csgraph.minimum_spanning_tree(links).data.astype(np.int64) - 1)
        of_edge[raised] = 1
        spare = int(np.ceil((1 - metres[raised] / tick).sum()))
        return cls(tick, of_edge, spare, count + spare)


def rounded_down(metres: Floats, tick: float) -> Ints:
    """Lengths in ticks."""
    return (metres / tick * (1 - MARGIN)).astype(np.int64)


class WalkGraph(NamedTuple):
    """The steps that walks may take, numbered afresh. Those of no ticks come first, each after its own."""

    step: Ints
    ticks: Ints
    """More than any walk has, for a step that can only be an end piece."""
    within: Ints
    """For each number of ticks, how many whole steps have no more."""
    first: Ints
    before: Ints
    """The steps that may come just before one are `before[first[step]:first[step + 1]]`."""
    start: Ints
    start_ticks: Ints
    start_order: Ints
    end: Ints
    end_ticks: Ints

    @classmethod
    def of(
        cls, turns: sparse.csr_array, ticks: Ticks, whole: Ints, starts: EndPieces, ends: EndPieces
    ) -> "WalkGraph":
        """For the steps that may be taken whole, and the pieces at each end."""
        of_step = np.full(turns.shape[0], ticks.most + 1)
        whole = whole[ticks.of_edge[whole >> 1] <= ticks.most]
        of_step[whole] = ticks.of_edge[whole >> 1]
        short = whole[of_step[whole] == 0]
        among = turns[short][:, short]
        earlier = np.split(among.indices, among.indptr[1:-1]) if len(short) else []
        short = short[list(TopologicalSorter(dict(enumerate(map(list, earlier)))).static_order())]
        long = np.setdiff1d(np.concatenate([whole, starts.step ^ 1, ends.step]), short)
        # In this order the program writes to runs of memory, and its inner loop seldom changes in length.
        long = long[np.lexsort((np.diff(turns[long][:, np.append(short, long)].indptr), of_step[long]))]
        step = np.append(short, long)
        among = turns[step][:, step]
        number = np.zeros(len(of_step), np.int64)
        number[step] = np.arange(len(step))
        return cls(
            step,
            of_step[step],
            np.cumsum(np.bincount(of_step[whole], minlength=1)),
            among.indptr.astype(np.uint32),
            among.indices.astype(np.uint32),
            number[starts.step ^ 1],
            rounded_down(starts.least, ticks.metres),
            np.argsort(starts.least),
            number[ends.step],
            rounded_down(ends.least, ticks.metres),
        )


class Prizes(NamedTuple):
    """By a graph's own numbers. A whole step and a last piece include the node from which they set out."""

    step: Floats
    start: Floats
    end: Floats


@inlined
def _best_before(first: Ints, before: Ints, best: Floats, step: int | np.int64) -> float:
    found = -np.inf
    for slot in range(first[step], first[step + 1]):
        if best[before[slot]] > found:
            found = best[before[slot]]
    return found


@kernel
def fill_walks(graph: WalkGraph, prizes: Prizes, best: Floats) -> Floats:
    """Find the greatest prize of a walk that finishes with each last piece.

    `best[ticks, step]` becomes that of one that has come to the end of a step within so many ticks.
    """
    most = len(best) - 1
    first, before, needs, prize = graph.first, graph.before, graph.ticks, prizes.step
    begun = np.full(len(needs), -np.inf)
    pieces = 0
    for ticks in range(most + 1):
        while pieces < len(graph.start) and graph.start_ticks[graph.start_order[pieces]] == ticks:
            piece = graph.start_order[pieces]
            begun[graph.start[piece]] = max(begun[graph.start[piece]], prizes.start[piece])
            pieces += 1
        now = best[ticks]
        for step in range(len(needs)):
            was_reached = (needs[step] > 0) & (needs[step] <= ticks)
            now[step] = now[step] if was_reached & (now[step] > begun[step]) else begun[step]
        for step in range(np.uint32(graph.within[0])):
            now[step] = max(now[step], _best_before(first, before, now, step) + prize[step])
        for more in range(1, min(most - ticks + 1, len(graph.within))):
            later = best[ticks + more]
            for step in range(np.uint32(graph.within[more - 1]), np.uint32(graph.within[more])):
                later[step] = _best_before(first, before, now, step) + prize[step]
    finished = np.full(len(graph.end), -np.inf)
    for piece in range(len(graph.end)):
        if graph.end_ticks[piece] <= most:
            finished[piece] = _best_before(
                first, before, best[most - graph.end_ticks[piece]], graph.end[piece]
            )
            finished[piece] += prizes.end[piece]
    return finished


@kernel
def trace_walk(graph: WalkGraph, prizes: Prizes, best: Floats, end: int) -> tuple[int, Ints]:
    """The first piece and the whole steps of the best walk that finishes with a last piece."""
    ticks, step = len(best) - 1 - graph.end_ticks[end], graph.end[end]
    steps = [step]
    while True:
        prize = _best_before(graph.first, graph.before, best[ticks], step)
        slot = np.int64(graph.first[step])
        while best[ticks, graph.before[slot]] != prize:
            slot += 1
        step = np.int64(graph.before[slot])
        while ticks > 0 and best[ticks - 1, step] == prize:
            ticks -= 1
        sooner = ticks - graph.ticks[step]
        if (
            sooner < 0
            or _best_before(graph.first, graph.before, best[sooner], step) + prizes.step[step] != prize
        ):
            break
        steps.append(step)
        ticks = sooner
    start = 0
    while graph.start[start] != step or graph.start_ticks[start] > ticks or prizes.start[start] != prize:
        start += 1
    whole = np.empty(len(steps) - 1, np.int64)
    for index in range(len(whole)):
        whole[index] = graph.step[steps[-1 - index]]
    return start, whole


@kernel
def join_walks(ticks: Ints, ahead: Floats, behind: Floats, reverse: Ints) -> Floats:
    """For each step, the greatest sum of a walk up to its end and one back to its start, which share it."""
    most = len(ahead) - 1
    joined = np.full(len(ticks), -np.inf)
    for so_far in range(most + 1):
        for step in range(len(ticks)):
            if ticks[step] <= so_far:
                both = ahead[so_far, step] + behind[most - so_far + ticks[step], reverse[step]]
                joined[step] = max(joined[step], both)
    return joined
