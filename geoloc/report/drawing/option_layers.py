"""Several options on one map. A strong colour stands for an option, and for nothing else."""

from collections.abc import Iterator
from dataclasses import replace

from geoloc.report.blocks import labelled
from geoloc.report.drawing.access_layers import reach_layers, trip_bands, usual_limit
from geoloc.report.drawing.boundary_layers import boundary_layers
from geoloc.report.drawing.catchments import catchment_layers
from geoloc.report.drawing.change_map import change_layers, loser_layers
from geoloc.report.drawing.choice_layers import benefit_layers
from geoloc.report.drawing.link_layers import link_layers
from geoloc.report.drawing.nuisance_layers import radius_layers
from geoloc.report.drawing.pins import closing_layers, farthest_layers, new_site_pins, path_layers, step_pins
from geoloc.report.drawing.plot_layers import home_line_layers, outline_layers
from geoloc.report.drawing.scene import MapLayer, Pins, Tint, site_colour
from geoloc.report.drawing.suitability_layers import suitability_layers
from geoloc.report.street_trips import trips_today
from geoloc.report.text import steps
from geoloc.report.text.nouns import site_noun
from geoloc.report.text.options import Option, Options
from geoloc.words import capital

_MOST_PINS = 12
"""With more new sites than this in all, only those of the first option show at first."""


def option_layers(options: Options) -> Iterator[MapLayer]:
    """The sites of every option, what each changes, and where else the first one's site could go."""
    results = [option.result for option in options.each]
    is_crowded = sum(len(result.sites) for result in results) > _MOST_PINS
    for option in options.each:
        for layer in site_layers(option, options):
            yield replace(
                layer, shown=option.index == 0 or not (is_crowded or layer.name.startswith("closed"))
            )
        yield from link_layers(option.result, f"links-{option.mark}", option.index, f" of {option.called}")
    if options.tradeoff is not None and len(options.tradeoff.steps) > 1:
        pins = step_pins(options.tradeoff, steps.listed(options.tradeoff))
        yield Pins(name="steps", title="Sites on the trade-off curve", pins=pins, style="disc", shown=False)
    yield from home_line_layers(results)
    yield from radius_layers(results)
    for option in options.measured:
        for losers in loser_layers(option.result):
            title = f"{losers.title} with {option.called}"
            yield replace(losers, name=f"losers-{option.mark}", title=title, shown=option.index == 0)
    yield from farthest_layers(
        options.question.network, {option.mark: option.result for option in options.measured}
    )
    for option in options.each:
        for layer in boundary_layers(option.result, option.site_marks):
            title = f"With {option.called}: {layer.title[0].lower()}{layer.title[1:]}"
            yield replace(layer, name=f"{layer.name}-{option.mark}", title=title, shown=option.index == 0)
    for option in options.measured:
        for tint in colourings(option, options):
            yield replace(tint, shown=not (options.obnoxious and options.suitability))
    if options.is_study:
        yield from today_layers(options)
    if options.suitability is not None and options.question.ranks_streets:
        yield from suitability_layers(options.suitability)


def today_layers(options: Options) -> Iterator[Tint]:
    """The trips to the existing sites: blue within the radius, and warm beyond."""
    question, today = options.question, options.today
    if today is None or options.obnoxious or (trips := trips_today(question)) is None:
        return
    turn = options.limit or usual_limit(today.distances.p50, question.unit)
    breaks, keys = trip_bands(turn, today.distances.percentiles[99], question.unit)
    title = f"Today: the trip to the nearest {site_noun()}"
    yield Tint.of_stretches(
        question.network,
        trips.bands(breaks),
        name="today",
        title=title,
        keys=keys,
        grey="cut off",
        shown=False,
    )


def site_layers(option: Option, options: Options) -> Iterator[MapLayer]:
    """What an option opens and closes. Its popups have its row of the table."""
    result, colour = option.result, site_colour(option.index)
    lines = [f"{capital(option.called)}: {option.title}"]
    lines += labelled(options.table.figures(option.index))
    if result.pieces is not None:
        yield from path_layers(result, option.mark, colour, lines)
    elif result.sites:
        pins = new_site_pins(result, option.site_marks, [colour] * len(result.sites), lines)
        yield Pins(name=f"site-{option.mark}", title=option.title, pins=pins)
        yield from outline_layers(result.sites, f"plots-{option.mark}", f"Outline of {option.called}", colour)
    for layer in closing_layers(result, f"Closes with {option.called}"):
        yield replace(layer, name=f"closed-{option.mark}")


def colourings(option: Option, options: Options) -> Iterator[Tint]:
    """What an option changes and, where it has several new sites, who goes to which."""
    result = option.result
    tints = [*benefit_layers(result), *change_layers(result, options.measured_results)]
    if options.is_study and result.pieces is not None:
        tints[:0] = reach_layers(result, options.measured_results)
    if len(result.sites) > 1 and result.pieces is None and not options.obnoxious:
        tints += catchment_layers(result, option.site_marks, own_colours=False)
    return (option_tint(option, tint) for tint in tints)


def option_tint(option: Option, tint: Tint) -> Tint:
    """A result's colouring, named for its option."""
    title = f"With {option.called}: {tint.title[0].lower()}{tint.title[1:]}"
    details = {f"{name}, with {option.called}": column for name, column in tint.details.items()}
    return replace(tint, name=f"{tint.name}-{option.mark}", title=title, details=details)
