"""A location model on one instance. Today's sites and any others are measured against it in the same way."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.dispatch.start_up import route_form
from geoloc.dispatch.task import Task, plan_objective
from geoloc.errors import ImpossiblePlanError, InputError
from geoloc.graph.graph import Point
from geoloc.model.network import LineSite, Site
from geoloc.objectives.base import Objective
from geoloc.objectives.forms import MeanBenefit
from geoloc.problem.areas import AreaPeople, among, area_people
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.choice.base import AllocationFlows, AllocationRule, Competitors, OpenSites
from geoloc.problem.choice.by_area import ByArea, WithLeastLoads
from geoloc.problem.choice.capacitated import Capacitated
from geoloc.problem.choice.choosing import choice_for
from geoloc.problem.choice.nearest import Nearest
from geoloc.problem.course import path_rules
from geoloc.problem.instance import Instance
from geoloc.problem.limits import Limits
from geoloc.problem.pieces import EdgeMarks, nodes_at
from geoloc.problem.plan import Plan
from geoloc.problem.question import Question
from geoloc.problem.standards import StandardPeople, standard_people
from geoloc.progress import Clock
from geoloc.solvers.discrete.plans.causes import short_of
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.path.rules import PathRules
from geoloc.solvers.problem import ListedPoint, Solution, Span
from geoloc.solvers.refine.plans.allocation_rules import AllocationRules, WholeAreas
from geoloc.solvers.refine.plans.question import PlanSolution, StreetPlan
from geoloc.solvers.standards import SpotStandards
from geoloc.solvers.tolerances import ALLOWANCE, SUM_ERROR
from geoloc.words import amount


class CompleteSolution(NamedTuple):
    """A solver's solution together with the fixed sites, which come first."""

    open: OpenSites
    sites: tuple[Site, ...]
    columns: Ints
    """Those of the plan's constraints that are open: the sites that were found, and those that stay."""
    spent: float


class LocationModel:
    """The people, the rules, an objective and a plan that has been read, all on one instance."""

    def __init__(
        self,
        builder: ProblemBuilder,
        instance: Instance,
        objective: Objective,
        plan: Plan,
        clock: Clock,
        kappa: float | None = None,
    ) -> None:
        self.builder = builder
        self.instance = instance
        self.objective = objective
        self.plan = plan
        self.clock = clock
        self.kappa = kappa
        """The κ of the Kolm-Pollak measure, where plans that stand side by side share one."""
        cutting = instance.cutting
        on_lines, line = cutting.nodes_on_lines()
        lines = np.flatnonzero([isinstance(site, LineSite) for site in builder.existing])
        self._line_nodes = list(zip(lines[line].tolist(), on_lines.tolist(), strict=True))
        self.limits = Limits(
            builder,
            plan,
            finds_count=objective.finds_count,
            line_nodes=len(on_lines),
            units=objective.counts_units,
        )
        candidates = np.empty(0, np.int64)
        if builder.candidates is not None:
            candidates = cutting.nodes_at(builder.region.marks[0])[self.limits.free]
        others = cutting.nodes_at(EdgeMarks.of_sites(builder.network, (*builder.existing, *builder.fixed)))
        self.nodes: Ints = np.concatenate([candidates, others, on_lines])
        """The node of each listed site."""

    def scored_with(self, kappa: float, radius: float | None) -> Self:
        """The same, with a κ and a radius that do not change the objective. Today is not measured again."""
        other = copy(self)
        other.kappa, other.objective = kappa, replace(self.objective, radius=radius)
        return other

    @property
    def question(self) -> Question:
        """As a result keeps it."""
        return self.builder.question(self.objective, self.plan)

    @property
    def units(self) -> tuple[str, float]:
        """The unit of the objective's value, and the factor from a solver's value to it."""
        builder = self.builder
        return self.objective.in_units(builder.metric.unit, builder.demand.noun, self.instance.people)

    @cached_property
    def competitors(self) -> Competitors:
        """The sites that are not ours, on their nodes."""
        builder, attraction = self.builder, self.plan.competitor_attraction
        if self.objective.has_competitors and builder.blockage and len(builder.blockage.served) > 1:
            raise InputError(
                "`blocked` splits the streets, so people do not all choose among the same sites. "
                "Leave it out, or give the sites of one part only."
            )
        nodes = self.instance.cutting.nodes_at(EdgeMarks.of_sites(builder.network, builder.competitors))
        return Competitors(nodes, np.full(len(nodes), 1.0 if attraction is None else attraction))

    @cached_property
    def standards(self) -> StandardPeople | None:
        """The people of each standard, if there are any."""
        builder = self.builder
        if not builder.rules.standards:
            return None
        return standard_people(builder.rules.standards, self.instance, builder.everyone, builder.demand)

    @cached_property
    def choice(self) -> AllocationRule:
        """Who goes where."""
        if isinstance(form := self.objective.form, MeanBenefit):
            return choice_for(form, self.competitors)
        plan, builder, areas = self.plan, self.builder, self._whole_areas
        if not (plan.has_capacity or plan.has_min_load or areas):
            return Nearest()
        found = plan_objective(route_form(self.objective.form, self.instance.problem.start_up).form)
        if found is None and not areas:
            return Nearest()
        is_spread = bool(self.instance.problem.edge_weight.any())
        if not (plan.split or areas) and is_spread:
            raise InputError(
                "`split=False` keeps the people of each place together, but these are spread along streets. "
                "Give them as points or on nodes, or leave it out."
            )
        aim = found[0]._replace(target=None) if found else PlanObjective()
        terms = aim, self.instance.people, plan.split or is_spread, self.clock
        usual = Capacitated(*terms) if plan.has_capacity else Nearest()
        if areas:
            return ByArea(*terms, usual, builder.demand.noun, self.placed_share, builder.rules.areas, areas)
        return (
            WithLeastLoads(*terms, usual, builder.demand.noun, self.placed_share)
            if plan.has_min_load
            else usual
        )

    @cached_property
    def area_people(self) -> AreaPeople | None:
        """Who lives in each area, if there are any."""
        areas = self.builder.rules.areas
        return None if areas is None else area_people(areas, self.instance, self.builder.everyone)

    @cached_property
    def _whole_areas(self) -> WholeAreas | None:
        """Their current sites are positions among the existing ones."""
        if self.area_people is None:
            return None
        areas = self.builder.rules.areas
        current = areas.current and among(areas, areas.current, self.builder.existing)
        return WholeAreas(areas.names, self.area_people.members, areas.borders, current, self.plan.max_moved)

    @cached_property
    def allocation_rules(self) -> AllocationRules | None:
        """The areas, the least loads and the enlargements as solvers take them, if there are any."""
        limits, areas, closed = self.limits, self._whole_areas, self.builder.metric.closed
        if not (areas or limits.min_load.any() or self.plan.enlarge):
            return None
        if areas and (current := areas.current) is not None:
            areas = replace(
                areas, current=np.where(current < 0, current, limits.existing[current.clip(min=0)])
            )
        return AllocationRules(
            limits.min_load, limits.enlargements, areas, closed.cost / 2 if closed else np.inf
        )

    @property
    def reallocates(self) -> bool:
        """Whether people may go to other sites than today, even if none opens or closes."""
        return bool(self.plan.has_min_load or self.plan.enlarge or self.builder.rules.areas)

    @cached_property
    def today(self) -> AllocationFlows | None:
        """Who goes where with the existing sites alone, or None if there are none."""
        builder, plan = self.builder, self.plan
        if not builder.existing:
            return None
        is_redrawn_only = not (plan.count or plan.close or plan.enlarge or plan.has_min_load or builder.fixed)
        if (
            builder.rules.links is None
            and builder.rules.areas
            and builder.rules.current is None
            and is_redrawn_only
        ):
            return None  # Today's boundaries are not known, and the best for today's sites are the answer.
        return self.choice.today(builder.metric, self.instance.today, self.with_sites([]))

    def with_sites(
        self, points: Sequence[Point], capacity: Floats | None = None, attraction: Floats | None = None
    ) -> OpenSites:
        """Some new sites beside all the existing ones."""
        limits, old, ones = self.limits, self.limits.existing, np.ones(len(points))
        return OpenSites(
            points,
            self.nodes[old],
            np.ones(len(old), np.bool_),
            np.append(np.inf * ones if capacity is None else capacity, limits.constraints.capacity[old]),
            line_nodes=self._line_nodes,
            units=np.append(ones, limits.units[old]),
            attraction=np.append(ones if attraction is None else attraction, limits.attraction[old]),
            min_load=np.append(0 * ones, limits.min_load[old]) if self.plan.has_min_load else None,
        )

    def as_decided(self, open_sites: OpenSites, sites: Sequence[Site]) -> OpenSites:
        """With the plan's own catchments and enlargements, if they were decided for these new sites."""
        decided = self.plan.decided
        if decided is None or decided.sites != tuple(sites):
            return open_sites
        return open_sites.as_decided(decided.owners, decided.enlarged)

    def with_given(
        self, sites: Sequence[Site], capacity: Floats | None = None, attraction: Floats | None = None
    ) -> OpenSites:
        """The same for sites in the caller's terms, which may be lines."""
        cutting = self.instance.cutting
        points = self.builder.metric.located(
            cutting.points_at(EdgeMarks.of_sites(cutting.space, sites)), sites
        )
        given = self.with_sites(points, capacity, attraction)
        if not any(isinstance(site, LineSite) for site in sites):
            return given
        if self.instance.problem.graph.directed:
            raise InputError(
                "People reach a line that is scored along every street both ways. Leave out `direction`.",
                option="direction",
            )
        pieces = [
            cutting.spans(site.pieces) if isinstance(site, LineSite) else [Span(edge, offset, offset)]
            for site, (edge, offset) in zip(sites, given.points, strict=True)
        ]
        positions = [position for position, own in enumerate(pieces) for _ in own]
        return replace(given, pieces=[piece for own in pieces for piece in own], piece_sites=positions)

    @cached_property
    def street_plan(self) -> StreetPlan:
        """The plan as solvers take it, with the fixed sites among the existing."""
        builder, limits, cutting = self.builder, self.limits, self.instance.cutting
        problem = self.instance.problem
        if builder.fixed:
            problem = builder.metric.with_existing(problem, self.nodes[len(limits.free) :])
        if builder.fixed and builder.candidates is not None:
            is_free = np.zeros(problem.graph.nodes, np.bool_)
            is_free[self.nodes[: len(limits.free)]] = True
            problem = replace(problem, open_nodes=problem.open_nodes & is_free)
        return StreetPlan(
            builder.metric.with_listed(problem, limits.sites),
            self.instance.people,
            self.nodes,
            limits.constraints,
            self.plan.separation or 0.0,
            cutting.piece_metres,
            builder.demand.noun,
            builder.metric.unit,
            self.placed_share,
            self.held_standards,
            allocation=self.allocation_rules,
        )

    @cached_property
    def held_standards(self) -> SpotStandards | None:
        """Those that a search must meet. Where there is nothing to choose, they are only measured."""
        limits = self.limits.constraints
        has_choice = limits.most or limits.close or limits.capacitated or self.objective.finds_count
        if self.standards is None or not (has_choice or self.allocation_rules):
            return None
        return self.standards.for_solvers(self.builder.metric.unit, self.instance.problem.start_up)

    @property
    def placed_share(self) -> float:
        """The share of the population that is not beyond reach. The problem holds only those."""
        tally = self.builder.demand.tally
        return tally.placed / tally.population if self.builder.counted is None else 1.0

    @property
    def target(self) -> float | None:
        """The objective's target, as a share of the problem's people."""
        objective, most = self.objective, self.placed_share
        target: float | None = objective.parameters.get("target")
        if target is None:
            return 1.0 - self._too_remote if objective.finds_count and objective.radius is not None else None
        if target > most * (1 + SUM_ERROR):
            demand = self.builder.demand
            raise ImpossiblePlanError(
                f"No site can serve the {amount(demand.tally.beyond_reach, demand.noun)} beyond reach, "
                f"so the most you can reach is {short_of(most)}. "
                "Lower `target`, or leave it out."
            )
        return 1.0 if target >= most * (1 - SUM_ERROR) else target / most

    @cached_property
    def _too_remote(self) -> float:
        """The share of the people whose way to their street is by itself longer than the radius."""
        metric, problem, is_way = self.builder.metric, self.instance.problem, self.instance.cutting.is_way
        if not is_way.any():
            return 0.0
        homes, streets = problem.graph.u[is_way], problem.graph.v[is_way]
        trips = metric.trips(metric.with_existing(problem, np.unique(streets)), []).at_nodes[homes]
        share = float(problem.node_weight[homes[trips > self.objective.reach * ALLOWANCE]].sum())
        return share if share < 1 - SUM_ERROR else 0.0  # Where that is everyone, the search says so.

    @cached_property
    def path_rules(self) -> PathRules | None:
        """What a path must do, if it is one that is sought."""
        course = self.builder.rules.course
        return (
            path_rules(course, self.instance, in_metres=self.builder.metric.unit == "m") if course else None
        )

    def task(self) -> Task:
        """What a solver is asked."""
        metric, objective = type(self.builder.metric), self.objective
        if objective.takes("target") and self.target:
            restated: dict[str, Any] = {"target": self.target}
            objective = replace(objective, **restated)
        sizes = self.limits.attraction if objective.has_competitors else self.limits.units
        return Task(metric, objective, self.street_plan, self.clock, self.path_rules, sizes, self.competitors)

    def completed(self, solution: Solution) -> CompleteSolution:
        """All the open sites, of which a solver has found some."""
        builder, limits = self.builder, self.limits
        constraints, fixed = limits.constraints, limits.fixed
        if isinstance(solution, PlanSolution):
            listed, staying = solution.listed, solution.kept
        else:
            listed = np.full(len(solution.points), -1) if solution.pieces else self._listed(solution.points)
            staying = np.concatenate([limits.existing, fixed, limits.on_lines])
        found = [
            self.instance.cutting.site(point) if position < 0 else limits.sites[position]
            for point, position in zip(solution.points, listed.tolist(), strict=True)
        ]
        if course := builder.rules.course:
            found = [course.start or found[0], course.end or found[1]]
        at_fixed = self.instance.cutting.points_at(EdgeMarks.of_sites(builder.network, builder.fixed))
        new = np.append(fixed, listed)
        points = [*builder.metric.located(at_fixed, builder.fixed), *solution.points]
        sites = replace(
            self.with_sites(points, constraints.capacity[new], limits.attraction[new]),
            kept=np.isin(limits.existing, staying),
            pieces=solution.pieces,
            stops=solution.stops,
        )
        if sites.min_load is not None:
            sites = replace(sites, min_load=limits.min_load[np.append(new, limits.existing)])
        if not isinstance(solution, PlanSolution) or solution.built is None:
            sites = self.as_decided(sites, (*builder.fixed, *found))
        if isinstance(solution, PlanSolution) and (solution.sharing or solution.built is not None):
            position = np.zeros(len(self.nodes), np.int64)
            position[fixed] = np.arange(len(fixed))
            position[limits.existing] = len(sites.points) + np.arange(len(limits.existing))
            positions = np.append(len(fixed) + np.arange(len(listed)), position[staying])
            if solution.sharing:
                sites = replace(sites, sharing=(solution.sharing, positions))
            if solution.built is not None:
                owners = None if solution.owners is None else positions[solution.owners]
                sites = sites.as_decided(owners, [self.plan.enlarge[row] for row in solution.built])
        spent = limits.fixed_cost + float(constraints.cost[listed].sum())
        spent += sum(each.cost for each in sites.enlarged)
        return CompleteSolution(
            sites, (*builder.fixed, *found), np.append(listed % len(constraints.cost), staying), spent
        )

    def name(self, points: Sequence[Point]) -> tuple[Site, ...]:
        """Points that are each an answer of their own, in the caller's terms."""
        return tuple(self.completed(Solution([point], 0.0, 0.0, 0, 0)).sites[-1] for point in points)

    @cached_property
    def _candidates_at(self) -> dict[int, list[int]]:
        at_node: dict[int, list[int]] = {}
        for position, node in enumerate(self.nodes[: len(self.limits.free)].tolist()):
            at_node.setdefault(node, []).append(position)
        return at_node

    def _listed(self, points: Sequence[Point]) -> Ints:
        """The candidate at each point, a different one for each where there are enough, or else -1."""
        if self.builder.candidates is None:
            return np.full(len(points), -1)
        graph, at_node = self.instance.problem.graph, self._candidates_at
        listed: list[int] = []
        taken: set[int] = set()
        for point in points:
            if isinstance(point, ListedPoint):
                listed.append(point.position)
                continue
            here = [position for node in nodes_at(graph, point) for position in at_node.get(node, ())]
            if taken.issuperset(here):  # Candidates with no cost between them are one point to the solvers.
                beside = np.flatnonzero(graph.tree_from([point]) == 0).tolist()
                here += [position for node in beside for position in at_node.get(node, ())]
            listed.append(
                next((position for position in here if position not in taken), here[0] if here else -1)
            )
            taken.add(listed[-1])
        return np.array(listed, np.int64)
