"""The table of plots that an inspector asks for: the figures of those allowed, and why the others are not."""

from dataclasses import replace
from math import isinf

import shapely

from geoloc.model.answer import RuledOut
from geoloc.model.network import Site, any_plot
from geoloc.model.result_sets import Ranked
from geoloc.notices import with_lengths
from geoloc.objectives.base import Objective
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.pieces import EdgeMarks
from geoloc.problem.straight_line import lines_to_homes
from geoloc.words import reach, trip


def screen_plots(
    builder: ProblemBuilder, objective: Objective, ranking: tuple[Ranked, ...]
) -> tuple[tuple[Ranked, ...], tuple[RuledOut, ...]]:
    """The ranking with each plot's own figures, and all the other candidates. Points alone gain nothing."""
    given: tuple[Site, ...] = builder.rules.candidates or ()
    if not any_plot(given):
        return ranking, ()
    hauls: dict[Site, float] = {}
    if builder.asks_haul:
        hauls = dict(
            zip(given, builder.haul.to_many(EdgeMarks.of_sites(builder.network, given)).tolist(), strict=True)
        )
    ranked = {each.site for each in ranking}
    known = {each.site: each for each in builder.region.screening.ruled_out}
    others = (known.get(site) or RuledOut(site, (), ()) for site in given if site not in ranked)
    ruled_out = tuple(_with_haul(builder, each, hauls.get(each.site, 0.0)) for each in others)
    if not objective.obnoxious:
        return ranking, ruled_out
    lines = lines_to_homes(builder.everyone, builder.network.ground(given))
    homes = dict(zip(given, shapely.length(lines).tolist(), strict=True))
    best, *rest = (
        replace(each, nearest_home=homes[each.site], haul=hauls.get(each.site)) for each in ranking
    )
    # As in the search, of plots with equal values the one that is farther from a home comes first.
    rest.sort(key=lambda each: (each.worse_by, _beyond_shares(each, objective), -homes[each.site]))
    return (best, *rest), tuple(replace(each, nearest_home=homes[each.site]) for each in ruled_out)


def _beyond_shares(plot: Ranked, objective: Objective) -> float:
    """Against a best value of 0 every loss is infinite, so those plots go by their own values."""
    return objective.sign * plot.value if isinf(plot.worse_by) else 0.0


def _with_haul(builder: ProblemBuilder, plot: RuledOut, haul: float) -> RuledOut:
    """With its haul, and `max_haul` among its rules if it breaks that. One that breaks no other does."""
    limit, unit = builder.rules.max_haul, builder.haul.unit
    if not builder.asks_haul or "blocked" in plot.rules:
        return plot
    if limit is None or (plot.rules and haul <= limit):
        return replace(plot, haul=haul)
    reason = with_lengths(lambda: f"an average haul of {trip(haul, unit)} ({reach(limit, unit)} at most)")
    rules, reasons = (*plot.rules, "max_haul"), (*plot.reasons, reason)
    return RuledOut(plot.site, rules, reasons, plot.shortfall + 1 - limit / haul, haul=haul)
