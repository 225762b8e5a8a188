"""A paper's sections on the people: how they are served today, and by neighbourhood and by group."""

from collections.abc import Iterator
from functools import cache, partial

from geoloc.report.blocks import Block, Group, Map, Paragraph
from geoloc.report.documents.paper_maps import PaperMaps
from geoloc.report.text.group_facts import verdict
from geoloc.report.text.need import today_in_full, worst_served
from geoloc.report.text.nouns import site_noun
from geoloc.report.text.option_rows import group_tables, neighbourhood_tables
from geoloc.report.text.options import Options
from geoloc.report.text.zone_rows import average_name
from geoloc.words import capital, joined, reach

_MOST_SHOWN = 4
"""So many options have a map of the neighbourhoods, and a sentence on each group."""


def need(options: Options, maps: PaperMaps) -> Iterator[Group]:
    """Today against the standard. Beside competitors, the trips to our sites would mislead."""
    if options.today is None or options.obnoxious or options.lead.market is not None:
        return
    trips = options.today.distances
    words = today_in_full(options, trips), worst_served(options, trips)
    title = f"The trip to the nearest {site_noun()} today"
    if options.limit:
        title += f", against the standard of {reach(options.limit, options.question.unit)}"
    drawn = Map(cache(maps.today), joined(" ", "A map of the streets by their trip today.", *words), title)
    if options.lead.moves is not None:  # Today's figures follow the boundaries, and not the nearest site.
        description = joined(" ", "A map of the areas by their site today.", *words)
        drawn = Map(cache(maps.catchments_today), description, "The catchments today")
    yield Group([*map(Paragraph, words), drawn], "The need", "need")


def neighbourhoods(options: Options, maps: PaperMaps) -> Iterator[Group]:
    """Each option in each of them."""
    if not (tables := neighbourhood_tables(options)):
        return
    average = average_name(options.obnoxious).lower()
    shown = options.measured[:_MOST_SHOWN]
    what = f"The {average}" if options.today is None else f"The change in the {average}"
    drawn = [
        Map(
            cache(partial(maps.neighbourhoods, option)),
            f"A map of the neighbourhoods, coloured as the table has them. {what} with {option.called}.",
            f"The neighbourhoods with {option.called}",
            is_small=len(shown) > 1,
        )
        for option in shown
    ]
    yield Group([*tables, *drawn], "Neighbourhoods", "zones", is_aside=True)


def groups(options: Options, _: PaperMaps) -> Iterator[Group]:
    """Each group under each option, and against everyone else."""
    if names := options.lead.groups:
        blocks: list[Block] = [
            Paragraph(
                joined(" ", f"{capital(option.called)}:", *(verdict(option.result, name) for name in names))
            )
            for option in options.measured[:_MOST_SHOWN]
        ]
        yield Group([*blocks, *group_tables(options)], "Groups", "gains", is_aside=True)
