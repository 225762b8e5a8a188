"""Choose among the searches for a path, and give the answer its bound."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from geoloc.errors import InputError
from geoloc.graph.graph import Point
from geoloc.progress import Clock, report_best, seeking
from geoloc.solvers.loss import Loss
from geoloc.solvers.path.bounds import lower_bound
from geoloc.solvers.path.branching import MOST_LISTED_STEPS, PathBranching
from geoloc.solvers.path.cyclic import search_cyclic
from geoloc.solvers.path.edits import CLEARANCE
from geoloc.solvers.path.exhaustive import EnumerationOutcome, search_walks
from geoloc.solvers.path.goal import Goal
from geoloc.solvers.path.placing import place_on_walk
from geoloc.solvers.path.route import LOSS, MAX, MEAN, NO_NODE, VARIANCE, Route
from geoloc.solvers.path.rules import PathProblem, PathRules
from geoloc.solvers.path.spans import to_pieces, trim, trips_along
from geoloc.solvers.path.starts import random_routes, tree_routes
from geoloc.solvers.path.stops import stops_on
from geoloc.solvers.path.terminals import shortest_through_required, why_no_path, within_reach
from geoloc.solvers.path.tree import search_tree
from geoloc.solvers.problem import Problem, Solution

SingleSolver = Callable[[Problem, Clock], Solution]

# The annealing reads a loss from a table, so the ends of its best path are placed again, with this much work.
_LAST_CELLS = 60
# The bound is raised in stages, between which the annealing goes on from its walks. A stage's work grows
# with the streets, within these limits. With no time limit there are so many stages at most.
_WORK_PER_STEP, _LEAST_WORK, _MOST_WORK = 8e5, 3e9, 1e10
_STAGES = 2
# With no time limit, this gap is enough where a proof is out of reach.
_SMALL_GAP = 0.02
# Of a time limit, the bound on a line with stops takes this share.
_SHARE_FOR_BOUND = 0.5


def best_path(
    problem: Problem,
    measure: int | Loss,
    solve_single: SingleSolver,
    rules: PathRules,
    clock: Clock,
) -> Solution:
    """The best simple path found along open edges, with a bound that it meets if the graph is a tree.

    `measure` is `VARIANCE`, `MEAN`, `MAX` or a loss, and `solve_single` finds the best point for the same.
    Raises `InputError` if no path through the required nodes keeps to the rules.
    """
    if rules.start == rules.end != NO_NODE:
        raise InputError(
            "`start` and `end` are the same place, but a path never meets itself. "
            "For a loop, put them a little apart and give its far side in `via`."
        )
    question = PathProblem(problem, Goal.of(measure), replace(rules, stop_spacing=0.0))
    search = _PathSearch(
        question, solve_single, clock.part(_SHARE_FOR_BOUND) if rules.stop_spacing else clock
    )
    if rules.stop_spacing:
        with seeking(None):
            search.run()
        search.add_stops(rules.stop_spacing, clock)
    else:
        search.run()
    return search.solution()


class _PathSearch:
    """One question, with the best path so far. Each step improves that path or its bound."""

    def __init__(self, question: PathProblem, solve_single: SingleSolver, clock: Clock) -> None:
        self.asked = question
        self.solve_single, self.clock = solve_single, clock
        self.rng = np.random.default_rng(question.rules.seed)
        self.shortest = shortest_through_required(question, self.rng) if question.rules.required else None
        if self.shortest is not None and self.shortest.rules_out(question.rules.max_length):
            raise why_no_path(question, self.shortest)
        self.question = within_reach(question) if question.rules.required else question
        self.best = EnumerationOutcome(None, math.inf, 0.0)
        self.trees = 0

    @cached_property
    def site(self) -> Solution:
        """The best single site in reach."""
        site = self.solve_single(self.question.problem, self.clock)
        self.trees += site.trees
        return site

    @property
    def suits_paper(self) -> bool:
        """Whether the method of Cáceres, López-de-los-Mozos and Mesa answers the question on a tree."""
        question = self.question
        return question.is_plain and question.goal.kind != LOSS and question.rules.metres is None

    def run(self) -> None:
        """Search for a path that people reach all along it."""
        problem = self.question.problem
        is_tree = len(problem.graph.u) == problem.graph.nodes - 1
        if is_tree and self.suits_paper:
            limit = float(self.question.rules.max_length)
            route, complete, edges = search_tree(problem, self.question.goal.kind, limit, self.clock)
            self._offer(route)
            self.best = self.best._replace(bound=self.best.cost if complete else 0.0, edges=edges)
        else:
            self._begin()
            self.best = search_walks(self.question, self.best, self.clock)
        self._report()
        if not self.best.is_complete:
            self._raise_bound(lower_bound(self.question, self.site.bound))
        if not self.best.is_complete and not (is_tree and self.suits_paper):
            self._anneal(self._starts())
            self._branch()
            self._use_time_left()

    def add_stops(self, spacing: float, clock: Clock) -> None:
        """Search again, for a path that people reach at its stops.

        Stops shorten no trip, so the bound still holds, except for the variance.
        """
        route, self.clock = self.best.route, clock
        if route is None:
            return
        self.question = replace(self.question, rules=replace(self.question.rules, stop_spacing=spacing))
        self.best = self.best._replace(route=None, bound=min(self.best.bound, self.best.cost))
        if self.question.goal.kind == VARIANCE:
            self.best = self.best._replace(bound=lower_bound(self.question, self.site.bound))
        self._offer(route)
        if not self.best.is_complete:
            self._anneal(self._starts())
            self._use_time_left()

    def _begin(self) -> None:
        """Start from the shortest route through the required nodes, or else from the best site."""
        route = self.question.route_at(*self.site.points[0]) if self.shortest is None else self.shortest.route
        if route is None:
            return
        goal = self.question.goal
        self.question = replace(self.question, goal=goal.near(goal.value(trips_along(self.question, route))))
        if len(self.question.rules.required) < 2 or self.question.allows(route):
            self._offer(route)

    def _offer(self, route: Route) -> None:
        cost = self.question.goal.cost(trips_along(self.question, route))
        if self.best.route is None or cost < self.best.cost:
            self.best = self.best._replace(route=route, cost=cost)
            self._report()

    def _raise_bound(self, bound: float) -> None:
        self.best = self.best._replace(bound=max(self.best.bound, bound))
        self._report()

    def _report(self) -> None:
        value_of = self.question.goal.loss.value_of
        if self.best.route is not None:
            report_best(value_of(self.best.cost), value_of(min(self.best.bound, self.best.cost)))

    def _branch(self) -> None:
        """Bound a sum over people by its longest walks, and search on from those."""
        question, clock = self.question, self.clock
        goal, problem = question.goal, question.problem
        steps = int(question.allowed.sum())
        may_wind = question.rules.max_length == math.inf and steps > MOST_LISTED_STEPS
        if goal.kind not in (MEAN, LOSS) or self.best.route is None or self.best.is_complete or may_wind:
            return
        # No walk passes an open node that has no open edge.
        is_lone = problem.open_nodes.copy()
        is_lone[question.ahead.head[np.repeat(problem.open_edges, 2)]] = False
        at_lone_node = goal.loss.loss_of(self.site.bound) if is_lone.any() else math.inf
        branching = PathBranching(question, self.best.route, self.best.cost, clock)
        work = min(max(_WORK_PER_STEP * steps, _LEAST_WORK), _MOST_WORK)
        has_more, stage = steps > 0, 0
        while has_more and not clock.expired:
            has_more, stage = branching.advance(work), stage + 1
            self._offer(branching.route)
            self._raise_bound(min(branching.bound, at_lone_node))
            is_counted = math.isinf(clock.remaining)
            if self.best.is_complete or clock.expired or (is_counted and stage == _STAGES):
                return
            self._anneal(branching.routes())
            branching.cost = min(branching.cost, self.best.cost)
            value, bound = (goal.loss.value_of(cost) for cost in (self.best.cost, self.best.bound))
            is_enough = abs(value - bound) <= _SMALL_GAP * value and branching.steps_left > MOST_LISTED_STEPS
            if is_counted and is_enough:
                return

    def _use_time_left(self) -> None:
        """Under a time limit, anneal from new routes until it runs out."""
        while 0 < self.clock.remaining < math.inf and not self.best.is_complete:
            if not self._anneal(
                random_routes(self.question, self._order, self.rng, self.clock) or self._starts()
            ):
                return

    @property
    def _order(self) -> list[int]:
        return self.shortest.order if self.shortest else []

    def _starts(self) -> list[Route]:
        question, clock = self.question, self.clock
        starts = [] if self.best.route is None else [self.best.route]
        if self.suits_paper:
            root = int(question.problem.graph.u[self.site.points[0].edge])
            starts += tree_routes(question, root, self.rng, clock)
        if not self.suits_paper or question.rules.max_detour < math.inf:
            starts += random_routes(question, self._order, self.rng, clock)
        return starts

    def _anneal(self, starts: list[Route]) -> bool:
        """Improve some routes, or the best one if none keeps to the rules. Returns whether there was any."""
        question, clock = self.question, self.clock
        starts = [route for route in starts if question.allows(route)]
        if not starts and self.best.route is not None and question.allows(self.best.route):
            starts = [self.best.route]
        if not starts and not question.rules.required and question.allowed.any():
            # The best site is a lone open node, from which no path can grow.
            starts = [question.route_at(int(question.problem.open_edges.argmax()), 0.0)]
        if not starts:
            return False
        route, scored = search_cyclic(question, starts, self.rng, clock)
        self.trees += scored
        self._offer(route)
        if question.goal.kind == LOSS and not (clock.expired or question.rules.stop_spacing):
            self._offer(place_on_walk(question, route.steps, self.best.cost, _LAST_CELLS).route or route)
        return True

    def solution(self) -> Solution:
        """The best path, measured afresh."""
        question = self.question
        goal = question.goal
        best = self.best
        if best.route is None:
            assert self.shortest is not None
            raise why_no_path(self.asked, self.shortest)
        route = trim(question, best.route)
        pieces, trips = to_pieces(question, route), trips_along(question, route)
        value = bound = goal.value(trips)
        if not best.is_complete and best.bound < goal.cost(trips):
            bound = goal.loss.value_of(best.bound)
        # A path that stops just short of itself could stop shorter still.
        if (
            goal.kind == MAX
            and value <= CLEARANCE * question.problem.graph.length[best.route.steps >> 1].max()
        ):
            bound = 0.0
        ends = [Point(pieces[0].edge, pieces[0].start), Point(pieces[-1].edge, pieces[-1].end)]
        return Solution(
            ends, value, bound, self.trees, best.edges, pieces=pieces, stops=stops_on(question, pieces)
        )
