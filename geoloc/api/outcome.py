"""What follows from who goes where: the value, the figures, the change from today, and each group's share."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from geoloc.api.distances import SharedTrips, describe
from geoloc.api.location_model import LocationModel
from geoloc.arrays import Bools, Floats
from geoloc.errors import PlanNotFoundError
from geoloc.model.answer import Distances, OwnEffect, ZoneResult, ZoneTrips
from geoloc.model.assignments import Assignments
from geoloc.model.demand import Group
from geoloc.model.network import Site
from geoloc.model.scored import Change, GroupResult
from geoloc.model.standard import StandardResult
from geoloc.objectives.base import Objective
from geoloc.objectives.forms import MeanBenefit
from geoloc.objectives.kolm_pollak import unit_kappa
from geoloc.problem.beyond_reach import beyond_reach_at_home
from geoloc.problem.choice.base import AllocationFlows, AllocationRule, OpenSites
from geoloc.problem.rules import Neighbourhoods
from geoloc.problem.standards import standard_results
from geoloc.problem.trip_changes import Shift, TripChanges, trip_changes
from geoloc.solvers.trips import Trips, join_trips
from geoloc.words import portion

NOBODY = GroupResult(0.0, None)

_ZONE_ROUNDING = 1e-6
# So small a share of a zone's people comes of two files that round one border differently.
_SLIVER = 1e-8


class Outcome:
    """One set of open sites, measured afresh and apart from any search. Figures are found on demand.

    Those who have no trip count in no figure on trips.
    """

    def __init__(self, model: LocationModel, sites: OpenSites, choice: AllocationRule) -> None:
        self.model = model
        self.sites = sites
        self._choice = choice
        self._objective = model.objective
        self._metric = model.builder.metric
        self._people = model.instance.people
        self.flows = choice.flows(self._metric, model.instance.problem, sites)
        self.trips = self.flows.trips.made()
        """Of those who have one."""
        closed = self._metric.closed
        if closed is not None and self.trips.max - model.instance.problem.start_up > closed.cost / 2:
            raise PlanNotFoundError(
                "The best plan that was found sends people across the blocked streets. Every part that "
                "`blocked` leaves needs an open site with room: raise the capacities, or close fewer sites."
            )

    @cached_property
    def today(self) -> AllocationFlows | None:
        """Who goes where with the existing sites alone, if anyone can reach one."""
        sites = self.sites
        is_same = not self.model.reallocates and self.model.instance.unlinked is None
        is_today = is_same and not sites.points and sites.kept.all()
        today = self.flows if is_today else self.model.today
        return today if today and today.trips.share_made else None

    @property
    def may_lose(self) -> bool:
        """Whether a trip can grow longer than it is today."""
        plan = self.model.plan
        return bool(plan.close or plan.has_capacity or plan.has_min_load or self.model.builder.rules.areas)

    @cached_property
    def value(self) -> float:
        """The objective's, as a solver gives it."""
        if self._objective.finds_count:
            return float(len(self.sites.points))
        return self._objective.value_for_all(self.flows.trips)

    @cached_property
    def kappa(self) -> float:
        """The objective's own κ, or that of the answers beside this one, or of today's trips, or of these."""
        model = self.model
        if given := self._objective.parameters.get("kappa") or model.kappa:
            return float(given)
        if self.today is None:
            return unit_kappa(self.trips)
        nearest = self.today.trips if self.today.is_nearest else self._metric.trips(model.instance.today, [])
        return unit_kappa(nearest.made())

    @cached_property
    def distances(self) -> Distances:
        """The people's figures."""
        return describe(self.trips, self.kappa)

    @property
    def farthest(self) -> Site:
        """Where the longest trip begins."""
        return self.model.instance.cutting.site(self.trips.farthest)

    @property
    def within_radius(self) -> float | None:
        """The people who have a place within the radius, if there is one."""
        return _within(self._objective, self.flows.trips, self._people)

    @property
    def reach_figures(self) -> dict[str, Any]:
        """An answer's fields on who is within the radius."""
        return {"within_radius": self.within_radius} | self._expected(self.flows.trips)

    def _expected(self, trips: Trips) -> dict[str, Any]:
        """Those who are expected within the radius, if the profile has a scatter."""
        profile, radius = self._metric.profile, self._objective.radius
        if profile is None or not profile.scatter or radius is None or self._objective.obnoxious:
            return {"expected_within": None, "expected_in_time": None}
        made = trips.made()
        within = float(np.mean([made.within(radius / ratio) for ratio in profile.scatter]))
        within *= trips.share_made * self._people
        return {"expected_within": within, "expected_in_time": within / self.model.builder.population}

    @cached_property
    def people_per_site(self) -> tuple[float, ...]:
        """The people who go to each new site, and then to each existing one."""
        return tuple((self.flows.shares(len(self.sites.capacity)) * self._people).tolist())

    @property
    def capacities(self) -> tuple[float | None, ...] | None:
        """What each of those sites holds, if the plan has capacities."""
        if not self.model.plan.has_capacity:
            return None
        return tuple(held if held < np.inf else None for held in self.sites.capacity.tolist())

    @property
    def unserved(self) -> float | None:
        """With capacities, the people who have a trip but find no room."""
        return self._unserved(self.flows.trips, self.flows.trips.weight * self._people)

    @property
    def unreachable(self) -> float:
        """The people who have no trip to an open site."""
        trips = self.flows.trips
        return float(trips.weight[np.isinf(trips.low)].sum()) * self._people

    def _unserved(self, trips: Trips, people: Floats) -> float | None:
        if not self.model.plan.has_capacity:
            return None
        return float(people[~trips.placed & np.isfinite(trips.low)].sum())

    def assignments(self) -> Assignments:
        """Who goes where, for its table."""
        today = self.today or self.model.today
        before = today.trips if today else None
        return self._metric.assignments(self.model.instance, self.sites.points, *self.flows.visits(), before)

    @cached_property
    def before(self) -> Change | None:
        """Today's figures, and who gains and loses."""
        if self.today is None:
            return None
        was = self.today.trips
        distances = describe(was.made(), self.kappa)
        change = self._change(was, self._people, distances, *self._shifts(self.today))
        return replace(change, **self._expected(was))

    def _shifts(self, today: AllocationFlows) -> tuple[Shift, Shift]:
        """Those whose trips grow shorter, and those whose trips grow longer."""
        flows, rows = self.flows, None
        only_opens = self.sites.kept.all() and self.model.instance.unlinked is None
        if flows.is_nearest and today.is_nearest and only_opens:
            rows = flows.owners.of_rows < len(self.sites.points)  # Nobody else's trip can change.
        changes = trip_changes(today.trips, flows.trips, rows)
        return changes.shorter.among(flows.trips.weight), changes.longer.among(flows.trips.weight)

    def _change(self, was: Trips, people: float, distances: Distances, gain: Shift, loss: Shift) -> Change:
        """For so many people, whose trips today are `was`."""
        objective, noun = self._objective, self.model.builder.demand.noun
        value = 0.0 if objective.finds_count else objective.value_for_all(was)
        change = Change(
            value * objective.in_units(self._metric.unit, noun, people)[1],
            distances,
            gain.share * people,
            gain.mean,
            gain.most,
            within_radius=_within(objective, was, people),
            unserved=self._unserved(was, was.weight * people),
        )
        if not self.may_lose:
            return change
        return replace(change, people_farther=loss.share * people, mean_loss=loss.mean, max_loss=loss.most)

    @property
    def alone(self) -> OwnEffect | None:
        """Beside existing obnoxious sites, the figures of the new ones by themselves."""
        model, objective = self.model, self._objective
        if not (objective.obnoxious and model.builder.existing and self.sites.points):
            return None
        problem = self._metric.with_existing(model.instance.problem, np.empty(0, np.int64))
        trips = self._metric.trips(problem, self.sites.points)
        if not trips.share_made:
            return None
        value = objective.value_for_all(trips) * model.units[1]
        return OwnEffect(value, describe(trips.made(), self.kappa), _within(objective, trips, self._people))

    @cached_property
    def zones(self) -> tuple[ZoneResult, ...] | None:
        """The figures of each of the user's neighbourhoods, if they gave any."""
        zones: Neighbourhoods | None = self.model.builder.rules.by
        if zones is None:
            return None
        after, before = self._by_zone(zones)
        builder = self.model.builder
        served = [float(own.weight.sum()) * self._people for own in after]
        beyond = [0.0 for _ in served]
        if builder.counted is None:
            causes = beyond_reach_at_home(builder.everyone, builder.demand, zones.shapes, served)
            beyond = [float(sum(own.values())) for own in causes]
        return tuple(
            ZoneResult(
                name=name,
                shape=shape,
                people=served[index] + beyond[index],
                beyond_reach=beyond[index],
                before=self._zone_trips(before[index]) if before else None,
                **vars(self._zone_trips(after[index])),
            )
            for index, (name, shape) in enumerate(zip(zones.names, zones.shapes, strict=True))
        )

    def _by_zone(self, zones: Neighbourhoods) -> tuple[list[Trips], list[Trips]]:
        """Each zone's trips, and today's if there is a today. Their weights are shares of all the people."""
        everyone, cutting = self.model.builder.everyone, self.model.instance.cutting
        before = (
            self.model.builder.metric.trips_by_zone(everyone, cutting, self.today.trips, zones)
            if self.today
            else []
        )
        return self.model.builder.metric.trips_by_zone(everyone, cutting, self.flows.trips, zones), before

    def _zone_trips(self, trips: Trips) -> ZoneTrips:
        share = float(trips.weight.sum())
        nobody = None if self._objective.radius is None else 0.0
        if not share > 0 or not (own := trips.reweighted(trips.weight / share)).share_made:
            return ZoneTrips(within_radius=nobody)
        within = _within(self._objective, own, share * self._people)
        value = self._part_of_value(own, share * self._people)
        made = own.made()
        longest = made.reweighted(made.weight * (made.weight > _SLIVER)).max
        return ZoneTrips(mean=made.mean, max=longest, within_radius=within, value=value)

    def _part_of_value(self, trips: Trips, people: float) -> float | None:
        """What so many people add to a value that is no figure of their trips."""
        if not isinstance(self._objective.form, MeanBenefit):
            return None
        return self._objective.value_for_all(trips) * people

    def zone_warnings(self) -> list[str]:
        """Of people who live in none of the neighbourhoods, or in several."""
        if self.zones is None:
            return []
        excess = sum(zone.people - zone.beyond_reach for zone in self.zones) - self._people
        builder = self.model.builder
        if excess < 0 and builder.everyone is not builder.as_read:
            # Neighbourhoods need not hold those in a download's margin.
            excess = min(0.0, excess + self._people - builder.as_read.tally.placed)
        people = portion(abs(excess), builder.population, builder.demand.noun)
        if abs(excess) <= _ZONE_ROUNDING * self._people:
            return []
        if excess < 0:
            return [f"The polygons of `by` leave out {people}, who count in every other figure."]
        return [f"The polygons of `by` overlap, and count {people} more than there are."]

    def groups(self) -> dict[str, GroupResult]:
        """Each group's figures."""
        instance, demand = self.model.instance, self.model.builder.demand
        if not demand.groups:
            return {}
        columns = [(group.on_nodes, group.along.people) for group in demand.groups.values()]
        members = [
            np.concatenate(each) for each in instance.cutting.spread_each(demand.along, demand.ways, columns)
        ]
        after, before, people = self._with_visitors(np.any([each > 0 for each in members], axis=0))
        now = _Rows(after, self.kappa, self._objective, people)
        today = None
        if before:
            today = _Rows(before, self.kappa, self._objective, people), trip_changes(before, after)
        return {
            name: self._group(each, now, today) if each.any() else self._without_trips(group)
            for (name, group), each in zip(demand.groups.items(), members, strict=True)
        }

    def _with_visitors(self, has_members: Bools) -> tuple[Trips, Trips | None, Floats]:
        """The trips and today's, and the weight of each spot. A group may be where the people are not."""
        problem = self.model.instance.problem
        people = np.concatenate([problem.node_weight, problem.edge_weight])
        after = self.flows.trips
        before = self.today.trips if self.today else None
        if len(alone := np.flatnonzero(has_members & (people == 0))):
            own = np.zeros(len(people))
            people[alone] = own[alone] = 1 / len(alone)
            apart = problem.with_people(own)
            choice = self._choice.for_visitors
            after = join_trips(after, choice.flows(self._metric, apart, self.sites).trips)
            if before:
                apart = self.model.instance.today.with_people(own)
                before = join_trips(
                    before, choice.flows(self._metric, apart, self.model.with_sites([])).trips
                )
        return after, before, people

    @cached_property
    def standards(self) -> tuple[StandardResult, ...] | None:
        """How the sites fare by each standard, if there are any."""
        if (people := self.model.standards) is None:
            return None
        return standard_results(people, *self._with_visitors(people.at_spots.sum(axis=0) > 0))

    def _without_trips(self, group: Group) -> GroupResult:
        """A group that has nobody here, or only members who are beyond reach."""
        has_share = group.tally.beyond_reach and self._objective.radius is not None
        return replace(NOBODY, within_radius=0.0) if has_share else NOBODY

    def _group(self, members: Floats, now: "_Rows", today: "tuple[_Rows, TripChanges] | None") -> GroupResult:
        count = float(members.sum())
        weight, change = now.weights(members, count), None
        if today:
            was, changes = today
            earlier = was.weights(members, count)
            if distances := was.describe(earlier):
                shifts = changes.shorter.among(weight), changes.longer.among(weight)
                change = self._change(was.trips.reweighted(earlier), count, distances, *shifts)
        value = (
            None if now.trips.benefit is None else self._part_of_value(now.trips.reweighted(weight), count)
        )
        return GroupResult(count, now.describe(weight), now.within(weight, count), change, value)


def _within(objective: Objective, trips: Trips, people: float) -> float | None:
    if objective.radius is None:
        return None
    share = trips.share_made
    return objective.within(trips.made()) * share * people if share else 0.0


class _Rows:
    """Trips that several groups make. `people` are the weights of the spots behind them."""

    def __init__(self, trips: Trips, kappa: float, objective: Objective, people: Floats) -> None:
        self.trips = trips
        self._made = np.isfinite(trips.low)
        self._all_made = bool(self._made.all())
        self._shared = SharedTrips(trips.made(), kappa, objective)
        self._spot = trips.require_origins().spot
        self._share = trips.weight / people[self._spot]

    def weights(self, members: Floats, count: float) -> Floats:
        """Each row takes the same share of its spot's members as of its people."""
        weight = members.take(self._spot)
        weight *= self._share
        weight /= count
        return weight

    def describe(self, weight: Floats) -> Distances | None:
        """The figures of the members who have a trip, if any has."""
        if self._all_made:
            return self._shared.describe(weight)
        share = weight[self._made].sum()
        return self._shared.describe(weight[self._made] / share) if share else None

    def within(self, weight: Floats, people: float) -> float | None:
        """How many of so many members are within the radius, if there is one."""
        return self._shared.within(weight if self._all_made else weight[self._made], people)
