"""Move a fixed number of sites until they meet every standard, by simulated annealing. It is a heuristic."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.kernels import inner, kernel
from geoloc.solvers.discrete.plans.constraints import ROUNDING, Constraints
from geoloc.solvers.discrete.standards.cover import SHORTFALL, Cover, Lists
from geoloc.solvers.work_budget import WorkBudget

# A site mostly moves to one of so many columns that are most like its own, judged by a sketch of this size.
_SIMILAR = 16
_SKETCH = 32
_BLOCK = 500
# This share of the moves jumps to a column that reaches somebody whom an unmet standard lacks.
_JUMPS = 0.1
# It looks for them among so many points, which lie a prime number apart.
_LOOKS = 100
_STRIDE = 7919
# A site that has been closed tries so many columns.
_TRIES = 8
# The rise that is accepted at first and at last, as a share of what a well placed site reaches.
_FIRST_HEAT = 0.03
_POLISHING_HEAT = 0.006
_LAST_HEAT = 0.003
# A standard counts until it is passed by this much, in the same terms. So people to spare have a worth.
_SPARE = 0.1
# The cooling has so many stages. After each, an unmet standard weighs more by this factor.
_STAGES = 400
_PRESSURE = 1.04
_LEAST_PRESSURE = 0.2
_MOST_MOVES_PER_PAIR = 10
_STEPS_PER_MOVE = 60


class _Table(NamedTuple):
    """What the kernel reads. Weights and needs are in sites' worth."""

    reach: Lists
    reached_by: Lists
    similar: Ints
    standard: Ints
    weight: Floats
    need: Floats
    spare: Floats
    cost: Floats
    budget: float
    copies: Ints
    conflicts: Bools
    """Empty if there are none."""


def anneal(
    cover: Cover,
    limits: Constraints,
    start: Ints,
    budget: WorkBudget,
    steps: float,
    *,
    is_polish: bool = False,
) -> Ints:
    """The columns that came nearest to meeting the standards. New sites move, in a polish not far."""
    old, new = start[limits.existing[start]], start[~limits.existing[start]]
    left = cover.beside(old)
    if not len(new) or not left.reach.nnz:
        return start
    table = _table(left, limits)
    budget.spend(200_000 + 60 * left.reach.nnz + len(limits.cost) ** 2 * _SKETCH // 8)
    per_move = (_TRIES + 4) * (_STEPS_PER_MOVE + 3 * len(left.share) + 2 * left.reach.nnz / len(limits.cost))
    moves = (
        1
        + int(min(max(steps, 0.0) / per_move, _MOST_MOVES_PER_PAIR * len(new) * len(limits.cost))) // _STAGES
    )
    chosen = np.append(new, old).astype(np.int64)
    best, least = chosen.copy(), np.array([np.inf])
    pressure = np.ones(len(left.share))
    random = np.random.default_rng(int(budget.steps))
    parts = left.parts(chosen)
    reached = left.totals(parts) * left.worth
    for heat in np.geomspace(_POLISHING_HEAT if is_polish else _FIRST_HEAT, _LAST_HEAT, _STAGES).tolist():
        _walk(
            table,
            chosen,
            len(new),
            parts,
            reached,
            pressure,
            heat,
            random.random((moves, 1 + 3 * _TRIES)),
            best,
            least,
        )
        budget.spend(30_000 + moves * per_move)
        if least[0] <= 0 or budget.clock.expired:
            break
        pressure[reached < table.need] *= _PRESSURE
        pressure = (pressure / pressure.mean()).clip(min=_LEAST_PRESSURE)
    return best


def _table(cover: Cover, limits: Constraints) -> _Table:
    weight = cover.weight * cover.worth[cover.standard]
    need = (cover.share - SHORTFALL / 2) * cover.worth
    return _Table(
        reach=Lists.of(cover.reach),
        reached_by=Lists.of(cover.reach.T.tocsr()),
        similar=similar_columns(cover, _SIMILAR),
        standard=cover.standard,
        weight=weight,
        need=need,
        spare=np.where(need > 0, _SPARE, 0.0),
        cost=limits.cost,
        budget=float(limits.budget * ROUNDING),
        copies=np.where(limits.existing, 0, limits.copies),
        conflicts=np.zeros((0, 0), np.bool_) if limits.conflicts is None else limits.conflicts,
    )


def similar_columns(cover: Cover, count: int) -> Ints:
    """For each column, those that differ from it in the fewest people, by a random projection."""
    scale = np.sqrt(cover.weight * cover.worth[cover.standard])
    signs = np.random.default_rng(0).standard_normal((len(scale), _SKETCH))
    sketch = (cover.reach @ (signs * scale[:, None])).astype(np.float32)
    squares = (sketch**2).sum(axis=1)
    count = min(count, len(sketch))
    blocks = (
        squares - 2 * sketch[first : first + _BLOCK] @ sketch.T for first in range(0, len(sketch), _BLOCK)
    )
    return np.concatenate([np.argpartition(block, count - 1)[:, :count].copy() for block in blocks])


@kernel
def _walk(
    table: _Table,
    chosen: Ints,
    movable: int,
    parts: Floats,
    reached: Floats,
    pressure: Floats,
    heat: float,
    draws: Floats,
    best: Ints,
    least: Floats,
) -> None:
    """For each row of random numbers, close a site and try it at a few other columns.

    `best` and `least` keep the choice with the least shortfall.
    """
    trial = np.empty(len(reached))
    for move in range(len(draws)):
        slot = int(draws[move, 0] * movable)
        energy, shortfall = _energy(table, reached, pressure)
        _add(table, chosen[slot], -1.0, parts, reached)
        for attempt in range(1, draws.shape[1] - 2, 3):
            kind, draw, chance = draws[move, attempt], draws[move, attempt + 1], draws[move, attempt + 2]
            column = _propose(table, chosen[slot], parts, reached, kind, draw)
            if column < 0 or column == chosen[slot]:
                continue
            _with_column(table, column, parts, reached, trial)
            after, lacking = _energy(table, trial, pressure)
            is_taken = lacking <= 0 or after <= energy - heat * np.log(1 - chance)
            if is_taken and _is_allowed(table, chosen, slot, column):
                chosen[slot] = column
                energy, shortfall = after, lacking
                if shortfall <= 0:
                    break
        _add(table, chosen[slot], 1.0, parts, reached)
        if shortfall < least[0]:
            least[0] = shortfall
            for each in range(len(chosen)):
                best[each] = chosen[each]
        if shortfall <= 0:
            return


@inner
def _with_column(table: _Table, column: int, parts: Floats, reached: Floats, trial: Floats) -> None:
    """Fill `trial` with what each standard would reach if a column opened."""
    for standard in range(len(reached)):
        trial[standard] = reached[standard]
    for entry in range(table.reach.first[column], table.reach.first[column + 1]):
        point = table.reach.index[entry]
        if parts[point] < 1:
            trial[table.standard[point]] += table.weight[point] * min(
                table.reach.part[entry], 1 - parts[point]
            )


@inner
def _propose(table: _Table, column: int, parts: Floats, reached: Floats, kind: float, draw: float) -> int:
    """A column a few steps from a site's own, or one for somebody whom an unmet standard lacks, or -1."""
    if kind >= _JUMPS:
        for _ in range(1 + int(3 * (kind - _JUMPS) / (1 - _JUMPS))):
            draw *= table.similar.shape[1]
            column = table.similar[column, int(draw)]
            draw -= int(draw)
        return column
    point = int(kind / _JUMPS * len(parts))
    for _ in range(_LOOKS):
        point = (point + _STRIDE) % len(parts)
        first, last = table.reached_by.first[point], table.reached_by.first[point + 1]
        standard = table.standard[point]
        if parts[point] < 1 and last > first and reached[standard] < table.need[standard]:
            return int(table.reached_by.index[first + int(draw * (last - first))])
    return -1


@inner
def _is_allowed(table: _Table, chosen: Ints, slot: int, column: int) -> bool:
    cost, copies = table.cost[column], 1
    for other in range(len(chosen)):
        if other != slot:
            cost += table.cost[chosen[other]]
            copies += chosen[other] == column
            if len(table.conflicts) and table.conflicts[column, chosen[other]]:
                return False
    return bool(copies <= table.copies[column] and cost <= table.budget)


@inner
def _add(table: _Table, column: int, sign: float, parts: Floats, reached: Floats) -> None:
    """Open or close a column."""
    for entry in range(table.reach.first[column], table.reach.first[column + 1]):
        point = table.reach.index[entry]
        before = parts[point]
        parts[point] = before + sign * table.reach.part[entry]
        reached[table.standard[point]] += table.weight[point] * (min(parts[point], 1.0) - min(before, 1.0))


@inner
def _energy(table: _Table, reached: Floats, pressure: Floats) -> tuple[float, float]:
    """What the search minimises, which is the shortfall with its corner rounded off; and the shortfall."""
    energy = shortfall = 0.0
    for standard in range(len(reached)):
        lack, spare = table.need[standard] - reached[standard], table.spare[standard]
        if lack > 0:
            shortfall += lack
            energy += pressure[standard] * (lack + spare / 4)
        elif lack > -spare:
            energy += pressure[standard] * (lack + spare) ** 2 / (4 * spare)
    return energy, shortfall
