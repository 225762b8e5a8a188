"""Routes through a path's terminals and vias: the shortest, why there is none, and the streets in reach."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from geoloc.arrays import Floats, Ints
from geoloc.errors import InputError
from geoloc.solvers.path.adjacency import explore, trace
from geoloc.solvers.path.constraints import find_hairpin
from geoloc.solvers.path.route import NO_NODE, Route
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.tolerances import MARGIN, SUM_ERROR

# Every order of this many vias is tried. More are ordered by going on to the nearest.
_MOST_PERMUTED = 7
# Where the shortest legs meet each other, they are laid again so many times, in other orders and with noise.
_ORDERS_TRIED = 12
_ATTEMPTS_PER_ORDER = 20
_MOST_HAIRPINS = 12


class Shortest(NamedTuple):
    """The shortest simple route found through the required nodes, whatever its length and its detour."""

    route: Route | None
    order: list[int]
    length: float
    is_exact: bool
    """Whether no route is shorter, or if there is none, whether none exists."""

    def rules_out(self, max_length: float) -> bool:
        """Whether it is certain that no route through the required nodes is short enough."""
        return self.is_exact and (self.route is None or self.length > max_length * (1 + SUM_ERROR))


def lay_legs(question: PathProblem, nodes: Sequence[int], noise: float, rng: Generator) -> list[Ints] | None:
    """The steps from each of some nodes to the next, laid in a random order and clear of each other."""
    streets = question.ahead
    work = question.work
    legs = [np.empty(0, np.int64)] * (len(nodes) - 1)
    work.taken[list(nodes)] = True
    for leg in rng.permutation(len(legs)):
        source = int(nodes[leg])
        goal = int(nodes[leg + 1])
        if source == goal or not explore(streets, work, source, (goal, goal), len(work.taken), noise, rng):
            break
        legs[leg] = trace(streets, work, goal)
        work.taken[streets.head[legs[leg]]] = True
    work.taken[:] = False
    return legs if all(map(len, legs)) else None


def _lay_legs_without_hairpins(
    question: PathProblem, nodes: Sequence[int], noise: float, rng: Generator
) -> list[Ints] | None:
    """Lay the legs again and again, each time keeping off one more node at or beside the first hairpin."""
    streets = question.ahead
    for_hairpins: list[int] = []
    while len(for_hairpins) < _MOST_HAIRPINS:
        question.work.taken[for_hairpins] = True
        legs = lay_legs(question, nodes, noise, rng)
        if legs is None:
            return None
        steps = np.concatenate(legs)
        position = find_hairpin(streets, question.constraints.turns, steps)
        if not position:
            return legs
        around = np.setdiff1d(
            streets.head[[steps[position - 1] ^ 1, *steps[position - 1 : position + 1]]], nodes
        )
        if len(around) == 0:
            return None
        for_hairpins.append(int(rng.choice(around)))
    return None


def shortest_through_required(question: PathProblem, rng: Generator) -> Shortest:
    """The shortest route through the required nodes, of which there is one at least."""
    required = question.rules.required
    if len(required) == 1:
        return Shortest(_point_at(question, required[0]), required, 0.0, True)
    distance = {place: question.distances(place) for place in required}

    def least_length(order: list[int]) -> float:
        return float(sum(distance[one][other] for one, other in pairwise(order)))

    orders = sorted(_orders(question, distance), key=least_length)
    best = Shortest(None, orders[0], math.inf, False)
    for order in orders[:_ORDERS_TRIED]:
        for attempt in range(_ATTEMPTS_PER_ORDER):
            if best.length <= least_length(order) * (1 + MARGIN):
                break
            noise = 0.0 if attempt < _ATTEMPTS_PER_ORDER / 4 else rng.random()
            legs = _lay_legs_without_hairpins(question, order, noise, rng)
            length = math.inf if legs is None else float(question.ahead.length[np.concatenate(legs)].sum())
            if legs is not None and length < best.length:
                best = Shortest(Route(np.concatenate(legs), 0.0, 0.0), order, length, False)
    tried_all = len(question.constraints.via) <= _MOST_PERMUTED
    return best._replace(is_exact=tried_all and best.length <= least_length(orders[0]) * (1 + MARGIN))


def _point_at(question: PathProblem, node: int) -> Route:
    """A node as a route that can grow from it: forwards, or backwards if it is the fixed end."""
    ways = [question.ahead, question.behind]
    if question.rules.end == node:
        ways.reverse()
    for streets in ways:
        if streets.first[node] < streets.first[node + 1]:
            step = streets.steps[streets.first[node]]
            length = float(streets.length[step])
            if streets is question.ahead:
                return Route(np.array([step]), 0.0, length)
            return Route(np.array([step ^ 1]), length, 0.0)
    return question.route_at(*question.problem.point_at(node))


def _orders(question: PathProblem, distance: dict[int, Floats]) -> list[list[int]]:
    """Orders in which to pass the required nodes."""
    rules = question.rules
    via = question.constraints.via.tolist()
    if len(via) <= _MOST_PERMUTED:
        middles = [list(order) for order in permutations(via)]
    else:
        middles = [via, via[::-1]]
        for first in via:
            order = [first]
            left = [node for node in via if node != first]
            while left:
                order.append(left.pop(int(distance[order[-1]][left].argmin())))
            middles.append(order)
    return [[node for node in (rules.start, *middle, rules.end) if node != NO_NODE] for middle in middles]


def why_no_path(question: PathProblem, shortest: Shortest) -> InputError:
    """The rule that leaves no path through the required nodes."""
    rules = question.rules
    given = {"`start`": rules.start != NO_NODE, "`via`": bool(rules.via), "`end`": rules.end != NO_NODE}
    through = "that joins " + " and ".join(name for name, is_given in given.items() if is_given)
    if shortest.route is None and shortest.is_exact:
        ways = ", in their own directions" if question.one_way else ""
        return InputError(
            f"There is no route {through} on the streets that the line may use{ways}. "
            "Allow more streets, or move one of those places."
        )
    if shortest.route is None and rules.max_turn < 180:
        return InputError(
            f"No route was found {through} without meeting itself or turning by more than `max_turn`, "
            f"which is {rules.max_turn:g}°. Raise it, or move one of those places."
        )
    if shortest.route is None:
        return InputError(
            f"No route was found {through} without meeting itself. "
            "Check whether a place in `via` lies on a dead end, and move it to a through street."
        )
    route = f"The shortest route {through}" if shortest.is_exact else f"The shortest route found {through}"
    if shortest.length > rules.max_length:
        enough = _rounded_up(shortest.length)
        return InputError(
            f"{route} is {enough} m long, and `max_length` is {rules.max_length:,g} m. "
            f"Raise it to {enough} at least, or bring those places closer."
        )
    ratio = _rounded_up(shortest.length / question.distances(shortest.order[0])[shortest.order[-1]])
    return InputError(
        f"{route} is {ratio} times as long as the direct route between its ends, and `max_detour` is "
        f"{rules.max_detour:g}. Raise it to {ratio} at least, or leave out a place in `via`."
    )


def _rounded_up(number: float) -> str:
    """A number that is no smaller, but for rounding: whole if it is large, and else with two decimals."""
    if not math.isfinite(number):
        return "infinitely many"
    number *= 1 - SUM_ERROR
    return f"{math.ceil(number):,}" if number >= 100 else f"{math.ceil(100 * number) / 100:g}"


def within_reach(question: PathProblem) -> PathProblem:
    """The same question, with the streets closed that no path through the required nodes can reach."""
    problem, rules = question.problem, question.rules
    streets = question.ahead
    tail, head = streets.head[np.arange(len(streets.head)) ^ 1], streets.head
    limit = rules.max_length
    needed = np.zeros(len(head))
    for place in rules.required:
        since = question.distances(place)[tail] if place != rules.end else np.inf
        until = question.distances(place, towards=True)[head] if place != rules.start else np.inf
        needed = np.maximum(needed, np.minimum(since, until))
    if NO_NODE not in (rules.start, rules.end):
        from_start = question.distances(rules.start)
        through = from_start[tail] + streets.length + question.distances(rules.end, towards=True)[head]
        needed = np.maximum(needed, through)
        if rules.max_detour < math.inf:
            limit = min(limit, float(rules.max_detour * from_start[rules.end]))
    usable = question.allowed & np.isfinite(needed) & (needed <= limit * (1 + MARGIN))
    open_edges = usable[0::2] | usable[1::2]
    open_nodes = np.zeros(problem.graph.nodes, np.bool_)
    open_nodes[[*rules.required, *problem.graph.u[open_edges], *problem.graph.v[open_edges]]] = True
    narrowed = replace(problem, open_edges=open_edges, open_nodes=open_nodes)
    return PathProblem(narrowed, question.goal, replace(rules, max_length=limit))
