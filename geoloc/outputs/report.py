"""The report: one page that a council can read, from the finding down to the assumptions."""

from collections.abc import Iterator

import folium

from geoloc.outputs import steps
from geoloc.outputs.accounts import account, curve_proof, named
from geoloc.outputs.addresses import address
from geoloc.outputs.charts import reach_chart
from geoloc.outputs.drawing.scenes import scene
from geoloc.outputs.facts import Fact, extent, left_out, route
from geoloc.outputs.findings import measures, whereabouts
from geoloc.outputs.goals import GOALS, aim_of, proof, term
from geoloc.outputs.inputs import detached, placement
from geoloc.outputs.map import trade_context
from geoloc.outputs.page import page
from geoloc.outputs.words import amount, capital, counted, listing, percent, trip
from geoloc.results.comparison import Comparison
from geoloc.results.parts import Setting
from geoloc.results.result import Result

_TRAVEL = {"drive": "by car", "walk": "on foot", "bike": "by bicycle"}


def report(comparison: Comparison, tiles: str | None = None) -> folium.Map:
    """The report's map, which saves as the whole report."""
    curve = comparison.tradeoff
    return page(
        "report.html",
        scene(comparison),
        tiles,
        account=account(comparison),
        comparison=comparison,
        options=[_option(result) for result in comparison.results],
        measures=measures(comparison),
        highlights=_highlights(comparison),
        reach=reach_chart(comparison),
        bars=_bars(comparison),
        inputs=list(_inputs(comparison.setting)),
        assumptions=list(_assumptions(comparison)),
        curve_proof=curve and curve_proof(curve),
        curve_axes=curve and steps.axes(curve),
        **trade_context(curve),
    )


def _option(result: Result) -> dict[str, object]:
    """A result as the table, its footnote and the list of proofs tell it."""
    setting = result.setting
    if result.pieces is not None:
        street, where = whereabouts(result), route(result)
    elif len(result.sites) > 1:
        street, where = (
            counted(len(result.sites), "site"),
            "; ".join(named(setting, site) for site in result.sites),
        )
    else:
        site = result.sites[0]
        place = address(setting.network, site)
        street, where = ": ".join(filter(None, [site.label, place.heading])), place.where
    return {
        "aim": capital(aim_of(result)) + (" to a path" if result.pieces is not None else ""),
        "street": street,
        "where": where,
        "term": term(result),
        "meaning": GOALS[result.objective].meaning,
        "proven": result.proven,
        "proof": proof(result),
        "farthest": address(setting.network, result.farthest).street,
    }


def _highlights(comparison: Comparison) -> list[Fact]:
    """The leading result's three figures that a reader remembers."""
    lead, setting = comparison.results[0], comparison.setting
    trips, unit = lead.distances, setting.unit
    share = percent((lead.within_radius or 0.0) / lead.demand.placed)
    within = (share, f"of {setting.demand.noun} within {trip(comparison.radius, unit)}")
    if not comparison.obnoxious:
        return [(trip(trips.mean, unit), "average trip"), (trip(trips.max, unit), "longest trip"), within]
    nearest = (trip(trips.min, unit), "to the nearest home by street")
    if lead.nearest_home is not None:
        nearest = (trip(lead.nearest_home), "to the nearest home in a straight line")
    return [(trip(trips.mean, unit), "average distance"), nearest, within]


def _bars(comparison: Comparison) -> dict[str, object]:
    """For each result three distances, as percentages of the longest bar, and what the three mean."""
    trips = [result.distances for result in comparison.results]
    if comparison.obnoxious:
        names = ("The nearest home", "A tenth live within", "Half live within")
        ends = [(each.min, each.p10, each.p50) for each in trips]
    else:
        names = ("Half are within", "Nine in ten within", "Everyone within")
        ends = [(each.p50, each.p90, each.max) for each in trips]
    longest = max(map(max, ends)) or 1.0
    rows = [
        [(round(100 * end / longest, 1), trip(end, comparison.setting.unit)) for end in row] for row in ends
    ]
    return {"names": names, "rows": rows}


def _inputs(setting: Setting) -> Iterator[Fact]:
    network, demand = setting.network, setting.demand
    yield "Streets", ": ".join(filter(None, [network.source, extent(network)]))
    if lost := detached(network):
        yield "Streets left out", lost
    counts = f"{amount(demand.tally.placed, demand.noun)}, {placement(demand)}"
    yield (
        "People" if demand.noun == "people" else "In place of people",
        ": ".join(filter(None, [demand.source, counts])),
    )
    yield "People left out", listing(left_out(demand.tally, demand.noun)) or "None"
    if setting.existing:
        yield "Existing sites", f"{len(setting.existing):,}; everyone uses the nearest site, old or new"
    rules = [
        (setting.within is not None, "inside the allowed area"),
        (setting.avoid is not None, "outside the areas to avoid"),
        (setting.cleared is not None, "clear of the protected places"),
        (bool(setting.candidates), f"at one of {counted(len(setting.candidates), 'candidate')}"),
        (not setting.motorways and bool(network.through.any()), "off motorways and out of tunnels"),
    ]
    yield "A site must be", capital(listing([rule for applies, rule in rules if applies]) or "on a street")


def _assumptions(comparison: Comparison) -> Iterator[str]:
    setting = comparison.setting
    if setting.unit == "m":
        yield "Trips follow the shortest route along the streets."
    else:
        route_taken = f"the quickest route {_TRAVEL.get(setting.network.mode, '')}".strip()
        yield f"Trips follow {route_taken}, at each street's own speed, with no congestion and no waiting."
    yield "A trip starts on the street, so the way there from the front door is not counted."
    yield (
        "Every street is treated as two-way. One-way streets and banned turns would lengthen trips by car, "
        "and could move the best site."
    )
    if setting.demand.noun != "people":
        yield f"No population was given, so the count is of {setting.demand.noun} instead."
    yield "Only those on this map count, and each counts the same. What lies beyond its edge is unknown."
    if comparison.obnoxious:
        yield (
            "Sites are chosen by distance along streets. Smell and noise travel by air, "
            "so check the straight-line distance too."
        )
    else:
        yield "Everyone goes to the nearest site, and no site is ever full."
    yield "The price and ownership of land, and planning rules other than those listed, are not considered."
