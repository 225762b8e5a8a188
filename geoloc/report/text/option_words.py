"""Sentences on one option: what it is, what it gains and costs, and how it stands to the others."""

from math import isclose
from typing import Any

import numpy as np
import shapely

from geoloc.model.result import Result
from geoloc.objectives.registry import find
from geoloc.report.geometry import site_point
from geoloc.report.text.addresses import short_name, site_name
from geoloc.report.text.catchment_rows import emptied_in_words, who_moves
from geoloc.report.text.facts import gainers
from geoloc.report.text.nouns import plural, site_noun
from geoloc.report.text.options import Option, Options
from geoloc.report.text.plan_table import asked_aim
from geoloc.report.text.plans import fixed_steps, losers
from geoloc.report.text.proposals import proposal
from geoloc.report.text.standard_rows import failures
from geoloc.report.text.terms import without_today
from geoloc.report.text.values import plain_aim, proof, worth
from geoloc.words import capital, joined, listing, money, portion, reach, trip

_BESIDE = 100.0
_NEARLY_THE_SAME = 200.0
_MOST_PAIRS = 3


def summary(option: Option, options: Options) -> str:
    """What it does, what that gives on its own aim, what it costs, and who loses by it."""
    result, before = option.result, option.result.before
    losing = ""
    if option.is_measured and before is not None and before.people_farther:
        losing = f"But {losers(result, before)}."
    return joined(
        " ",
        f"{capital(option.called)}, “{option.title}”: {proposal(result)}.",
        f"{listing([f'“{name}”' for name in option.names])} are the same plan." if option.names[1:] else "",
        decided(option),
        as_twin(option, options) or outcome(option, options),
        standards(option),
        cost(option),
        "" if result.moves is None else f"{capital(who_moves(result))}.",
        emptied_in_words(result),
        losing,
        without_today(option.results[0], options),
        on_its_own_terms(option),
    )


def outcome(option: Option, options: Options) -> str:
    """What an option achieves on its own aim, as the table has it."""
    table, own = options.table, options.judged_as(option.results[0])
    if table.own(own).values[option.index] is not None:
        return table.outcome(option.index, own)
    if option.is_measured:
        return table.columns[0].outcome(option.index)
    return "It cannot be measured as the other options are."


def standards(option: Option) -> str:
    """A sentence on whether it meets the standards, if there are any."""
    if not (rows := option.result.standards) or not option.is_measured:
        return ""
    if failed := failures(rows):
        return f"It does not meet the standard for {failed}."
    return f"It meets {'every' if len(rows) > 1 else 'the'} standard."


def cost(option: Option) -> str:
    """A sentence, if its cost is known."""
    result = option.result
    is_known = result.spent is not None and (result.sites or result.enlarged)
    return f"It costs {money(result.spent or 0.0)}." if is_known else ""


def effects(option: Option) -> str:
    """A sentence on who ends up nearer to a site and who farther, or nothing without existing sites."""
    result, today = option.result, option.result.before
    if today is None or not option.is_measured:
        return ""
    lost = losers(result, today) if today.people_farther else ""
    gained = gainers(result, today) if result.sites or today.people_nearer or not lost else ""
    return f"With {option.called}, {joined('; ', gained, lost)}."


def on_its_own_terms(option: Option) -> str:
    """Its figure in another scenario that it was chosen in. That has another today, so no change is given."""
    if not option.scenario:
        return ""
    result = option.results[0]
    noun, kind = result.question.served.noun, find(result.objective)
    value = worth(result.objective, result.value, result.question)
    words = f"On its own terms, the {kind.measure} is then {value}"
    if result.radius is not None and result.within_radius is not None and asked_aim(result).radius is None:
        within = portion(result.within_radius, result.population, noun)
        words += f", and {within} are within {reach(result.radius, result.question.unit)}"
    if not isclose(result.beyond_reach, option.result.beyond_reach):
        words += f". That leaves {portion(result.beyond_reach, result.population, noun)} with no trip at all"
    return f"{words}."


def decided(option: Option) -> str:
    """Which of the sites were not chosen by the search, and what those achieve by themselves."""
    result = option.results[0]
    if not result.fixed or not result.searched:
        return ""
    names = [short_name(result.question.network, site) for site in result.fixed]
    words = f"{listing(names, 5)} {'was' if len(names) == 1 else 'were'} decided beforehand."
    return joined(" ", words, "" if option.scenario else fixed_steps(result))


def sureness(option: Option) -> str:
    """How far it is proven that no other plan serves its aim better."""
    result = option.results[0]
    if option.origin or not result.searched:
        return option.origin
    return proof(result)


def unlike_sizes(options: Options) -> str:
    """That the options are not like for like, where they leave different numbers of sites open."""
    if options.are_phases or any(option.result.pieces is not None for option in options.each):
        return ""
    sizes: dict[int, list[str]] = {}
    for option in options.each:
        result = option.result
        size = len(result.sites) + len(result.question.existing) - len(result.closed or ())
        sizes.setdefault(size, []).append(option.mark)
    if len(sizes) == 1:
        return ""
    things = plural(site_noun())
    which = listing([f"{size:,} with {listing(marks, 4)}" for size, marks in sizes.items()])
    if len(sizes) > 4:
        which = f"from {min(sizes):,} to {max(sizes):,}"
    differ = f"The options differ in the number of {things} that are open ({which})"
    return f"{differ}, so they are not like for like."


def _places(option: Option) -> dict[str, Any]:
    """Its sites' points, by their marks."""
    result = option.result
    network = result.question.network
    marked = zip(option.site_marks, result.sites, strict=True) if result.pieces is None else ()
    return {mark: site_point(network, site) for mark, site in marked if network.is_located(site)}


def twin(option: Option, options: Options) -> tuple[Option, float] | None:
    """An earlier option that is hardly another choice, and the most metres between their sites.

    It has as many sites close by, closes the same ones, and looks the same on all that was asked for.
    """
    own = list(_places(option).values())
    if not own or len(own) != len(option.result.sites) or not option.is_measured or option.scenario:
        return None
    columns = [options.table.own(result) for result in option.results]
    columns += [each for each in options.table.columns if each.measure.key in ("spent", "unserved")]
    for other in options.measured:
        theirs = list(_places(other).values()) if other.index < option.index else []
        if other.result.links != option.result.links or other.result.areas or option.result.areas:
            continue
        if len(theirs) != len(own) or other.result.closed_positions != option.result.closed_positions:
            continue
        apart = float(shapely.hausdorff_distance(shapely.multipoints(own), shapely.multipoints(theirs)))
        if apart <= _BESIDE and all(each.text(option.index) == each.text(other.index) for each in columns):
            return other, apart
    return None


def as_twin(option: Option, options: Options) -> str:
    """A sentence for an option that has a twin, or nothing."""
    if (found := twin(option, options)) is None:
        return ""
    other, apart = found
    where = f"within {trip(apart)} of it" if apart >= 1 else "in the same place"
    aims = listing(list(dict.fromkeys(f"the {plain_aim(result)}" for result in option.results)))
    return (
        f"{capital(option.called)} is much the same plan as {other.called}: it stands {where}, and does no "
        f"better for {aims}."
    )


def near_others(option: Option, options: Options) -> str:
    """Which of an option's sites are hardly another choice than a site of an option before it."""
    earlier = {mark: point for each in options.each[: option.index] for mark, point in _places(each).items()}
    pairs = []
    for mark, point in _places(option).items() if earlier else ():
        away = shapely.distance(point, list(earlier.values()))
        if away.min() <= _NEARLY_THE_SAME:
            where = f"only {trip(away.min())} from" if away.min() >= 1 else "at the same place as"
            pairs.append(f"{mark} is {where} {list(earlier)[away.argmin()]}")
    if len(pairs) > _MOST_PAIRS:
        return f"{len(pairs):,} of its sites are at or near those of an option before it."
    return f"Site {listing(pairs)}." if pairs else ""


def beside_existing(result: Result) -> str:
    """A nuisance adds the least where there is one already, which a reader should not have to spot."""
    network, existing = result.question.network, result.question.existing
    if result.alone is None or len(result.sites) != 1 or not network.is_located(result.sites[0]):
        return ""
    away = shapely.distance(
        site_point(network, result.sites[0]), [site_point(network, site) for site in existing]
    )
    near = np.flatnonzero(away <= _BESIDE)
    return f"It stands beside {site_name(result.question, int(near[0]))}." if len(near) else ""
