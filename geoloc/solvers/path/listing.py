"""All the simple walks of a region that may beat a cost, by a depth-first search.

The part walked so far is measured as it is, with its true length and with each client served once.
The longest walk from there bounds the rest.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.kernels import inner, kernel
from geoloc.solvers.path.cost_table import BLOCK, CostTable, Levels
from geoloc.solvers.path.longest_walk import WalkGraph
from geoloc.solvers.path.relaxation import RegionBound, gain_at
from geoloc.solvers.tolerances import MARGIN

_WORK_PER_MOVE = 100


class _Moves(NamedTuple):
    """What a walk can do next: begin, take a whole step, or finish. Steps are numbered as in `behind`."""

    step: Ints
    row: Ints
    metres: Floats
    prize: Floats
    """Without the clients' gains, and with the node that the move arrives at."""
    is_last: Bools
    work: Floats
    first: Ints
    """Those along a step are `first[step]:first[step + 1]`. Its last pieces come last, shortest first.

    The first pieces come after all of those.
    """


class _Limits(NamedTuple):
    metres: float
    tick: float
    spare_ticks: int
    prize: float
    gain: float
    """A walk must pass this prize under the multipliers, and this gain when every band counts in full."""
    required: Ints
    work: float
    walks: int


class Listing(NamedTuple):
    """Each walk's steps with a bound on its paths, whether those are all the walks, and the work done."""

    walks: dict[tuple[int, ...], float]
    is_complete: bool
    work: float


def list_walks(bound: RegionBound, multipliers: Floats, cutoff: float, work: float, most: int) -> Listing:
    """The walks along which a path may cost less than `cutoff`, within some work.

    It ends once it has met `most`, counting a walk again for each first piece that it has.
    """
    relaxation, region = bound.relaxation, bound.region
    question, pieces = relaxation.question, region.pieces
    head = question.ahead.head
    priced = bound.price(multipliers)
    behind, best, with_start = bound.walk_back(priced)
    whole = np.flatnonzero(behind.ticks <= bound.ticks.most)
    hopeful = with_start > priced.constant - cutoff
    edges, starts, ends = behind.step[whole] >> 1, region.starts[hopeful], region.ends
    step = np.concatenate([whole, behind.start, behind.end[hopeful]])
    row = np.concatenate(
        [relaxation.edge_row[edges], relaxation.piece_row[ends], relaxation.piece_row[starts]]
    )
    metres = np.concatenate([question.metres[edges], pieces.least[ends], pieces.least[starts]])
    prize = np.concatenate([priced.of_edges[edges], priced.of_pieces[ends], priced.of_pieces[starts]])
    is_last = np.repeat([False, True, False], [len(edges), len(ends), len(starts)])
    node = head[behind.step[step] ^ 1]
    at_node = priced.of_rows[relaxation.node_row]
    prize += np.where(is_last, 0.0, (priced.of_nodes + at_node)[node]) - priced.of_rows[row]
    key = np.append(step[: len(edges) + len(ends)], np.full(len(starts), len(behind.step)))
    order = np.lexsort((metres, is_last, key))
    first = np.searchsorted(key[order], np.arange(len(behind.step) + 2))
    effort = 2 * relaxation.row_size[row] + len(relaxation.table.top) / 8 + _WORK_PER_MOVE
    moves = _Moves(step[order], row[order], metres[order], prize[order], is_last[order], effort[order], first)
    unserved = relaxation.unserved
    limits = _Limits(
        region.limit * (1 + MARGIN),
        bound.ticks.metres,
        bound.ticks.spare,
        priced.constant - cutoff,
        unserved - cutoff,
        region.required,
        float(work),
        most,
    )
    levels = np.empty((len(bound.nodes) + 2, len(relaxation.table.top)), np.uint16)
    levels[0] = relaxation.table.top
    lines = priced.lines, relaxation.true_lines
    found, gains, done = _search(behind, best, moves, head, at_node, relaxation.table, lines, levels, limits)
    walks: dict[tuple[int, ...], float] = {}
    for steps, gain in zip(np.split(found, np.flatnonzero(found < 0) + 1), gains, strict=False):
        walk = tuple(steps[:-1].tolist())
        walks[walk] = min(walks.get(walk, np.inf), unserved - gain)
    return Listing(walks, done <= work and len(gains) <= most, done)


@kernel
def _search(
    behind: WalkGraph,
    best: Floats,
    moves: _Moves,
    head: Ints,
    at_node: Floats,
    table: CostTable,
    lines: tuple[Floats, Floats],
    levels: Levels,
    limits: _Limits,
) -> tuple[Ints, list[float], float]:
    """The walks' steps, each walk followed by −1; their gains; and the work done."""
    steps = np.empty(len(levels), np.int64)
    length, prize, gain = np.zeros(len(levels)), np.zeros(len(levels)), np.zeros(len(levels))
    is_inner = np.zeros(len(at_node), np.bool_)
    waiting = [(0, move) for move in range(moves.first[-2], moves.first[-1])]
    found, gains = [-1][:0], [0.0][:0]
    work = 0.0
    inner_nodes = 0
    while len(waiting) > 0 and work <= limits.work and len(gains) <= limits.walks:
        depth, move = waiting.pop()
        while inner_nodes > depth:
            inner_nodes -= 1
            is_inner[head[steps[inner_nodes]]] = False
        steps[depth] = behind.step[moves.step[move]] ^ 1
        node, row = head[steps[depth]], moves.row[move]
        if is_inner[node] and not moves.is_last[move]:
            continue
        more_prize, more_gain = _serve(table, row, lines, levels[depth], levels[depth + 1])
        work += moves.work[move]
        so_far = prize[depth + 1] = prize[depth] + more_prize + moves.prize[move]
        length[depth + 1], gain[depth + 1] = length[depth] + moves.metres[move], gain[depth] + more_gain
        if moves.is_last[move]:
            is_wanted = so_far > limits.prize and gain[depth + 1] > limits.gain
            for required in limits.required:
                is_wanted &= is_inner[required] or required in (node, head[steps[0] ^ 1])
            if is_wanted:
                for position in range(depth + 1):
                    found.append(steps[position])
                found.append(-1)
                gains.append(gain[depth + 1])
            continue
        is_inner[node] = True
        inner_nodes = depth + 1
        left = limits.metres - length[depth + 1]
        ticks = max(0, min(int(left / limits.tick) + limits.spare_ticks, len(best) - 1))
        for slot in range(behind.first[moves.step[move]], behind.first[moves.step[move] + 1]):
            onward = behind.before[slot]
            is_new = behind.step[onward] >> 1 != steps[0] >> 1
            if is_new and so_far - at_node[node] + best[ticks, onward] > limits.prize:
                # Of the last pieces that fit, the longest serves everyone best.
                longest = -1
                for following in range(moves.first[onward], moves.first[onward + 1]):
                    if moves.metres[following] <= left and moves.is_last[following]:
                        longest = following
                    elif moves.metres[following] <= left:
                        waiting.append((depth + 1, following))
                if longest >= 0:
                    waiting.append((depth + 1, longest))
    return np.array(found), gains, work


@inner
def _serve(
    table: CostTable, row: int, lines: tuple[Floats, Floats], before: Levels, after: Levels
) -> tuple[float, float]:
    """Lower the clients' levels by one more stretch. Returns their gain by each of two sets of lines."""
    for index in range(len(before)):
        after[index] = before[index]
    one = other = 0.0
    for block in range(len(table.first)):
        for entry in range(table.first[block, row], table.first[block, row + 1]):
            client, level = block * BLOCK + np.int64(table.client[entry]), table.level[entry]
            if level < before[client]:
                after[client] = level
                one += gain_at(lines[0], client, level)
                other += gain_at(lines[1], client, level)
                if before[client] < table.top[client]:
                    one -= gain_at(lines[0], client, before[client])
                    other -= gain_at(lines[1], client, before[client])
    return one, other
