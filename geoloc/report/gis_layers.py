"""The layers that only a GeoPackage has room for, beside the answer's own table."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, stretch_holding
from geoloc.model.access_result import Access
from geoloc.model.answer import Answer, ZoneResult, ZoneTrips
from geoloc.model.count_results import CountCurve
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.result_sets import (
    Comparison,
    Districts,
    Evaluation,
    Suitability,
    Tradeoff,
)
from geoloc.model.street_trips import StreetTrips, Stretches
from geoloc.problem.question import Question
from geoloc.report.catchment_shapes import area_records, catchment_records
from geoloc.report.frames import export_marks, georeferenced, street_table, to_geodataframe
from geoloc.report.geometry import site_point
from geoloc.report.reach import reach_polygons
from geoloc.report.street_trips import street_sites, street_trips, trips_to_sites
from geoloc.report.text import steps
from geoloc.report.text.addresses import address
from geoloc.report.text.options import options_of

Layer = tuple[str, Any]

_MOST_CHOICES = 10


class _Choice(NamedTuple):
    """One set of new sites within an answer."""

    name: str
    """What the column `option` calls it. It is empty where the answer has no other."""
    question: Question
    sites: Sequence[Site]
    radius: float | None
    whole: Result | Access | None = None
    """The result, if the sites have one: it knows what closes, and who goes where."""
    people: Sequence[float] | None = None

    @classmethod
    def of(cls, name: str, answer: Result | Access) -> "_Choice":
        return cls(name, answer.question, answer.sites, answer.radius, answer, answer.people_per_site)

    def trips(self) -> StreetTrips | None:
        return trips_to_sites(self.question, self.sites) if self.whole is None else street_trips(self.whole)


def further_layers(answer: Answer) -> Iterator[Layer]:
    """The parts of an answer, its neighbourhoods, its streets with their trips, and each site's reach."""
    yield from _parts(answer)
    network = answer.question.network
    if answer.zones:
        yield "zones", georeferenced(pd.DataFrame([_zone(zone) for zone in answer.zones]), network)
    if (links := link_rows(answer)) is not None:
        yield "links", links
    yield from _catchment_layers(answer)
    choices = _choices(answer)[:_MOST_CHOICES]
    if network.site_nodes is not None or not choices:
        return
    if lines := [row for choice in choices for row in _home_lines(choice)]:
        yield "nearest_homes", georeferenced(pd.DataFrame(lines).dropna(axis=1, how="all"), network)
    trips = [choice.trips() for choice in choices]
    yield "streets", georeferenced(_streets(choices, trips), network)
    if reach := [row for pair in zip(choices, trips, strict=True) for row in _reach(*pair)]:
        yield "reach", georeferenced(pd.DataFrame(reach).dropna(axis=1, how="all"), network)


def link_rows(answer: Answer) -> Any:
    """A GeoDataFrame of the new links of an answer's plans, or None if there are none."""
    rows = [
        {"plan": label or None, "link": link.name, "length": link.length, "geometry": link.shape}
        for label, scored in answer.scored_plans()
        for link in scored.links or ()
    ]
    return (
        georeferenced(pd.DataFrame(rows).dropna(axis=1, how="all"), answer.question.network) if rows else None
    )


def _catchment_layers(answer: Answer) -> Iterator[Layer]:
    """The areas with their sites, and the catchments as polygons: of the first plan that has any."""
    plan = next((plan for _, plan in answer.scored_plans() if plan.areas), None)
    if plan is None:
        return
    layers = {"areas": area_records(plan), "catchment_areas": catchment_records(plan)}
    if plan.moves is not None:
        layers["catchment_areas_before"] = catchment_records(plan, today=True)
    for name, records in layers.items():
        if rows := list(records):
            yield name, georeferenced(pd.DataFrame(rows).convert_dtypes(), plan.question.network)


def _parts(answer: Answer) -> Iterator[Layer]:
    network = answer.question.network
    if isinstance(answer, Comparison):
        parts = {
            "tradeoff": answer.tradeoff,
            "haul_curve": answer.haul_curve,
            "suitability": answer.suitability,
        }
        yield from ((name, to_geodataframe(part)) for name, part in parts.items() if part is not None)
    elif isinstance(answer, Districts):
        rows = [(district.name, district.error, district.shape) for district in answer.districts]
        yield (
            "districts",
            georeferenced(pd.DataFrame(rows, columns=["district", "error", "geometry"]), network),
        )
    elif isinstance(answer, Result):
        if answer.catchments is not None and answer.pieces is None:
            streets = network.require_streets()
            first, second = answer.catchments[streets.u], answer.catchments[streets.v]
            nearest = np.array([*export_marks(answer), None], dtype=object)[
                np.where(first == second, first, -1)
            ]
            yield "catchments", georeferenced(street_table(streets, nearest=nearest), network)
        if answer.stops:
            yield "stops", georeferenced(pd.DataFrame(_stops(answer)), network)
        if len(answer.ties) > 1 or any(tie.start != tie.end for tie in answer.ties):
            ties = [vars(tie) | {"geometry": network.stretch_shape(tie)} for tie in answer.ties]
            yield "ties", georeferenced(pd.DataFrame(ties), network)


def _stops(result: Result) -> Iterator[dict[str, Any]]:
    network = result.question.network
    for number, site in enumerate(result.stops or (), 1):
        point = None if network.xy is None else site_point(network, site)
        yield {"stop": number, "address": str(address(network, site)), "geometry": point}


def _zone(zone: ZoneResult) -> dict[str, Any]:
    def figures(trips: ZoneTrips, suffix: str) -> dict[str, float]:
        values = {name: getattr(trips, name) for name in ("mean", "max", "within_radius", "share_within")}
        return {name + suffix: np.nan if value is None else value for name, value in values.items()}

    before = {} if zone.before is None else figures(zone.before, "_before")
    return {"name": zone.name, "people": zone.people, **figures(zone, ""), **before, "geometry": zone.shape}


def _choices(answer: Answer) -> list[_Choice]:
    """The sets of sites in an answer, the leading one first."""
    question = answer.question
    match answer:
        case Result() | Access():
            return [_Choice.of("", answer)]
        case Suitability():
            return [_Choice.of("", answer.best)]
        case Comparison():
            return [_Choice.of(option.mark, option.result) for option in options_of(answer).each]
        case CountCurve():
            return [_Choice.of(str(len(result.sites)), result) for result in reversed(answer.results)]
        case Tradeoff():
            return [
                _Choice(str(step + 1), question, [answer.sites[step]], answer.radius)
                for step in steps.listed(answer)
            ]
        case Evaluation():
            return [
                _Choice(
                    str(order),
                    question,
                    score.sites,
                    score.radius,
                    people=score.people_per_site,
                )
                for order, score in enumerate(answer.scores, 1)
            ]
        case Districts() if results := [each.result for each in answer.districts if each.result]:
            return [
                _Choice("", question, [site for each in results for site in each.sites], results[0].radius)
            ]
    return []


def _home_lines(choice: _Choice) -> Iterator[dict[str, Any]]:
    """The line from each new plot to its nearest home."""
    lines = choice.whole.home_lines if isinstance(choice.whole, Result) else ()
    for index, (site, line) in enumerate(zip(choice.sites, lines, strict=False)):
        yield {
            "option": choice.name or None,
            "site": index + 1,
            "label": site.label,
            "nearest_home": line.length,
            "geometry": line,
        }


def _streets(choices: list[_Choice], trips: list[StreetTrips | None]) -> Any:
    """A row for each edge: its trips with the first choice and today, and its mean with each other."""
    lead, question = trips[0], choices[0].question
    columns: dict[str, Any] = {"trip": _mean(choices[0], lead)}
    if lead is not None:
        columns["trip_min"], columns["trip_max"] = lead.range_by_edge()
        sites = _sites(choices[0], lead)
        longest = np.lexsort((sites.start - sites.end, sites.edge))[sites.start == 0]
        columns["site"] = pd.Series(sites.kind[longest] + 1, dtype="Int64").mask(sites.kind[longest] < 0)
        if choices[0].radius is not None:
            edge, start, end, band = lead.bands([choices[0].radius])
            columns["share_within"] = np.bincount(edge, (end - start) * (band == 0)).clip(max=1.0)
    if question.existing:
        today = _Choice("", question, (), None)
        columns["trip_before"] = _mean(today, today.trips())
    for choice, own in zip(choices[1:], trips[1:], strict=True):
        columns[f"trip_{choice.name}"] = _mean(choice, own)
    return street_table(question.network.require_streets(), **columns, trip_unit=question.unit)


def _mean(choice: _Choice, trips: StreetTrips | None) -> Floats:
    """Each edge's mean trip or, by air, the straight line from its middle to the nearest site."""
    if trips is not None:
        return trips.mean_by_edge()
    network = choice.question.network
    sites = shapely.geometrycollections(network.ground([*choice.sites, *choice.question.existing]))
    middles = shapely.line_interpolate_point(network.shapes, 0.5, normalized=True)
    return np.asarray(shapely.distance(middles, sites))


def _sites(choice: _Choice, trips: StreetTrips) -> Stretches:
    """The site of each stretch, which under capacities need not be the nearest."""
    if (
        isinstance(choice.whole, Result)
        and choice.whole.passes_nearest
        and (own := street_sites(choice.whole))
    ):
        return own
    return trips.catchments


def _reach(choice: _Choice, trips: StreetTrips | None) -> Iterator[dict[str, Any]]:
    """The ground whose streets go to each site, as far as they lie within any radius."""
    question, sites = choice.question, (*choice.sites, *choice.question.existing)
    if trips is None:
        ground = question.network.ground(sites if choice.radius else ())
        shapes = dict(enumerate(shapely.buffer(ground, choice.radius or 0.0, quad_segs=32)))
    else:
        shapes = reach_polygons(question.network.require_streets(), _reached(choice, trips))
    for index, shape in shapes.items():
        yield {
            "option": choice.name or None,
            "site": index + 1,
            "label": sites[index].label,
            "existing": index >= len(choice.sites),
            "people": choice.people and choice.people[index],
            "radius": choice.radius,
            "trip_unit": question.unit,
            "geometry": shape,
        }


def _reached(choice: _Choice, trips: StreetTrips) -> Stretches:
    sites = _sites(choice, trips)
    if choice.radius is None:
        return sites
    cut = trips.cut(sites.edge, sites.start).cut_at([choice.radius])
    kind = sites.kind[stretch_holding(sites.edge, sites.start, cut.edge, cut.start)]
    return Stretches(cut.edge, cut.start, cut.end, np.where(cut.middle <= choice.radius, kind, -1)).merged()
