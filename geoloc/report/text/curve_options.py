"""How the sites on a trade-off curve stand to a report's options."""

from geoloc.model.result_sets import Tradeoff
from geoloc.report.text.hauls import haul_steps, nuisance_name
from geoloc.report.text.options import Option, Options
from geoloc.report.text.steps import axes
from geoloc.report.text.values import plain_aim, worth
from geoloc.words import capital, joined, listing, trip, worded_noun

_MOST_OF_THE_GAIN = 0.9


def options_on(curve: Tradeoff, options: Options) -> dict[int, Option]:
    """The options that are a site of the curve, by the position of its step."""
    network = curve.question.network
    single = [each for each in options.each if len(each.result.sites) == 1 and each.result.pieces is None]
    by_place = {network.place_key(option.result.sites[0]): option for option in reversed(single)}
    keys = [network.place_key(step.site) for step in curve.steps]
    return {index: by_place[key] for index, key in enumerate(keys) if key in by_place}


def curve_and_options(curve: Tradeoff, options: Options) -> str:
    """What the curve shows, which of its sites are options, and why the first option may not be one."""
    average, edge = (name[0].lower() + name[1:] for name in axes(curve))
    found, first = options_on(curve, options), options.each[0]
    same = listing([f"site {index + 1} is {option.called}" for index, option in found.items()])
    absent = f"{capital(first.called)} is not on it: it was chosen for the {plain_aim(first.result)}."
    return joined(
        " ",
        f"The curve weighs only the {average} against the {edge}.",
        same and f"{capital(same)}.",
        "" if any(option is first for option in found.values()) else absent,
    )


def compromise(curve: Tradeoff) -> str:
    """The shortest haul that avoids most of the avoidable nuisance, unless that is the curve's last."""
    if not curve.haul_unit:
        return ""
    steps = haul_steps(curve)
    enough = _MOST_OF_THE_GAIN * abs(steps[-1].value - steps[0].value)
    index = next(index for index, step in enumerate(steps) if abs(step.value - steps[0].value) >= enough)
    if index == len(steps) - 1:
        return ""
    hauls = [trip(step.haul, curve.haul_unit) for step in (steps[index], steps[-1])]
    values = [worth(curve.objective, step.value, curve.question) for step in (steps[index], steps[-1])]
    values = [value.removesuffix(f" {worded_noun(curve.question.served.noun)[0]}") for value in values]
    return (
        f"Site {index + 1} on the curve is a compromise, with an average haul of {hauls[0]} instead of "
        f"{hauls[1]}. {nuisance_name(curve)}: {values[0]} instead of {values[1]}."
    )
