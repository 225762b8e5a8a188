"""Sites that the user gives to be scored. `access` and `evaluate` share all of this."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from math import isclose
from typing import Any

import numpy as np

from geoloc.api.arguments import Arguments
from geoloc.api.asking import best_plan, calibrated
from geoloc.api.defaults import read_question
from geoloc.api.outcome import Outcome
from geoloc.api.safety import is_proven
from geoloc.api.scoring import Kind, Scorer, score
from geoloc.api.solving import check_site_options, find_sites, start_clock
from geoloc.api.supply import check_supply, with_supply
from geoloc.arrays import Floats
from geoloc.dispatch.table import check_support, supports
from geoloc.errors import InputError, NoPlanError, PlanNotFoundError, in_scenario
from geoloc.io.site_rows import ANY_FILE, columns_by_keyword
from geoloc.model.access_result import Access
from geoloc.model.catchments import Decided
from geoloc.model.network import LineSite, Site
from geoloc.model.result import Result
from geoloc.model.scored import merit
from geoloc.model.unknown_ground import site_warnings
from geoloc.notices import with_lengths
from geoloc.objectives.base import Objective
from geoloc.objectives.forms import MeanBenefit
from geoloc.objectives.registry import create
from geoloc.options import checked
from geoloc.problem.areas import among
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.choice.floating_catchment import FloatingCatchment
from geoloc.problem.choice.kth_nearest import KthNearest
from geoloc.problem.features import TaskFeature
from geoloc.problem.plan import Plan
from geoloc.problem.plan_values import checked_units, read_plan, read_site_values
from geoloc.problem.rules import Rules
from geoloc.progress import Clock
from geoloc.solvers.trips import Trips
from geoloc.words import counted, trip


class GivenSites:
    """The sites with their question, which has been read, and the best sites if those were to be sought."""

    def __init__(self, arguments: Arguments, *, together: bool) -> None:
        clock = start_clock(arguments["time_limit"])
        objective, fairness = _objectives(arguments)
        self._nearest: int = checked("nearest", arguments["nearest"])
        self._supply, self._decay = arguments["supply"], checked("decay", arguments["decay"])
        check_supply(self._supply, objective.radius, self._decay, self._nearest)
        rules = arguments.bound(Rules)
        columns = columns_by_keyword(rules.sites_column)
        if isinstance(self._supply, str) and ANY_FILE not in columns:
            rules = replace(rules, sites_column={"sites": self._supply} | columns)
        sites = arguments["sites"]
        if rules.current is not None and rules.proposed is not None and rules.existing is None:
            rules, sites = replace(rules, existing=sites), None  # Only the boundaries differ from today.
        self.builder = builder = read_question(
            arguments["network"],
            arguments["demand"],
            rules,
            [objective],
            sites=sites,
            together=together,
            units=self._nearest > 1,
            radius=arguments["radius"],
        )
        areas = builder.rules.areas
        self.is_drawn = areas is not None and areas.drawn is not None
        """Whether it is boundaries that are scored."""
        if not (builder.given or self.is_drawn):
            raise InputError("There are no sites to score. Give one at least.", option="sites")
        self.size = len(builder.given) if together else 1
        """How many sites are scored as one set."""
        plan = arguments.bound(Plan, count=self.size, site_cost=None)
        check_site_options([objective], rules, plan)
        check_support(objective, TaskFeature.EVALUATE, *plan.with_count(1).features, *builder.features)
        builder.check_nuisance(objective)
        self._check_choice(objective, plan)
        self._plan = read_plan(builder, replace(plan, site_cost=arguments["site_cost"]), "sites")
        if self.is_drawn:
            owners = among(areas, areas.drawn, builder.existing, len(builder.given))
            self._plan = replace(self._plan, decided=Decided(builder.given, tuple(owners.tolist())))
        self._units = _read_units(builder, arguments["units"])
        self.warnings = [
            *builder.warnings,
            *site_warnings(arguments["demand"], builder.given, "given", obnoxious=objective.obnoxious),
            *self._plan.warnings,
            *builder.metric.site_warnings(builder.given),
        ]
        self.best: Result | None = None
        with clock.running():
            count = min(self.size, len(builder.candidates or builder.given))
            self.objective = calibrated(builder, objective, count, clock)
            self._scorer = Scorer(builder, self.objective, self._plan)
            kappa = fairness.calibrated(self._reference_trips).parameters["kappa"] if fairness else None
            if checked("search", arguments["search"]):
                self._search(clock, kappa)
        self.question = builder.question(self.objective, self._plan)
        if kappa := self.best.distances.kappa if self.best else kappa:
            self._scorer.share_kappa(kappa)

    def _check_choice(self, objective: Objective, plan: Plan) -> None:
        """`nearest` and `supply` are rules of their own for who goes where, so they take no other."""
        if self._nearest == 1 and self._supply is None:
            return
        builder, option = self.builder, "nearest" if self._supply is None else "supply"
        if TaskFeature.LINES in builder.features:
            raise InputError(
                f"`{option}` takes no sites that are lines. Give their stops as points.", option=option
            )
        others = {
            "`capacity`": plan.has_capacity,
            f'the objective "{objective.name}"': objective.obnoxious
            or isinstance(objective.form, MeanBenefit),
            "`existing`": builder.existing,
            "`areas`": builder.rules.areas,
            "`scenarios`": builder.rules.scenarios,
        }
        if other := next((name for name, is_given in others.items() if is_given), None):
            raise InputError(f"`{option}` does not go with {other}. Leave one of them out.", option=option)

    def _reference_trips(self) -> Trips:
        """Today's trips, or else those to the first of the sites."""
        outcome = self.outcome(slice(self.size))
        return outcome.trips if outcome.today is None else outcome.today.trips.made()

    def _search(self, clock: Clock, kappa: float | None) -> None:
        builder = self.builder
        lengths = [site.length for site in builder.given if isinstance(site, LineSite)]
        try:
            if self._nearest > 1:
                raise PlanNotFoundError("Sites are sought only by the trip to the nearest one.")
            if builder.rules.standards and (lengths or not supports(self.objective, TaskFeature.STANDARDS)):
                raise PlanNotFoundError("No such sites can be sought under standards.")
            if self.is_drawn:
                self.best = _best_boundaries(builder, self.objective, self._plan, clock, kappa)
            elif lengths:
                self.best = _best_path(builder, self.objective, self.size, clock, kappa)
            else:
                self.best = _best_set(builder, self.objective, self._plan, clock, kappa)
        except NoPlanError as error:  # Its own words say whether there may be one.
            self.warnings.append(f"There is no best set to compare with. {error}")
            return
        self.warnings[:0] = self.best.warnings
        if len(set(map(round, lengths))) > 1:
            self.warnings.append(
                with_lengths(
                    lambda: (
                        f"The lines differ in length, and each is held against the best path "
                        f"of {trip(max(lengths))}."
                    )
                )
            )

    def _plan_of(self, some: slice) -> Plan:
        plan = self._plan
        return replace(
            plan,
            fixed_capacity=plan.fixed_capacity and plan.fixed_capacity[some],
            fixed_cost=plan.fixed_cost and plan.fixed_cost[some],
            fixed_attraction=plan.fixed_attraction and plan.fixed_attraction[some],
        )

    def outcome(self, some: slice) -> Outcome:
        """How some of the sites serve the people."""
        sites, plan = self.builder.given[some], self._plan_of(some)
        if self._nearest > 1:
            return _kth_nearest(
                self._scorer, sites, KthNearest(self._nearest, self._units and self._units[some])
            )
        return self._scorer.measure(
            sites, plan.fixed_capacity, attraction=plan.fixed_attraction, choice=self._catchment(some)
        )

    def _catchment(self, some: slice) -> FloatingCatchment | None:
        if self._supply is None:
            return None
        return FloatingCatchment(
            self.objective.reach, self._held[some], self.builder.instance.people, self._decay
        )

    @cached_property
    def _held(self) -> Floats:
        held = read_site_values(self.builder, self._supply, "supply", "sites")
        return np.full(len(self.builder.given), held, np.float64)

    def is_comparable(self, outcome: Outcome) -> bool:
        """Sites that leave people without a trip or a place are not held against sites that serve them."""
        if self.best is None or not self.objective.needs_everyone():
            return self.best is not None
        return isclose(outcome.unreachable, self.best.unreachable or 0.0) and not outcome.unserved

    def scored(
        self, kind: type[Kind], some: slice, outcome: Outcome, warnings: Iterable[str], /, **own: Any
    ) -> Kind:
        """The figures of some of the sites, whose outcome this is. Those that follow get the same κ."""
        builder, plan = self.builder, self._plan_of(some)
        sites = builder.given[some]
        self._scorer.share_kappa(outcome.kappa)
        if self.best is not None and self.is_comparable(outcome):
            value = outcome.value * outcome.model.units[1]
            own["worse_by"] = loss_against(self.objective, value, self.best.value)
        if self._units is not None:
            own["units"] = self._units[some]
        scored = score(
            kind,
            outcome,
            sites,
            [*warnings, *self._scorer.warnings, *outcome.zone_warnings()],
            nearest=self._nearest if self._nearest > 1 else None,
            spent=sum(plan.fixed_cost) if plan.fixed_cost else None,
            breaches=builder.region.screen(sites).ruled_out,
            question=replace(self.question, rules=replace(builder.rules, fixed=sites), plan=plan),
            **own,
        )
        if builder.rules.scenarios is not None:
            return self._in_scenarios(scored)
        if (catchment := self._catchment(some)) is None:
            return scored
        return with_supply(
            scored, outcome, catchment, self._supply if isinstance(self._supply, str) else None
        )

    @cached_property
    def _scenarios(self) -> dict[str, Any]:
        """Any timetable is measured once, for all the sites."""
        from geoloc.api.scenarios.posing import with_trips_to

        sites, found = (*self.builder.existing, *self.builder.given), {}
        for name, scenario in self.builder.rules.scenarios.items():
            with in_scenario(name):
                found[name] = with_trips_to(self.question, scenario, sites)
        return found

    def _in_scenarios(self, scored: Kind) -> Kind:
        from geoloc.api.scenarios.combining import Decision, combined, score_each

        question = scored.question
        own = combined(
            scored, question, score_each(question, Decision(scored.sites, scenarios=self._scenarios))
        )
        changes: dict[str, Any] = {"worse_by": None}
        if isinstance(scored, Access):  # Its worst-served places were those of the question's own people.
            changes |= {"worst_served": (), "people_per_site": own.people_per_site or scored.people_per_site}
        if self.best is not None:
            is_alike = isclose(own.people, self.best.people) or own.combine == "worst"
            if not self.objective.needs_everyone() or (is_alike and not own.unserved):
                changes["worse_by"] = loss_against(self.objective, merit(own), merit(self.best))
        return replace(own, **changes)


def _objectives(arguments: Arguments) -> tuple[Objective, Objective | None]:
    """The objective. If it has no κ and one is given, also the Kolm-Pollak measure that the figures have."""
    given = {name: arguments[name] for name in ("aversion", "kappa") if arguments[name] is not None}
    objective = arguments.objective(aversion=None, kappa=None)
    if not given or objective.takes("kappa"):
        return arguments.objective(), None
    return objective, create("kolm-pollak", **given)


def _read_units(builder: ProblemBuilder, units: Any) -> tuple[int, ...] | None:
    if units is None:
        return None
    read = checked_units(read_site_values(builder, units, "units", "sites"), "units")
    return tuple(np.full(len(builder.given), read, np.int64).tolist())


def _kth_nearest(scorer: Scorer, sites: Sequence[Site], choice: KthNearest) -> Outcome:
    nearest = choice.k
    count, kind = (sum(choice.units), "unit") if choice.units else (len(sites), "site")
    if nearest > count:
        raise InputError(
            f"`nearest` is {nearest}, and `sites` holds only {counted(count, kind)}. "
            "Lower it, or give more `units`.",
            option="nearest",
        )
    try:
        return scorer.measure(sites, choice=choice)
    except NoPlanError:
        raise InputError(
            f"`blocked` leaves a part of the streets with fewer than {nearest} sites. Lower `nearest`."
        ) from None


def _best_set(
    builder: ProblemBuilder, objective: Objective, plan: Plan, clock: Clock, kappa: float | None
) -> Result:
    """The best sites that are as many as those given, and hold as much."""
    if plan.fixed_capacity is not None and plan.capacity is None:
        raise PlanNotFoundError(
            "The sites' capacities differ, and no `candidates` have capacities of their own."
        )
    if plan.fixed_attraction is not None and plan.attraction is None:
        raise PlanNotFoundError(
            "The sites' attractions differ, and no `candidates` have attractions of their own."
        )
    if objective.obnoxious and plan.count > 1 and builder.candidates is None:
        raise PlanNotFoundError(f'"{objective.name}" places one site only without a separation.')
    free = replace(plan, site_cost=None, fixed_cost=None, fixed_capacity=None, fixed_attraction=None)
    return best_plan(builder, objective, free, clock, kappa)


def _best_boundaries(
    builder: ProblemBuilder, objective: Objective, plan: Plan, clock: Clock, kappa: float | None
) -> Result:
    """For the given sites themselves."""
    rules = replace(builder.rules, fixed=builder.given or None)
    return find_sites(
        ProblemBuilder.read(builder.network, builder.as_read, rules), objective, plan, clock, kappa
    )


def _best_path(
    builder: ProblemBuilder, objective: Objective, size: int, clock: Clock, kappa: float | None
) -> Result:
    """The best path that is as long as the longest of the given lines."""
    lengths = [site.length for site in builder.given if isinstance(site, LineSite)]
    if size > 1 or len(lengths) < len(builder.given):
        raise PlanNotFoundError("A line is held against the best path only alone, or beside other lines.")
    if not supports(objective, TaskFeature.PATH, *builder.features):
        raise PlanNotFoundError(f'No path can be sought for "{objective.name}" under these rules.')
    obeys = "direction" in builder.rules.provenance.chosen
    return find_sites(builder.for_path(max(lengths), obey_one_way=obeys), objective, Plan(), clock, kappa)


def loss_against(objective: Objective, value: float, best: float) -> float | None:
    """How much worse a value is than the best, as a share of it, or None where that is 0."""
    if is_proven(best, value):
        return 0.0
    return objective.sign * (value - best) / best if best > 0 else None
