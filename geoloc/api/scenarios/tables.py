"""Each scenario's trips to one list of sites, stacked into the table that the search takes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from geoloc.api.location_model import LocationModel
from geoloc.api.scenarios.combining import Decision
from geoloc.api.scenarios.posing import blockage_of, on_its_streets, with_only, with_trips_to
from geoloc.api.solving import builder_of
from geoloc.arrays import Bools, Floats, Ints
from geoloc.dispatch.matrices import most_reachable
from geoloc.dispatch.task import require_plan_objective
from geoloc.errors import ImpossiblePlanError, NoPlanError, in_scenario
from geoloc.model.network import Site
from geoloc.model.scenario import Scenario
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.pieces import EdgeMarks
from geoloc.problem.plan import Plan
from geoloc.problem.plan_values import read_plan
from geoloc.problem.question import Question
from geoloc.progress import Clock
from geoloc.solvers.discrete.plans.constraint import Constraint
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.discrete.scenarios.stack import Stack, stacked
from geoloc.solvers.loss import DecayLoss, LinearLoss, Loss, StepLoss
from geoloc.solvers.problem import Problem
from geoloc.solvers.standards import SpotStandards, people_within
from geoloc.solvers.tolerances import ALLOWANCE, LP_TOLERANCE, NEGLIGIBLE
from geoloc.solvers.trips import Trips

if TYPE_CHECKING:
    from geoloc.solvers.discrete.standards.cover import Cover

# The most entries in the stacked table. Beyond them it holds a sample of the people.
_MOST_ENTRIES = 24_000_000
# People along streets are cut into shorter stretches until there are about so many, in so many at most each.
_STRETCHES, _MOST_CUTS = 400, 8


class Columns(NamedTuple):
    """The sites to choose from, in the question's terms, with the existing and the fixed ones."""

    sites: tuple[Site, ...]
    constraints: Constraints
    existing: Ints
    """The column of each existing site."""
    is_cautious: bool = False
    """Whether a street is within reach only if all of it is. A table then finds plans, and bounds none."""


def loss_of(question: Question) -> tuple[Loss, float, float]:
    """The loss of a trip, the weight of the longest trip, and the factor from these to the objective."""
    aim, factor = require_plan_objective(question.objective.form)
    loss = aim.loss or (LinearLoss() if aim.radius is None else StepLoss(aim.radius))
    return loss, aim.far, factor


def counted_sites(question: Question, posed: Question, sites: Sequence[Site]) -> Bools:
    """Which of some sites serve anybody in a scenario. They and `posed` are in its terms.

    None on a blocked street does. An average or a longest trip must be of the same people for every plan, so
    there only the main part of the streets counts, and the parts with an existing or a fixed site.
    """
    if (blockage := blockage_of(posed, sites)) is None:
        return np.ones(len(sites), np.bool_)
    if not question.objective.needs_everyone():
        return blockage.reaches(sites)
    standing = (*posed.existing, *(posed.rules.fixed or ()))
    main, today = blockage_of(posed, (), sites), blockage_of(posed, standing, standing or sites)
    assert main is not None and today is not None
    return main.reaches(sites) | today.reaches(sites)


class ScenarioTable:
    """One scenario, posed with every column as an open site, so that any choice is measured by closures."""

    def __init__(self, question: Question, scenario: Scenario, columns: Columns, clock: Clock) -> None:
        limits = columns.constraints
        self.scenario = scenario = with_trips_to(question, scenario, columns.sites)
        self.capacity = limits.capacity.copy()
        if scenario.existing_capacity is not None:
            self.capacity[columns.existing] = scenario.existing_capacity
        held = tuple(self.capacity.tolist()) if np.isfinite(self.capacity).any() else None
        all_open = replace(
            question,
            rules=replace(question.rules, existing=columns.sites, fixed=None, by=None),
            plan=Plan(0, existing_capacity=held, split=limits.split or held is None),
        )
        posed = on_its_streets(all_open, replace(scenario, existing_capacity=None))
        self.counted = counted_sites(question, on_its_streets(question, scenario), posed.existing)
        """The columns that serve anybody."""
        if not self.counted.any():
            raise ImpossiblePlanError("`blocked` closes the streets of every site. Allow other sites.")
        posed = with_only(posed, self.counted.tolist(), [])
        builder = _in_short_stretches(builder_of(posed))
        self._model = LocationModel(
            builder, builder.instance, posed.objective, read_plan(builder, posed.plan), clock
        )
        self.population = builder.population
        self._is_cautious = columns.is_cautious
        self.exact = not builder.instance.problem.edge_weight.any()
        self.bounds = self.exact or not columns.is_cautious
        """Whether no choice is better than the table has it."""
        self.trips, self.people = self._table(question)
        self._served = float(self.people.sum())
        self.standards: SpotStandards | None = None
        """Those that a choice must meet. Their radii take in any start-up."""
        if (limits.most or limits.close) and self._model.standards is not None:
            self.standards = self._model.standards.for_solvers(builder.metric.unit, 0.0)

    def _table(self, question: Question) -> tuple[Floats, Floats]:
        model = self._model
        problem, people = model.instance.problem, model.instance.people
        most = max(100, _MOST_ENTRIES // len(question.rules.scenarios) // len(self.counted))
        weight = problem.lumped_weight()
        if model.builder.metric.follows_streets and np.count_nonzero(weight) > most:
            drawn = np.searchsorted(np.cumsum(weight), weight.sum() * (np.arange(most) + 0.5) / most)
            problem = problem.with_people(
                np.bincount(drawn, minlength=len(weight) + len(problem.graph.u)) / most
            )
            self.exact = self.bounds = False
        loss, far, _ = loss_of(question)
        # Half of a street's people at each end bound only a concave loss.
        is_concave = isinstance(loss, LinearLoss | DecayLoss) and not (far and model.plan.has_capacity)
        if is_concave or not problem.edge_weight.any():
            return self._at_nodes(problem)
        at_spots = np.append(problem.node_weight, problem.edge_weight)
        return self._at_spots(at_spots), people * at_spots[at_spots > 0]

    def _at_nodes(self, problem: Problem) -> tuple[Floats, Floats]:
        model = self._model
        own, people, _ = model.builder.metric.table(
            problem, model.nodes[model.limits.existing], model.instance.people
        )
        trips = np.full((len(self.counted), len(people)), np.inf)
        trips[self.counted] = own
        trips[trips > self._longest] = np.inf
        return trips, people

    def _at_spots(self, weights: Floats) -> Floats:
        """The trips of the spots with a weight. A street has its shortest, or with caution its longest."""
        problem = self._model.instance.problem.with_people(weights)
        graph, lived = problem.graph, problem.edge_weight > 0
        trips, client = self._at_nodes(problem)[0], np.cumsum(problem.lumped_weight() > 0) - 1
        at_u, at_v = (trips[:, client[end[lived]]] for end in (graph.u, graph.v))
        if not self._is_cautious:
            along = np.minimum(at_u, at_v)
        elif graph.directed:
            along = np.maximum(at_u, at_v) + graph.length[lived]
        else:
            along = (at_u + at_v + graph.length[lived]) / 2
        return np.hstack([trips[:, client[problem.node_weight > 0]], along])

    def cover(self, standards: SpotStandards) -> "Cover":
        """Whom each column brings within the radius of each standard."""
        from scipy import sparse

        from geoloc.solvers.discrete.standards.cover import Cover

        trips, points = self._at_spots(standards.anyone), standards.weight.tocoo()
        self.exact &= not standards.anyone[self._model.instance.problem.graph.nodes :].any()
        at = np.searchsorted(np.flatnonzero(standards.anyone), points.col)
        radius = standards.radius[points.row] * ALLOWANCE
        reach = sparse.vstack(
            [sparse.csr_array(1.0 * (own[at] <= radius)[None]) for own in trips], format="csr"
        )
        return Cover(reach, points.row.astype(np.int64), points.data, standards.share)

    def _meets_standards(self, nodes: Ints) -> bool:
        if (standards := self.standards) is None:
            return True
        metric, weights = self._model.builder.metric, standards.anyone
        trips = metric.trips(
            metric.with_existing(self._model.instance.problem.with_people(weights), nodes), []
        )
        within = people_within(standards.weight, standards.radius.clip(max=self._longest), trips, weights)
        return bool((within >= standards.share - NEGLIGIBLE).all())

    @property
    def _longest(self) -> float:
        """A longer trip crosses the blocked streets."""
        closed = self._model.builder.metric.closed
        return np.inf if closed is None else self._model.instance.problem.start_up + closed.cost / 2

    @property
    def coverable(self) -> float:
        """The people whom a target that is left open asks for."""
        model = self._model
        return (model.target or 0.0) * model.instance.people

    def keep_to(self, people: float) -> None:
        """Only so many of its people must have a trip."""
        self._served = people

    def measure(self, chosen: Ints) -> Trips | None:
        """Everyone's true trip to some columns. None if one who must be served is not."""
        model = self._model
        kept = np.isin(np.flatnonzero(self.counted), chosen)
        needs_everyone = model.objective.needs_everyone()
        if not kept.any():
            nobody = model.builder.metric.trips(model.instance.problem, [])
            return (
                None
                if needs_everyone or self.standards
                else replace(nobody, low=np.full(len(nobody.low), np.inf))
            )
        sites = replace(model.with_sites([]), kept=kept)
        if not self._meets_standards(sites.existing[kept]):
            return None
        try:
            trips = model.choice.flows(model.builder.metric, model.instance.problem, sites).trips
        except NoPlanError:
            return None
        trips = replace(trips, low=np.where(trips.low > self._longest, np.inf, trips.low))
        if not needs_everyone:
            return trips
        placed = float(trips.weight[trips.placed].sum()) * model.instance.people
        return trips.made() if placed >= self._served * (1 - LP_TOLERANCE / 100) else None


def _in_short_stretches(builder: ProblemBuilder) -> ProblemBuilder:
    """On a small town, a table's bounds are the better for cuts where people live along the streets."""
    along = builder.demand.along.take(~builder.demand.along.at_points)
    cuts = min(_MOST_CUTS, _STRETCHES // len(along.edge)) if len(along.edge) else 0
    if cuts < 2:
        return builder
    offsets = along.start[:, None] + np.outer(along.end - along.start, np.arange(1, cuts) / cuts)
    return replace(
        builder, borders=(*builder.borders, EdgeMarks(along.edge.repeat(cuts - 1), offsets.ravel()))
    )


class StackedScenarios:
    """A question's scenarios on some columns."""

    def __init__(self, question: Question, columns: Columns, clock: Clock) -> None:
        self._question, self._columns, self._clock = question, columns, clock
        self.tables: dict[str, ScenarioTable] = {}
        scenarios = question.rules.scenarios
        for name, scenario in scenarios.items():
            with in_scenario(name):
                self.tables[name] = ScenarioTable(question, scenario, columns, clock)
        self.bounds = all(table.bounds for table in self.tables.values())
        """Whether a bound on the stack holds for these columns."""
        self.stack = self._stack()

    def measure(self, chosen: Ints) -> list[Trips] | None:
        """Each scenario's true trips, unless one cannot be served."""
        found = []
        for table in self.tables.values():
            if (trips := table.measure(chosen)) is None:
                return None
            found.append(trips)
        return found

    def decision(self, new: Ints, closed: Ints) -> Decision:
        """The plan with new sites on some columns, and with the existing sites in some positions closed."""
        return Decision(
            tuple(self._columns.sites[column] for column in new),
            tuple(closed.tolist()),
            {name: table.counted[new].tolist() for name, table in self.tables.items()},
            {name: table.scenario for name, table in self.tables.items()},
        )

    def _stack(self) -> Stack:
        question, limits, tables = self._question, self._columns.constraints, list(self.tables.values())
        capacity = np.array([table.capacity for table in tables])
        trips, people = stacked(
            [(each.trips, each.people) for each in tables], merge=np.isinf(capacity).all()
        )
        for table in tables:
            del table.trips
        loss, far, _ = loss_of(question)
        limits = limits.adding(*self._standards())
        stack = Stack(
            names=tuple(self.tables),
            trips=trips,
            people=people,
            counts_for=np.ones(len(tables)),
            offsets=np.zeros(1),
            capacity=capacity,
            constraints=replace(limits, capacity=np.full(len(limits.cost), np.inf)),
            loss=loss,
            far=far,
            exact=all(table.exact for table in tables),
            noun=question.demand.noun,
            unit=question.unit,
        )
        if question.objective.needs_everyone() and not np.isfinite(trips).all():
            stack = self._with_the_reachable(stack)
        return self._with_sums(stack)

    def _standards(self) -> list[Constraint]:
        """Those of all the scenarios, as one constraint."""
        held = [(name, table, table.standards) for name, table in self.tables.items() if table.standards]
        if not held:
            return []
        from scipy import sparse

        from geoloc.solvers.discrete.standards.constraint import Standards
        from geoloc.solvers.discrete.standards.cover import Cover

        covers = [table.cover(standards) for _, table, standards in held]
        firsts = np.cumsum([0, *(len(cover.share) for cover in covers)])
        cover = Cover(
            sparse.hstack([cover.reach for cover in covers], format="csr"),
            np.concatenate([first + cover.standard for first, cover in zip(firsts, covers, strict=False)]),
            np.concatenate([cover.weight for cover in covers]),
            np.concatenate([cover.share for cover in covers]),
        )
        return [
            Standards(
                tuple(f'{own} in "{name}"' for name, _, standards in held for own in standards.names), cover
            )
        ]

    def _with_the_reachable(self, stack: Stack) -> Stack:
        """Where no plan gives everyone a trip, the most people who can have one must, as in one matrix."""
        served, is_only_set = most_reachable(stack.table(stack.people.sum(axis=0)), self._clock)
        if served is None:
            return stack
        self.bounds &= is_only_set
        people = stack.people[:, served]
        for (name, table), own in zip(self.tables.items(), people, strict=True):
            if not own.any():
                raise ImpossiblePlanError(f'Nobody in the scenario "{name}" has a trip to an allowed site.')
            table.keep_to(float(own.sum()))
        return replace(stack, trips=np.compress(served, stack.trips, axis=1), people=people)

    def _with_sums(self, stack: Stack) -> Stack:
        """A mean is of those who have a trip, and a share is of the population."""
        question, tables = self._question, list(self.tables.values())
        objective, placed = question.objective, stack.people.sum(axis=1)
        totals = placed if objective.needs_everyone() else np.array([table.population for table in tables])
        if is_pooled := question.rules.combine == "pooled":
            weights = np.array([scenario.weight for scenario in question.rules.scenarios.values()])
            counts_for = weights / (weights @ totals)
        else:
            counts_for = 1 / totals

        def summed(people: Floats) -> Floats:
            parts = people * counts_for
            return np.asarray(parts.sum(keepdims=True) if is_pooled else parts)

        offsets = (1 - summed(placed)).clip(min=0) * (not objective.needs_everyone())
        if objective.finds_count:
            target = objective.parameters.get("target")
            wanted = summed(np.array([each.coverable for each in tables])) if target is None else target
            offsets = offsets + wanted
        return replace(stack, counts_for=counts_for, offsets=offsets)
