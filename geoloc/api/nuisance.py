"""What an obnoxious site's answer tells beyond its value: who is nearest, what is unknown, and the haul."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from geoloc.api.outcome import Outcome
from geoloc.io.gathering import coarse_trip
from geoloc.model.network import Site, any_plot
from geoloc.model.result import RIM_WARNING
from geoloc.model.scored import NearBoth
from geoloc.notices import Notice, in_units, with_lengths
from geoloc.objectives.base import Objective
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.data_edge import data_area, round_up, safe_inset, safe_inset_of_plots, to_unknown_ground
from geoloc.problem.instance import Instance
from geoloc.problem.pieces import EdgeMarks
from geoloc.problem.question import Question
from geoloc.problem.straight_line import is_on_rim, lines_to_homes
from geoloc.solvers.tolerances import SUM_ERROR
from geoloc.words import reach, trip

AMONG_HOMES = (
    "Every allowed place is among homes, as far as the data tells, so none is any way from the nearest. "
    'Give finer data, such as buildings, or seek the least "exposure".'
)

_MOST_EDGES = 30_000
"""By street, a larger network's inset is not searched for: that would cost many times the question itself."""


def without_existing(builder: ProblemBuilder) -> ProblemBuilder:
    """The same question as if there were no sites yet, by which a new one's own effect is judged."""
    if not builder.existing:
        return builder
    return ProblemBuilder.read(builder.network, builder.as_read, replace(builder.rules, existing=None))


def with_data_area(builder: ProblemBuilder, question: Question) -> Question:
    """The builder's question. That of a nuisance gets the edge of the data, for its map."""
    if not question.objective.obnoxious:
        return question
    has_ground = builder.network.takes("inset") and builder.network.xy is not None
    area = data_area(builder.everyone) if has_ground else None
    return replace(question, data_area=None if area is None or area.is_empty else area)


def surroundings(
    builder: ProblemBuilder, instance: Instance, objective: Objective, sites: Sequence[Site], subject: str
) -> tuple[dict[str, Any], list[float | None], list[str], list[str]]:
    """A result's fields on some sites, each one's nearest home, and the warnings to put first and last."""
    if not builder.network.takes("inset") or builder.network.xy is None:
        return {}, [None] * len(sites), [], []
    network, demand = builder.network.require_streets(), builder.everyone
    marks, places = EdgeMarks.of_sites(network, sites), network.ground(sites)
    lines = lines_to_homes(demand, places)
    nearest = shapely.length(lines)
    edge = to_unknown_ground(demand, places)
    by_air = builder.counted is not None
    counted_within = objective.reach if objective.needs_radius and by_air else 0.0
    unknown = edge < np.maximum(nearest, counted_within) - 1e-6
    # By air the homes beyond the streets count, so the rim matters only where nothing tells of them.
    # Nor does it matter where a download has a margin around the sites.
    is_told = network.boundary is not None or (by_air and (demand.extent is not None or not unknown.any()))
    on_rim = not is_told and any(
        is_on_rim(network, marks.edge[row], marks.offset[row]) for row in {0, len(places) - 1}
    )
    fields: dict[str, Any] = {
        "nearest_home": float(nearest.min()),
        "on_rim": on_rim,
        "data_edge": float(edge.min()),
    }
    if any_plot(sites):
        fields["home_lines"] = tuple(lines)
    if builder.rules.sensitive:
        away: dict[str, float] = {}
        fields["nearest_sensitive"] = away
        for kind, _, shapes in builder.rules.sensitive:
            away[kind] = min(away.get(kind, np.inf), *(shapely.distance(at, shapes).min() for at in places))
    first = []
    if unknown.any():
        worst = int(np.argmax(np.maximum(nearest, counted_within) - edge))
        inset: float | None = round_up(nearest.max())
        is_quick = by_air or any_plot(builder.candidates)
        if is_quick or (demand is builder.demand and len(network.u) <= _MOST_EDGES):
            inset = suggested_inset(builder, instance, counted_within)
        if len(places) > 1:
            subject = f"one of the {subject.removeprefix('the ')}s"
        metres = np.array([edge[worst], nearest[worst]])
        to_edge, to_home = coarse_trip(metres, "m") if demand.private else metres
        if metres[0] < metres[1]:
            risk = with_lengths(lambda: f"nearer than the nearest known home, which is {trip(to_home)} away")
        else:
            risk = with_lengths(lambda: f"within the radius of {reach(counted_within, 'm')}")
        first.append(with_lengths(lambda: _unknown_warning(subject, to_edge, in_units(risk), inset)))
        fields |= {"near_unknown": True, "suggested_inset": inset}
    return fields, nearest.tolist(), first, [RIM_WARNING] if on_rim else []


def suggested_inset(builder: ProblemBuilder, instance: Instance, least: float) -> float | None:
    """An inset at which the edge of the data is beyond both the nearest known home and `least` metres."""
    if builder.candidates and any_plot(builder.candidates):
        return safe_inset_of_plots(builder.everyone, builder.network.ground(builder.candidates), least)
    return safe_inset(builder.everyone, instance, least)


def _unknown_warning(subject: str, edge: float, risk: str, inset: float | None) -> str:
    where = (
        f"is {trip(edge)} from the edge of the data"
        if edge >= 0.5
        else "is on or beyond the edge of the data"
    )
    remedy = "No `inset` leaves room to prevent that: give streets and people for a wider area."
    if inset is not None:
        remedy = f"Keep inside the data with `inset={inset:.0f}`."
    return Notice(f"Unknown people may live close by: {subject} {where}. They could be {risk}.", remedy)


def describe_nuisance(outcome: Outcome, sites: Sequence[Site]) -> tuple[dict[str, Any], list[str], list[str]]:
    """A result's further fields, and the warnings to put first and last."""
    model, points = outcome.model, outcome.sites.points
    builder, instance, objective = model.builder, model.instance, model.objective
    if not points:
        return {}, [], []
    fields, _, first, last = surroundings(builder, instance, objective, sites, f"the {objective.name} site")
    if builder.counted is not None:
        fields |= {"cost": "air", "counted": builder.counted}
    if builder.tells_haul:
        inward, onward = builder.haul.legs(instance.cutting.marks(points))
        longest = int(np.argmax(inward + onward))
        fields |= {"haul": float(inward[longest] + onward[longest]), "haul_unit": builder.haul.unit}
        if builder.haul.ends:
            fields["onward_haul"] = float(onward[longest])
    if builder.existing and (radius := objective.radius or model.plan.separation):
        fields["near_both"] = near_both(outcome, radius)
    among_homes = builder.counted is not None and fields["nearest_home"] < 1e-5 and outcome.value == 0
    if among_homes and not objective.needs_radius:
        last.append(AMONG_HOMES)
    return fields | {"inset": builder.rules.inset, "max_haul": builder.rules.max_haul}, first, last


def near_both(outcome: Outcome, radius: float) -> NearBoth:
    """Those within a radius of a new site and of an existing one, by inclusion and exclusion."""
    metric, instance = outcome.model.builder.metric, outcome.model.instance
    old = metric.trips(instance.problem, []).within(radius)
    alone = metric.with_existing(instance.problem, np.empty(0, np.int64))
    share = old + metric.trips(alone, outcome.sites.points).within(radius) - outcome.trips.within(radius)
    return NearBoth(radius, share * instance.people if share > SUM_ERROR else 0.0)
