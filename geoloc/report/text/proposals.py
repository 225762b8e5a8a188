"""What a plan would do, as a noun that a sentence or a table can hold."""

from geoloc.model.network import PlotSite
from geoloc.model.result import Result
from geoloc.report.text.addresses import address, named, own_name, short_name, site_name
from geoloc.report.text.catchment_rows import changes_in_words
from geoloc.report.text.links import link_words
from geoloc.report.text.nouns import a_site, site_noun, sites
from geoloc.report.text.site_facts import not_a_count, whereabouts
from geoloc.words import counted, joined, listing, square_metres

_MOST_NAMED = 5


def proposal(result: Result) -> str:
    """Such as "a new station at High St", "closing Engine 5" or "moving Engine 5 to High St"."""
    changes, links = changes_in_words(result), link_words(result.links)
    is_about_sites = result.sites or result.closed or not (changes or links)
    return joined(", with ", joined(", and ", _of_sites(result) if is_about_sites else "", *changes), links)


def _of_sites(result: Result) -> str:
    names = [not_a_count(site_name(result.question, index)) for index in result.closed_positions]
    closes = listing(names, _MOST_NAMED)
    if not result.sites:
        return f"closing {closes}" if closes else f"no new {site_noun()}"
    if len(names) == len(result.sites) == 1:
        return f"moving {closes} to {_place(result)}"
    return f"closing {closes}, and opening {_opening(result)}" if closes else _opening(result)


def _opening(result: Result) -> str:
    count, network = len(result.sites), result.question.network
    new = "new" if result.searched or result.question.existing else ""
    if result.pieces is not None and result.length:
        return f"{a_site(new, 'line')} of {whereabouts(result)}"
    if count == 1 and isinstance(plot := result.sites[0], PlotSite):
        return f"{a_site(new)} on a plot of {square_metres(plot.area)} at {_place(result)}"
    if count == 1 or result.pieces is not None:
        return f"{a_site(new, 'site' if result.units is None else 'unit')} at {_place(result)}"
    places = [not_a_count(short_name(network, site)) for site in dict.fromkeys(result.sites)]
    what = sites(count, new) if result.units is None else counted(count, f"{new} unit".lstrip())
    return f"{what}, at {listing(places, _MOST_NAMED)}"


def _place(result: Result) -> str:
    """A single site by its name with its street, or else by its whole address."""
    network, site = result.question.network, result.sites[0]
    place, name = address(network, site), own_name(network, site)
    if not name:
        return place.after_at if site.row is None else named(network, site)
    words = not_a_count(short_name(network, site))
    return f"{words} ({place.street})" if place.has_name and place.street != name else words
