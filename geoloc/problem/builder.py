"""Read the rules of a question once, and pose it to the solvers as arrays, as often as needed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from geoloc.arrays import Bools
from geoloc.errors import ImpossiblePlanError, InputError
from geoloc.io.people.margin import with_margin
from geoloc.io.profiles.files import LIMITS
from geoloc.io.site_rows import SiteRows
from geoloc.model.answer import RuledOut
from geoloc.model.course import Course
from geoloc.model.demand import Demand
from geoloc.model.densities import EXACT, Steps, step_densities
from geoloc.model.network import LineSite, Site, any_plot
from geoloc.model.space import Space
from geoloc.model.unknown_ground import street_warnings
from geoloc.notices import with_lengths
from geoloc.objectives.base import Objective
from geoloc.problem.areas import area_borders
from geoloc.problem.blocked_inputs import with_blocks
from geoloc.problem.blocking import Blockage
from geoloc.problem.course import streets_of
from geoloc.problem.exclusions import area_warnings
from geoloc.problem.features import TaskFeature
from geoloc.problem.haul_limit import Haul, narrowed
from geoloc.problem.instance import Instance
from geoloc.problem.metrics.base import Metric
from geoloc.problem.metrics.choosing import choose_metric
from geoloc.problem.metrics.one_way import ignored_streets
from geoloc.problem.pieces import NO_LINKS, Cutting, EdgeMarks, LinkRoutes
from geoloc.problem.plan import Plan
from geoloc.problem.question import Question, population_of
from geoloc.problem.reading import Inputs, read_inputs
from geoloc.problem.region import FeasibleRegion
from geoloc.problem.restrictions import Restrictions, boundary_of, restrictions_of
from geoloc.problem.rules import Rules
from geoloc.problem.standards import standard_borders
from geoloc.problem.street_meter import MetricMeter
from geoloc.solvers.tolerances import SUM_ERROR
from geoloc.words import reach

Found = TypeVar("Found")

_MOST_REFINEMENTS = 4


class Settled(NamedTuple, Generic[Found]):
    """What was found on the finest steps that density functions needed."""

    instance: Instance
    found: Found
    slack: float
    """How far the steps may have moved its value."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProblemBuilder:
    """Streets or a matrix, people and rules, all read and checked. Get one from `read`."""

    inputs: Inputs
    """As they were read, before any streets were blocked."""
    together: bool
    everyone: Demand
    """A block or a district narrows `demand`, but the homes of the others are still near."""
    demand: Demand
    rules: Rules
    """As they were read, so that they need no file again."""
    site_rows: Mapping[str, SiteRows]
    """Where the sites came from, by their keyword."""
    blockage: Blockage | None
    metric: Metric
    haul: Haul
    restrictions: Restrictions
    region: FeasibleRegion
    warnings: tuple[str, ...] = ()
    borders: tuple[EdgeMarks, ...] = ()
    """Further places to cut, where people are to be shared out."""

    @classmethod
    def read(
        cls,
        network: Space,
        demand: Demand,
        rules: Rules,
        sites: Any = None,
        *,
        together: bool = True,
        units: bool = False,
    ) -> Self:
        """`sites` are any that the question is to measure, rather than to find: together, or each alone.

        `units` says that sites are units, of which several may share a place.
        """
        return cls._of(read_inputs(network, demand, rules, sites, units=units), together)

    def with_rules(self, rules: Rules) -> Self:
        """The same people and sites under other rules, which have been read."""
        return self._of(replace(self.inputs, rules=rules), self.together)

    @classmethod
    def _of(cls, inputs: Inputs, together: bool) -> Self:
        as_read = inputs.demand
        everyone = with_margin(as_read) if inputs.rules.counts_margin else as_read
        served, blockage = with_blocks(replace(inputs, demand=everyone), together=together)
        network, demand, rules = served.demand.network, served.demand, served.rules
        metric = served.metric or choose_metric(demand, rules, blockage, served.sites("sites") or ())
        hauled = demand
        if everyone is not as_read:
            hauled = as_read if blockage is None else blockage.without_cut_off(as_read)
        haul = Haul(network, hauled, rules, blockage)
        restrictions = restrictions_of(everyone, rules)
        region = FeasibleRegion(
            network,
            restrictions.rules,
            served.sites("candidates"),
            motorways=bool(rules.motorways),
            bridges=bool(rules.bridges) or rules.course is not None,
            blockage=blockage,
            min_area=rules.min_area,
            frontage=rules.frontage,
            streets=streets_of(rules.course, network.require_streets()) if rules.course else None,
        )
        builder = cls(
            inputs=inputs,
            together=together,
            everyone=everyone,
            demand=demand,
            rules=rules,
            site_rows=served.site_rows,
            blockage=blockage,
            metric=metric,
            haul=haul,
            restrictions=restrictions,
            region=region,
            borders=(*standard_borders(demand, rules.standards), *area_borders(demand, rules.areas)),
        )
        return replace(builder, warnings=tuple(builder._warnings()))

    def _warnings(self) -> Iterator[str]:
        network, demand, rules = self.network, self.demand, self.rules
        yield from (*network.warnings, *demand.warnings, *street_warnings(demand), *self.metric.warnings)
        if self.asks_haul:
            yield from self.haul.metric.warnings
        if rules.course is not None:
            yield from rules.course.warnings(network.require_streets())
        if self.metric.follows_streets or self.asks_haul:
            yield from ignored_streets(network.require_streets(), rules)
        yield from rules.provenance.warnings
        candidates = self._sites("candidates")
        yield from area_warnings(candidates, rules.min_area)
        if closed := len(candidates) - len(self.region.allowed):
            cause = "The zones" if self.blockage is None else "The blocked streets and any zones"
            if boundary_of(network) is not None:
                cause = "The place’s boundary and any other rules"
            if any_plot(candidates):
                cause = "The limits on a plot’s place and size"
            yield f"{cause} rule out {closed:,} of the {len(candidates):,} candidates."

    def _sites(self, keyword: str) -> tuple[Site, ...]:
        found = self.site_rows.get(keyword)
        return () if found is None else tuple(row.site for row in found.rows)

    @property
    def network(self) -> Space:
        """The streets or the matrix."""
        return self.demand.network

    @property
    def as_read(self) -> Demand:
        """The people of whom the question is asked. A nuisance counts those in a download's margin too."""
        return self.inputs.demand

    @property
    def existing(self) -> tuple[Site, ...]:
        """The sites that are there today."""
        return self.rules.existing or ()

    @property
    def fixed(self) -> tuple[Site, ...]:
        """The new sites whose place is decided."""
        return self.rules.fixed or ()

    @property
    def competitors(self) -> tuple[Site, ...]:
        """The sites that are not ours."""
        return self.rules.competitors or ()

    @cached_property
    def given(self) -> tuple[Site, ...]:
        """The sites that are to be measured."""
        return self._sites("sites")

    @property
    def lines(self) -> list[LineSite]:
        """The existing sites that are lines."""
        return [site for site in self.existing if isinstance(site, LineSite)]

    @property
    def counted(self) -> float | None:
        """Where distances run through the air, the people in every home that was read."""
        return self.metric.counted

    @property
    def asks_haul(self) -> bool:
        """Whether any option of the haul was given."""
        rules = self.rules
        return any(option is not None for option in (rules.max_haul, rules.haul_cost, rules.haul_to))

    @property
    def population(self) -> float:
        """As an answer has it."""
        return population_of(self.demand, self.counted)

    @property
    def tells_haul(self) -> bool:
        """Whether answers give their haul. By street, and unless it is asked for, it is only their mean."""
        return self.asks_haul or (self.counted is not None and self.demand.tally.placed > 0)

    def with_max_haul(self, limit: float) -> Self:
        """The same question under another limit on the haul."""
        return replace(self, rules=replace(self.rules, max_haul=limit))

    def shortest_haul(self) -> float:
        """That of the best place that the other rules allow."""
        return self.haul.shortest(self.region.marks, self.region.open_places)

    @property
    def candidates(self) -> tuple[Site, ...] | None:
        """Those that the zones allow, or None where a site may stand anywhere."""
        return self.region.candidates

    @property
    def features(self) -> tuple[TaskFeature, ...]:
        """What the people, the metric and the rules ask of a solver."""
        used = {
            TaskFeature.PATH: self.rules.course,
            TaskFeature.EXISTING: self.existing,
            TaskFeature.LINES: any(isinstance(site, LineSite) for site in (*self.existing, *self.given)),
            TaskFeature.CANDIDATES: self.region.candidates,
            TaskFeature.DENSITIES: self.demand.densities,
            TaskFeature.SCENARIOS: self.rules.scenarios,
            TaskFeature.HAUL: self.asks_haul,
            TaskFeature.AREAS: self.rules.areas,
            TaskFeature.LINKS: self.rules.links,
        }
        return (*(feature for feature, given in used.items() if given), *self.metric.features)

    @property
    def existing_ends(self) -> int:
        """At how many points the existing sites can bend the trips. A line does at its pieces' ends."""
        return len(self.existing) + 2 * sum(len(line.pieces) for line in self.lines)

    def on_served_nodes(self, values: NDArray[Any], elsewhere: float) -> NDArray[Any]:
        """The values of the network's own nodes, with `elsewhere` for those that are cut off."""
        own = values[: len(self.network.node_ids)]
        return own if self.blockage is None else np.where(self.blockage.served_nodes, own, elsewhere)

    def check_nuisance(self, objective: Objective) -> None:
        """Refuse an obnoxious site where blocks leave some of the people with no route to it."""
        if objective.obnoxious and self.blockage is not None and len(self.blockage.served) > 1:
            raise InputError(
                "`blocked` splits the streets, so no distance or haul joins an obnoxious site to everyone. "
                "Leave it out, or give the sites of one part only."
            )

    def for_path(self, max_length: float | None, *, obey_one_way: bool) -> Self:
        """The same question about a path of some length, to which the bridges are open."""
        course = Course(max_length=max_length, obey_one_way=obey_one_way)
        return replace(self, rules=replace(self.rules, course=course), region=self.region.with_bridges())

    @cached_property
    def _meter(self) -> MetricMeter | None:
        served = () if self.blockage is None else self.blockage.landmarks
        return (
            MetricMeter(self.as_read, self.rules, self.metric, served)
            if self.metric.follows_streets
            else None
        )

    def _screened(self) -> tuple[tuple[Site, ...], tuple[RuledOut, ...]]:
        """The candidates for a map, and any plots that are ruled out, even if only by their haul."""
        candidates = self.region.candidates or ()
        if self.rules.max_haul is None or not any_plot(candidates):
            return candidates, self.region.screening.ruled_out
        instance = self.instance
        is_open = instance.problem.open_nodes[instance.cutting.nodes_at(self.region.marks[0])]
        limit, unit = self.rules.max_haul, self.haul.unit
        reason = with_lengths(lambda: f"an average haul of over {reach(limit, unit)}")
        remote = (RuledOut(site, ("max_haul",), (reason,)) for site in compress(candidates, ~is_open))
        return tuple(compress(candidates, is_open)), (*self.region.screening.ruled_out, *remote)

    def question(self, objective: Objective, plan: Plan) -> Question:
        """As an answer keeps it."""
        rules, built = self.rules, self.network.built
        candidates, ruled_out = self._screened()
        profile = (rules.profile or LIMITS) if self._makes_minutes else None
        return Question(
            self.as_read,
            objective,
            rules,
            plan,
            narrowed=self.demand,
            unit=self.metric.unit,
            candidates=candidates,
            within=self.restrictions.within,
            avoid=self.restrictions.avoid,
            clearances=self.restrictions.clearances,
            files=(*self.network.files, *self.demand.files, *rules.provenance.files, *plan.files),
            counted=self.counted,
            data_area=self.restrictions.data_area,
            haul_unit=self.haul.unit,
            plot_rules=self.region.screening.needs,
            ruled_out=ruled_out,
            profile=built.profile if built else profile,
            has_own_speeds=built.has_own_speeds if built else bool(rules.speed_column or rules.time_column),
            meter=self._meter,
        )

    @property
    def _makes_minutes(self) -> bool:
        return self.metric.profile is not None or (self.asks_haul and self.haul.unit == "min")

    def _steps(self, fineness: float) -> Steps:
        demand = self.demand
        if not demand.densities:
            return Steps(demand.along, EXACT, 0.0)
        return step_densities(
            self.network.require_streets(), demand.densities, fineness, self.metric.costs, self.borders
        )

    def pose(self, steps: Steps | None = None) -> Instance:
        """The question with the demand's own steps, or with finer ones."""
        along, misfit, _ = steps or self._steps(self.demand.tolerance)
        existing = EdgeMarks.of_sites(self.network, self.existing)
        ends = EdgeMarks(along.edge, along.start), EdgeMarks(along.edge, along.end)
        marks = [
            existing,
            EdgeMarks.of_sites(self.network, (*self.fixed, *self.competitors)),
            *ends,
            *self.region.marks,
            *self.borders,
        ]
        if self.rules.course is not None:
            marks.append(EdgeMarks.of_sites(self.network, [site for _, site in self.rules.course.places]))
        cutting, places = self._cut(marks)
        on_nodes, on_pieces = cutting.spread(self.demand.on_nodes, along, self.demand.ways)
        people = float(on_nodes.sum() + on_pieces.sum())
        if not people > 0:
            raise InputError("Nobody lives on this network. Check the population and its column.")
        weights = on_nodes / people, on_pieces / people
        served = np.append(cutting.nodes_at(existing), cutting.nodes_on_lines()[0])
        problem = self.metric.problem(cutting, weights, served, places)
        unlinked = None
        if self.rules.links is not None:
            unlinked = self.metric.problem(cutting.without_links(), weights, served, places)
        return Instance(problem, cutting, self.counted or people, misfit, unlinked)

    @cached_property
    def _links(self) -> LinkRoutes:
        if self.rules.links is None:
            return NO_LINKS
        from geoloc.problem.links import link_routes

        network = self.network.require_streets()
        routes = link_routes(network, self.rules.links, self.metric.costs)
        ends = [*network.sites_at(*routes.first), *network.sites_at(*routes.second)]
        if self.blockage is not None and not self.blockage.reaches(ends).all():
            raise InputError(
                "`links` leads to a street that `blocked` closes or cuts off, so there is no today to "
                "compare with. Leave one of them out, or give an existing site on each side."
            )
        return routes

    def _cut(self, marks: list[EdgeMarks]) -> tuple[Cutting, tuple[Bools, Bools]]:
        """The edges cut at some marks and where the haul reaches its limit, and the open pieces and nodes."""
        if (cutting := self.metric.fixed_cutting) is not None:
            return cutting, self.region.open_places(cutting)
        network = self.network.require_streets()
        costs, ways = self.metric.costs, self.metric.ways(self.demand)
        if self.rules.course is not None:
            # A path's ends are named by their cost along an edge, so an edge with a length must have some.
            costs = np.maximum(costs, SUM_ERROR * network.length)
        if self.rules.max_haul is None:
            cutting = Cutting(network, costs, marks, self.lines, self.metric.closed, ways, self._links)
            return cutting, self.region.open_places(cutting)
        parts = self.haul.within(
            self.rules.max_haul, None if self.candidates is None else self.region.marks[0]
        )
        ends = EdgeMarks(parts.edge, parts.start), EdgeMarks(parts.edge, parts.end)
        cutting = Cutting(network, costs, [*marks, *ends], self.lines, self.metric.closed, ways)
        places = narrowed(cutting, self.region.open_places(cutting), parts)
        if not places[1].any():
            limit, least = (
                reach(haul, self.haul.unit) for haul in (self.rules.max_haul, self.shortest_haul())
            )
            raise ImpossiblePlanError(
                f"No place is left for a site by the `max_haul` of {limit}: the shortest haul to an allowed "
                f"place is {least}. Raise it, or relax the other rules."
            )
        return cutting, places

    @cached_property
    def instance(self) -> Instance:
        """The question with the demand's own steps."""
        return self.pose()

    def settle(
        self, objective: Objective, count: int, solve: Callable[[Instance], tuple[Found, float]]
    ) -> Settled[Found]:
        """Solve, with ever finer steps for density functions until the value is within their tolerance.

        `solve` gives what it found and its value.
        """

        def attempt(instance: Instance) -> tuple[Found, float, float]:
            found, value = solve(instance)
            return found, value, instance.slack(objective, value, count + self.existing_ends)

        return self.refine(objective, attempt)

    def refine(
        self, objective: Objective, attempt: Callable[[Instance], tuple[Found, float, float]]
    ) -> Settled[Found]:
        """As `settle`, where `attempt` gives the slack too: of many values, the one that has the most."""
        demand = self.demand
        if not demand.densities:
            return Settled(self.instance, attempt(self.instance)[0], 0.0)
        fineness = demand.tolerance
        for _ in range(_MOST_REFINEMENTS):
            steps = self._steps(fineness)
            instance = self.pose(steps)
            found, value, slack = attempt(instance)
            allowed = demand.tolerance * abs(value) / 2
            if slack <= allowed or abs(value) < 1e-9 * slack:  # No steps are fine enough for a value of 0.
                return Settled(instance, found, slack)
            if not steps.fineness:
                break
            fineness = steps.fineness * (allowed / slack) ** objective.form.density_order / 2
        warning = (
            f"The densities were followed only to {2 * slack / abs(value):.1e} relative, not to the "
            f"tolerance of {demand.tolerance:g}. The bound allows for that."
        )
        return Settled(instance, found, slack, (warning,))
