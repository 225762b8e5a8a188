"""An answer on single people as it is passed on. Every page, picture, export and study is made from this.

Numbers and text are kept, and `rounded_trips` rounds those that are one person's own. An array, a shape or a
site is kept only if its field is listed here, so such a field places nobody until somebody has judged it.
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
import shapely

from geoloc.api.studies.people import everyone_in, other_people
from geoloc.api.studies.private_areas import with_private_areas
from geoloc.api.studies.rounded_trips import ROUNDED, in_bands, rests_on_one_trip, rounded
from geoloc.arrays import Floats
from geoloc.io.gathering import GatheredAreas, find_areas, gather, home_areas, passed_on, without_few
from geoloc.model.access_result import Neighbourhood
from geoloc.model.answer import Answer, ZoneResult
from geoloc.model.assignments import Assigned, AssignedRows, Assignments
from geoloc.model.demand import Demand, is_enough, is_few
from geoloc.model.matrix import Flows, Matrix
from geoloc.model.network import Site, Stretch
from geoloc.model.result import Result
from geoloc.model.result_sets import District, Suitability
from geoloc.model.scenario import Scenario
from geoloc.model.scored import Scored
from geoloc.model.standard import StandardResult
from geoloc.model.study import Measurements, NestedStudy, Source, StudyOption
from geoloc.notices import Code, Notice
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.problem.rules import Rules
from geoloc.problem.straight_line import home_shapes
from geoloc.problem.street_meter import MetricMeter

Value = TypeVar("Value")
Part = TypeVar("Part", ZoneResult, StandardResult)

FEW_IN_A_GROUP = "A group of fewer than five people is not shown. They count in every other figure."
FEW_IN_A_ZONE = (
    "A neighbourhood of fewer than five people is not shown, and nor is one that would give its figures "
    "away. Their people count in every other figure."
)
FEW_IN_A_STANDARD = (
    "A standard for fewer than five people is not shown, and nor is one that would give its figures away."
)
FEW_IN_A_DISTRICT = "It has fewer than five people, whose homes its site would show."

_SAFE = {
    "objective", "parameters", "plan", "candidates", "within", "avoid", "profile", "shape", "sites",
    "site", "fixed", "closed", "opens", "ties", "pieces", "stops", "percentiles",
}  # fmt: skip
"""The fields that hold what the user gave, the sites that were found, and the trips that are rounded."""
_OF_EVERY_PLACE = {
    "catchments", "trip_changes", "node_levels", "node_trips", "at_nodes", "node_values", "edge_values",
    "own_values", "worse_by", "allowed", "near_best",
}  # fmt: skip
"""The arrays with a value for every node or edge, whether or not anyone lives there."""
_HOLDERS = (
    Answer,
    District,
    Measurements,
    NestedStudy,
    Question,
    Rules,
    Scenario,
    Source,
    StudyOption,
    Mapping,
    tuple,
)
"""What may hold people. An answer on many may have a scenario of single ones."""
_LONGER = 1e-7
"""A trip has grown longer if it has by more than this share of the longest."""


class _UnlistedError(Exception):
    """A value might place somebody, so its field is left empty."""


def private(value: Value) -> Value:
    """An answer, a question, a scenario or many of them as it may be passed on. Mostly that is itself."""
    if isinstance(value, Answer) and value.question.served.private:
        return _Copier(everyone_in(value), value, {}).copy(value)  # type: ignore[no-any-return]
    if isinstance(value, Question) and value.served.private:
        return _Copier(value.demand, None, {}).copy(value)  # type: ignore[no-any-return]
    if isinstance(value, StudyOption) and (value.as_first or value.result).question.served.private:
        return cast(Value, rounded(_each(value, private), None))
    if isinstance(value, Demand):
        return cast(Value, passed_on(value))
    return _each(value, private) if isinstance(value, _HOLDERS) else value


def with_people(value: Value, demand: Demand) -> Value:
    """A private answer whose questions can be asked again, where they are of these exact people."""
    done: dict[int, Any] = {}

    def changed(part: Any) -> Any:
        if id(part) not in done and isinstance(part, _HOLDERS):
            whole = _each(part, changed)
            people = _asked_of(part)
            if people and people.gathered and not other_people(people, demand):
                whole = replace(whole, demand=demand)
            done[id(part)] = whole
        return done.get(id(part), part)

    return changed(value)  # type: ignore[no-any-return]


def _asked_of(part: Any) -> Demand | None:
    """The people of a scenario, or of a question that can be asked again."""
    if isinstance(part, Scenario) or (isinstance(part, Question) and part.can_be_asked):
        return part.demand
    return None


def _each(value: Any, change: Callable[[Any], Any]) -> Any:
    """A record, a tuple or a mapping with each of its parts changed, or itself if none changes."""
    old: dict[Any, Any]
    if is_dataclass(value) and not isinstance(value, type):
        old = {each.name: getattr(value, each.name) for each in fields(value)}
    else:
        old = dict(value) if isinstance(value, Mapping) else dict(enumerate(value))
    new = {key: change(part) for key, part in old.items()}
    if all(new[key] is old[key] for key in old):
        return value
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **new)
    if isinstance(value, Mapping):
        return new
    return getattr(value, "_make", type(value))(new.values())


def _without_origins(warning: str) -> str:
    """A warning in a study from 0.3 may name the origins that have no trip."""
    notice = Notice.of(warning)
    if notice.code is not Code.NAMED_ORIGINS:
        return warning
    return Notice(notice.values["before"] + notice.values["after"], notice.advice)


class _Copier:
    """Copies the parts of one answer, or those that stand outside any."""

    def __init__(self, everyone: Demand, answer: Answer | None, done: dict[int, Any]) -> None:
        self._everyone = everyone
        self._answer = answer
        self._exact = everyone if answer is None else answer.question.served
        """The answer's own people, whom a block or a district may have narrowed."""
        self._gathered = gather(self._exact)
        self._done = done
        """The copies of records by the ids of the originals, so that what they share stays shared."""

    def copy(self, value: Any) -> Any:
        if value is None or isinstance(value, str | int | float | np.generic):
            return value
        if isinstance(value, tuple | list | Mapping):
            return _each(value, self.copy)
        if isinstance(value, Demand):
            return passed_on(value)
        if not is_dataclass(value) or isinstance(value, Site | Stretch):
            raise _UnlistedError
        if id(value) not in self._done:
            self._done[id(value)] = value, self._of_its_people(value)
        return self._done[id(value)][1]

    def _of_its_people(self, record: Any) -> Any:
        """An answer within another may be on other people."""
        question = record.question if isinstance(record, Answer) else record
        if isinstance(question, Question) and not question.served.private:
            return private(record)
        if not isinstance(record, Answer):
            return self._record(record)
        everyone = question.demand if question.can_be_asked else self._everyone
        return _Copier(everyone, record, self._done)._record(record)

    def _record(self, record: Any) -> Any:
        if isinstance(record, District) and record.result and is_few(record.result.people):
            return replace(record, result=None, error=FEW_IN_A_DISTRICT)
        made = replace(record, **{each.name: self._field(record, each) for each in fields(record)})
        made = rounded(made, self._answer)
        if isinstance(made, Suitability) and made.question.network.site_nodes is None:
            keeps_clear = len(made.question.clearances) < len(record.question.clearances)
            if keeps_clear or find(made.objective).obnoxious or rests_on_one_trip(made.objective):
                made = _near_the_best(made)
            made = in_bands(made)
        if not isinstance(made, Answer):
            return made
        if isinstance(made, Scored):
            made = with_private_areas(made)
        warnings = list(without_few(without_few(made.warnings, self._everyone), self._exact))
        warnings = [*map(_without_origins, warnings), ROUNDED]
        if len(self._gathered.groups) < len(self._exact.groups):
            warnings.append(FEW_IN_A_GROUP)
        if len(made.zones or ()) < len(record.zones or ()):
            warnings.append(FEW_IN_A_ZONE)
        if len(made.standards or ()) < len(record.standards or ()):
            warnings.append(FEW_IN_A_STANDARD)
        return replace(made, warnings=tuple(dict.fromkeys(warnings)))

    def _field(self, record: Any, field: Field[Any]) -> Any:
        value = getattr(record, field.name)
        if field.name == "rules":
            return private(value)
        if value is None or field.name in _SAFE:
            return value
        if field.name in _OF_EVERY_PLACE and isinstance(value, np.ndarray):
            return self._of_every_place(value)
        match field.name:
            case "meter":
                if not isinstance(value, MetricMeter):
                    return None
                return value.of(passed_on(value.demand), private(value.rules))
            case "clearances":
                return tuple(each for each in value if not self._are_homes(each[0]))
            case "farthest":
                return self._area_of(value)
            case "worst_served":
                return self._worst_served(value)
            case "assigned":
                return self._assigned(record, value)
            case "zones":
                value = _zones(value)
            case "standards":
                value = _standards(value, {None, *self._gathered.groups})
            case "groups":
                shown = self._gathered.groups
                value = {
                    name: each for name, each in value.items() if name in shown and is_enough(each.people)
                }
        try:
            return self.copy(value)
        except _UnlistedError:
            return None if field.default is MISSING else field.default

    def _are_homes(self, shapes: Any) -> bool:
        if self._everyone.gathered is not None:
            return False
        homes = set(shapely.to_wkb(home_shapes(self._everyone)))
        return homes.issubset(shapely.to_wkb(shapes))

    def _area_of(self, place: Site) -> Site | None:
        """Where the nearest area is shown, if there is any."""
        if self._exact is self._gathered:
            return place
        network, exact = self._gathered.network, self._exact.network
        nodes = np.flatnonzero(self._gathered.on_nodes)
        if not len(nodes):
            return None
        xy = shapely.get_coordinates(exact.point(*exact.position(place)))
        node = int(nodes[np.nan_to_num(np.hypot(*(network.require_xy()[nodes] - xy).T)).argmin()])
        return network.site_at_node(node)

    def _worst_served(self, found: tuple[Neighbourhood, ...]) -> tuple[Neighbourhood, ...]:
        """One of their streets may have a single home."""
        shown = [(each, self._area_of(each.place)) for each in found if is_enough(each.people)]
        moved = (replace(each, streets=(), place=place) for each, place in shown if place)
        return tuple(rounded(each, self._answer) for each in moved)

    @cached_property
    def _home_areas(self) -> GatheredAreas:
        return home_areas(self._exact)

    def _of_every_place(self, values: Any) -> Any:
        if self._exact is self._gathered:
            return values
        return self._exact.network.by_area(values, lambda at_nodes: self._home_areas.means(at_nodes))

    def _assigned(self, answer: Answer, assigned: Assignments) -> Assignments | None:
        """As much of who goes where as the maps and the sentences need."""
        if self._exact is self._gathered:
            return assigned
        if isinstance(assigned, Flows):
            return self._flows(assigned)
        is_needed = isinstance(answer, Result) and (answer.capacities or answer.trip_changes is None)
        return AssignedRows(_rows_by_area(answer, assigned.rows())) if is_needed else None  # type: ignore[arg-type]

    def _flows(self, flows: Flows) -> Flows | None:
        """One flow for each area, to the site that most of its people have."""
        areas, matrix = self._home_areas, cast(Matrix, self._gathered.network)
        if not (count := len(areas.xy)):
            return None
        areas = areas._replace(of_rows=areas.of_rows[flows.origin], weights=flows.people)
        people = np.zeros((count, flows.site.max() + 2))
        np.add.at(people, (areas.of_rows, flows.site + 1), flows.people)
        before = None if flows.trip_before is None else areas.means(flows.trip_before)
        sites = people.argmax(axis=1) - 1
        trips = areas.means(flows.trip)
        return Flows(matrix, np.arange(count), sites, areas.people, trips, before, flows.lost_and_gained)


def _rows_by_area(result: Result, rows: Assigned) -> Assigned:
    """The areas of those whose trips grow longer, and with no place or trip, each site's least row.

    The least rows tell whether a site has room for the people of one more place.
    """
    before = rows.trip if rows.trip_before is None else rows.trip_before
    assert rows.xy is not None
    areas = find_areas(rows.xy, rows.people * (rows.trip - before > _LONGER * result.distances.max))
    sites = np.unique(rows.site if result.keeps_places_whole else rows.site[:0])
    least = [rows.people[rows.site == site].min() for site in sites]
    unknown: Floats = np.full(len(sites), np.nan)
    return Assigned(
        {},
        np.concatenate([areas.xy, np.column_stack([unknown, unknown])]),
        np.append(areas.people, least),
        np.append(np.full(len(areas.xy), -1), sites),
        np.append(areas.means(rows.trip), unknown),
        np.append(areas.means(before), unknown),
    )


def _standards(rows: tuple[StandardResult, ...], groups: set[str | None]) -> tuple[StandardResult, ...]:
    """Those for some groups. Rows that count alike are hidden as neighbourhoods are."""
    alike: dict[tuple[str | None, float], list[StandardResult]] = {}
    for row in rows:
        if row.group in groups:
            alike.setdefault((row.group, row.radius), []).append(row)
    shown = {id(row) for own in alike.values() for row in _zones(tuple(own))}
    return tuple(row for row in rows if id(row) in shown)


def _zones(zones: tuple[Part, ...]) -> tuple[Part, ...]:
    """Without those of a few people. If they are few together too, the next smallest goes with them.

    Otherwise their figures would be those of everyone, less those of the other zones.
    """

    def travelling(zone: Part) -> float:
        return round(zone.population - zone.beyond_reach, 6)

    hidden = [zone for zone in zones if is_few(zone.population) or is_few(travelling(zone))]
    if is_few(sum(map(travelling, hidden))):
        hidden += sorted((zone for zone in zones if is_enough(travelling(zone))), key=travelling)[:1]
    return tuple(zone for zone in zones if not any(zone is each for each in hidden))


def _near_the_best(found: Suitability) -> Suitability:
    """Only those streets, since a nuisance, a clearance and the longest trip all point to people's homes."""
    network, is_shown = found.question.network.require_streets(), found.near_best
    at_shown = np.isin(np.arange(len(network.node_ids)), [network.u[is_shown], network.v[is_shown]])
    on_edges: dict[str, Any] = {
        name: np.where(is_shown, values, np.nan)
        for name in ("edge_values", "worse_by", "own_values")
        if (values := getattr(found, name)) is not None
    }
    on_nodes = np.where(at_shown, found.node_values, np.nan)
    return replace(found, node_values=on_nodes, allowed=is_shown, **on_edges)
