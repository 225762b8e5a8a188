"""The search for the median and for coverage: swap, price, rule out, prove, and cut finer."""

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.distances.graph import Point
from geoloc.solvers.several.choosing import Choice
from geoloc.solvers.several.columns import Columns
from geoloc.solvers.several.effort import Effort
from geoloc.solvers.several.goal import Goal
from geoloc.solvers.several.prices import Ascent, gains_of, judge
from geoloc.solvers.several.sites import draw_nodes
from geoloc.solvers.several.swaps import descend, shake
from geoloc.solvers.several.table import Table
from geoloc.solvers.trips import trips_to

TABLE_ENTRIES = 16_000_000
"""About the most entries in a table, at 12 bytes each."""

_SHAKES = 8
_FRUITLESS_WALKS = 3
_MOST_BURSTS = 60


def minimise(goal: Goal, count: int, effort: Effort) -> tuple[list[Point], float]:
    """At most `count` sites, and a bound on the loss of any."""
    search = _Search(goal, count, effort)
    most_nodes = 4 * goal.cut.whole.graph.nodes + 50_000
    going = True
    while going and not search.over and goal.cut.problem.graph.nodes < most_nodes:
        going = search.play_round()
    return goal.cut.points(search.sites), search.loss if search.proven else search.bound


class _Search:
    def __init__(self, goal: Goal, count: int, effort: Effort) -> None:
        self.goal, self.count, self.effort = goal, count, effort
        self.random = np.random.default_rng(0)
        self.loss, self.bound = np.inf, 0.0
        self.sites = draw_nodes(goal.cut.problem, count, self.random)
        """The best nodes so far."""
        self.hint = self.sites
        """Nodes at the spots that looked best in the round before, flattered or not."""
        self.promise = np.empty(0)
        """For each node, the odds that its spots are drawn for a table that cannot hold all."""
        self.offer(self.sites)

    @property
    def proven(self) -> bool:
        return self.goal.proves(self.bound, self.loss)

    @property
    def over(self) -> bool:
        return self.proven or self.effort.spent

    @property
    def _room(self) -> int:
        """The entries of a table: few enough that time is left for a bound after raising their prices."""
        return int(min(TABLE_ENTRIES, max(TABLE_ENTRIES / 8, self.effort.affordable / 1500)))

    def offer(self, sites: Ints) -> None:
        """Measure some nodes on the whole problem, and keep them if they are the best so far."""
        cut = self.goal.cut
        loss = self.goal.loss(trips_to(cut.whole, cut.points(sites)))
        self.effort.count_plain_trees(1, cut.whole.graph.nodes)
        self.effort.spend(len(sites) * (10_000 + len(cut.whole.graph.u)))
        if loss < self.loss:
            self.sites, self.loss = sites, loss

    def note(self, bound: float) -> None:
        """Take a bound on the choices that have not been ruled out."""
        self.bound = max(self.bound, min(bound, self.goal.cutoff(self.loss)))
        self.effort.note(self.goal.value(self.loss), self.goal.value(self.bound))

    def play_round(self) -> bool:
        """Returns whether another round could do more."""
        goal, effort = self.goal, self.effort
        columns = self._walk()
        table, spots = self._draw_table(columns, self._promising(), self._room)
        self._swap(table, spots, _SHAKES)
        if self.over:
            return False
        complete = bool(goal.spots.needed[spots].sum() == goal.spots.needed.sum())
        ascent, chosen = self._choose(table, spots, complete)
        if self.over:
            return False
        gains, alive = np.zeros(len(goal.spots.u)), np.zeros(len(goal.spots.u), np.bool_)
        gains[spots] = gains_of(table, goal.prices)
        if complete:
            alive[spots[ascent.columns]] = ascent.judge().if_chosen < goal.cutoff(self.loss)
        else:
            self._price_all(columns, ascent.total, gains, alive, np.sort(gains[spots])[-self.count :][0])
        if not alive.any():
            self.note(np.inf)
        self.hint = np.unique(goal.spots.u[chosen])
        return not self.over and (goal.refine(alive, gains, chosen, effort) or not complete)

    def _choose(self, table: Table, spots: Ints, complete: bool) -> tuple[Ascent, Ints]:
        """The table's prices and its best spots. A proof is given up once some spots are seen to flatter."""
        goal = self.goal
        choice = Choice(
            table, self.count, self.loss, goal.cutoff, self.effort, lambda chosen: self._adopt(spots[chosen])
        )
        ascent = Ascent.begin(table, self.count, np.flatnonzero(goal.spots.needed[spots]), goal.prices)
        self._ascend(choice, ascent, complete)
        if complete and not self.over:
            choice.prove(ascent, self.note, lambda: not goal.proves(choice.cutoff, self.loss))
        goal.prices = ascent.prices
        return ascent, self._spots_at(self.sites) if choice.chosen is None else spots[choice.chosen]

    def _spots_at(self, nodes: Ints) -> Ints:
        spots = self.goal.spots
        return np.searchsorted(spots.u[spots.edge < 0], nodes)

    def _adopt(self, spots: Ints) -> None:
        self.offer(np.unique(self.goal.spots.u[spots]))

    def _walk(self) -> Columns:
        """Pose the round. Where the table cannot hold every spot, first swap among those near the sites."""
        goal, until = self.goal, self.effort.steps + self.effort.share(0.1)
        fruitless = 0
        while True:
            graph, held = goal.cut.problem.graph, self.loss
            goal.pose(np.union1d(self.sites, self.hint), self.sites)
            self.effort.count_plain_trees(10, graph.nodes)
            columns = Columns(goal, self.effort)
            fits = len(goal.spots.u) * len(goal.weight) <= TABLE_ENTRIES / 4
            if fits or fruitless == _FRUITLESS_WALKS or self.effort.steps > until or self.over:
                return columns
            rank = np.argsort(np.argsort(graph.tree(self.sites)[goal.spots.u], kind="stable"))
            odds = 1 / (1.0 + rank[goal.spots.edge < 0])
            table, spots = self._draw_table(columns, odds, self._room // 4)
            self._swap(table, spots, 0)
            self.note(0.0)
            fruitless = 0 if self.loss < held else fruitless + 1
            if len(spots) == len(odds):
                fruitless = _FRUITLESS_WALKS

    def _promising(self) -> Floats:
        spots, nodes = self.goal.spots, self.goal.cut.problem.graph.nodes
        promise = np.pad(self.promise, (0, nodes - len(self.promise)), constant_values=1.0)
        return np.maximum(promise[spots.u], promise[spots.v])

    def _draw_table(self, columns: Columns, odds: Floats, room: int) -> tuple[Table, Ints]:
        """A table of the sites and of as many other spots as fit, drawn by their odds, and its spots."""
        turn = self.random.exponential(size=len(odds)) / (odds + 1e-30)
        first = self._spots_at(np.union1d(self.sites, self.hint))
        turn[first] = -1.0
        order = np.argsort(turn, kind="stable")
        table = columns.table(order, len(first), room)
        return table, order[: table.columns]

    def _swap(self, table: Table, spots: Ints, shakes: int) -> None:
        at = self.goal.spots.take(spots)
        nodes = np.flatnonzero(at.edge < 0)
        for start in (
            [self.sites] if np.array_equal(np.sort(self.sites), self.hint) else [self.sites, self.hint]
        ):
            chosen = nodes[np.argsort(~np.isin(at.u[nodes], start), kind="stable")[: self.count]]
            chosen = shake(table, nodes, descend(table, nodes, chosen, self.effort), shakes, self.effort)
            self._adopt(spots[chosen])
        self.hint = np.sort(self.sites)

    def _ascend(self, choice: Choice, ascent: Ascent, complete: bool) -> None:
        """Raise the prices while that pays. They bound the loss only if the table is complete."""
        effort = self.effort
        bounds, until = [-np.inf] * 4, effort.steps + effort.share(0.25 if complete else 0.1)
        for burst in range(_MOST_BURSTS):
            verdict = ascent.burst(choice.value, effort)
            if burst % 3 == 2 and verdict.bound < choice.cutoff:
                choice.offer(ascent.favourites(), ascent.columns)
                choice.offer(ascent.columns[verdict.best], ascent.columns)
            if complete:
                ascent.keep(verdict.if_chosen < self.goal.cutoff(self.loss))
            self.note(verdict.bound if complete else 0.0)
            bounds.append(verdict.bound)
            stalled = bounds[-1] - bounds[-5] < 0.02 * (choice.value - bounds[-1])
            if verdict.bound >= choice.cutoff or stalled or self.over or effort.steps > until:
                return

    def _price_all(self, columns: Columns, total: float, gains: Floats, alive: Bools, par: float) -> None:
        """Bound the loss by every spot's gain. Those above `par` were missed, and are likely to be drawn."""
        spots = self.goal.spots
        needed = np.flatnonzero(spots.needed)
        cutoff = self.goal.cutoff(self.loss)
        gains[needed] = columns.most_gains(needed, self.count, cutoff - (total - self.count * par))
        verdict = judge(total, gains[needed], self.count)
        self.note(verdict.bound)
        alive[needed] = verdict.if_chosen < cutoff
        rank = np.argsort(np.argsort(-gains[needed], kind="stable"))
        self.promise = np.zeros(self.goal.cut.problem.graph.nodes)
        np.maximum.at(self.promise, spots.u[needed], 1 / (1 + rank / 500))
