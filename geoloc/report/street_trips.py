"""An answer's trips along every street."""

from collections.abc import Sequence

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.model.access_result import Access
from geoloc.model.network import LineSite, Network, Site, Stretch
from geoloc.model.result import Result
from geoloc.model.street_trips import StreetTrips, Stretches
from geoloc.problem.question import Question


def trips_to_sites(question: Question, new: Sequence[Site], closed: Sequence[int] = ()) -> StreetTrips | None:
    """The trips to new sites and to the existing ones that stay, or None where they follow no streets.

    Its sites are numbered as in `people_per_site`.
    """
    staying = np.setdiff1d(np.arange(len(question.existing)), closed).astype(np.int64)
    if question.meter is None or not (new or len(staying)):
        return None
    trips = question.meter.trips([*(question.existing[index] for index in staying), *new])
    return trips._replace(site=np.append(len(new) + staying, np.arange(len(new)))[trips.site])


def trips_today(question: Question) -> StreetTrips | None:
    """The trips to the existing sites, without any new link."""
    if question.meter is None or not question.existing:
        return None
    return question.meter.without_links().trips(question.existing)


def street_trips(answer: Result | Access) -> StreetTrips | None:
    """The trips to an answer's nearest open site, or to its path."""
    question = answer.question
    if isinstance(answer, Access) and answer.nearest and question.meter is not None:
        return question.meter.trips(answer.sites, answer.nearest, answer.units)
    if isinstance(answer, Access):
        return trips_to_sites(question, answer.sites)
    if answer.pieces:
        start = answer.sites[0]
        stops = tuple(Stretch(at.u, at.v, at.key, at.offset, at.offset) for at in answer.stops or ())
        path = LineSite(
            start.u,
            start.v,
            start.key,
            start.offset,
            pieces=stops or answer.pieces,
            length=answer.length or 0.0,
        )
        # Its people count for its start, and the existing sites are numbered after its end.
        trips = trips_to_sites(question, [path])
        return None if trips is None else trips._replace(site=trips.site + (trips.site > 0))
    return trips_to_sites(question, answer.sites, answer.closed_positions)


def street_changes(result: Result) -> StreetTrips | None:
    """How much longer than today each trip becomes, if everyone goes to the nearest site."""
    if result.trip_changes is None or result.catchments is None:
        return None
    after, today = street_trips(result), trips_today(result.question)
    if after is None or today is None:
        return _between_nodes(
            result.question.network.require_streets(), result.trip_changes, result.catchments
        )
    return after.minus(today)


def street_sites(answer: Result | Access) -> Stretches | None:
    """The site that each part of each street goes to. Under capacities it is that of the nearer node."""
    if answer.catchments is None or answer.question.meter is None:
        return None
    if (isinstance(answer, Result) or answer.areas) and answer.passes_nearest and answer.trip_changes is None:
        nothing = np.zeros(len(answer.catchments))
        return _between_nodes(
            answer.question.network.require_streets(), nothing, answer.catchments
        ).catchments
    trips = street_trips(answer)
    return None if trips is None else trips.catchments


def node_bands(network: Network, values: Floats, limits: Sequence[float]) -> Stretches:
    """Stretches whose kind is the number of limits that the value at the nearer node exceeds, or -1."""
    kinds = np.where(np.isnan(values), -1, np.searchsorted(limits, values))
    return _between_nodes(network, np.zeros(len(values)), kinds).catchments


def _between_nodes(network: Network, trips: Floats, sites: Ints) -> StreetTrips:
    """Figures that are known only at the nodes. Each half of an edge has the site of its node."""
    ends = np.column_stack([network.u, network.v])
    values = np.column_stack([trips[network.u], trips[ends].mean(axis=1), trips[network.v]])
    start = np.tile([0.0, 0.5], len(ends))
    edge = np.arange(len(ends)).repeat(2)
    return StreetTrips(
        edge, start, start + 0.5, values[:, :2].ravel(), values[:, 1:].ravel(), sites[ends].ravel()
    )
