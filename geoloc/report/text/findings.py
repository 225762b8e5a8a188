"""What some options show, in plain words. A comparison's first option leads, and a study recommends none."""

from collections.abc import Iterator
from math import isclose
from typing import Any

import numpy as np
import shapely

from geoloc.model.count_results import CountCurve
from geoloc.model.result import Result
from geoloc.model.result_sets import Evaluation
from geoloc.model.sensitivity import Sensitivity
from geoloc.objectives.registry import find
from geoloc.report.blocks import Finding, Highlight, Paragraph
from geoloc.report.geometry import site_point
from geoloc.report.text.addresses import address, site_name
from geoloc.report.text.cautions import cautions
from geoloc.report.text.count_rows import counts_finding
from geoloc.report.text.curve_options import compromise
from geoloc.report.text.facts import gainers, ties
from geoloc.report.text.follow_ups import option_of, parts
from geoloc.report.text.near_best import room_to_move
from geoloc.report.text.options import Option, Options
from geoloc.report.text.plan_table import BEST, Column, asked_aim
from geoloc.report.text.plans import fixed_steps, losers
from geoloc.report.text.scores import evaluation_finding
from geoloc.report.text.site_facts import action, place_words, whereabouts
from geoloc.report.text.terms import unfairness, without_today
from geoloc.report.text.values import aim_of, is_unproven, plain_aim, shortfall, standing, worth
from geoloc.words import amount, capital, counted, joined, listing, portion, reach, trip

_HIGHLIGHTS = 3
_BESIDE = 100.0
_NEARLY_THE_SAME = 200.0
_MOST_PAIRS = 3
_MOST_PARAGRAPHS = 3


def finding(options: Options) -> Finding:
    """The paragraph and the figures at which a reader could stop."""
    if not options.is_study:
        return Finding(_recommendation(options), _highlights_of_the_first(options), options.each[0].mark)
    if len(options.each) == 1 or isinstance(options.subject, Evaluation):
        text = _of_the_subject(options) or _summary(options.each[0], options)
        return Finding(text, _highlights_of_the_first(options))
    return Finding(_of_the_subject(options) or _who_does_best(options), _highlights_of_the_best(options))


def _of_the_subject(options: Options) -> str:
    """The answer to the one question that a paper is about, unless that is which option is best."""
    match options.subject:
        case CountCurve() as curve:
            return counts_finding(curve)
        case Evaluation() as evaluation:
            return evaluation_finding(evaluation)
    return parts(options)[0].table.lead if _is_about_a_follow_up(options) else ""


def _is_about_a_follow_up(options: Options) -> bool:
    return _are_phases(options) or isinstance(options.subject, Sensitivity)


def _recommendation(options: Options) -> str:
    """The leading option, what it achieves against today, and how sure that is."""
    first, lead = options.each[0], options.lead
    opening = f"For the {aim_of(lead)}, {action(lead)}."
    if not lead.searched:
        opening = f"{capital(first.called)} is {first.name or whereabouts(lead)}."
        sure = "These sites were given, and not searched for."
    elif lead.proven:
        rival = "place" if len(lead.sites) == 1 and not lead.closed else "choice"
        sure = f"It is proven that no other allowed {rival} does better."
    else:
        sure = f"This is the best found, though not proven best ({shortfall(lead)})."
    inside = ""
    if lead.inset:
        inside = f"Only places at least {reach(lead.inset, 'm')} inside the area with data were considered."
    elif lead.searched and lead.question.candidates:
        inside = f"The choice was among {counted(len(lead.question.candidates), 'candidate')}."
    outcome = joined(" ", _outcome(first, options), _beyond(options), _beside_existing(lead))
    return joined(" ", opening, _decided(first), outcome, sure, inside)


def _who_does_best(options: Options) -> str:
    opening = f"This paper sets {counted(len(options.each), 'option')} side by side"
    opening += "." if options.today is None else ", and against today."
    wins: dict[str, list[str]] = {}
    for column in options.table.columns:
        if winners := _winners(options, column):
            names = wins.setdefault(listing([option.mark for option in winners]), [])
            names.append(f"the {column.name[0].lower()}{column.name[1:]}")
    sentences = []
    for marks, names in wins.items():
        who = f"Options {marks} do" if " " in marks else f"Option {marks} does"
        figures = "every figure" if len(wins) == 1 < len(names) else listing(list(dict.fromkeys(names)))
        sentences.append(f"{who} best on {figures}.")
    return joined(" ", opening, *sentences)


def _are_phases(options: Options) -> bool:
    """Whether the options are the phases of one plan, and so no rivals."""
    return bool(options.follow_ups) and all(option.results[0].phase for option in options.each)


def _winners(options: Options, column: Column) -> list[Option]:
    if _are_phases(options):
        return []
    return [option for option in options.each if column.standing(option.index) == BEST]


def _highlight(column: Column, option: Option, name: str) -> Highlight:
    return Highlight(name, column.text(option.index), "" if column.measure.is_own else column.today_text)


def _highlights_of_the_first(options: Options) -> list[Highlight]:
    """The leading option's figure on its own aim, and then the first of the others."""
    table, first = options.table, options.each[0]
    idle = [table.own(result) for result in options.arbitrary if options.obnoxious]
    chosen = dict.fromkeys(
        [*table.leading(first.results[0]), *(each for each in table.columns if each not in idle)]
    )
    return [_highlight(column, first, column.name) for column in list(chosen)[:_HIGHLIGHTS]]


def _highlights_of_the_best(options: Options) -> list[Highlight]:
    """The best that any option does on the first few figures."""
    columns, found = options.table.columns, []
    for column in ([each for each in columns if _winners(options, each)] or columns)[:_HIGHLIGHTS]:
        winners = _winners(options, column) or options.measured[-1:]
        marks = listing([option.mark for option in winners])
        found.append(_highlight(column, winners[0], f"{column.name}, with {marks}"))
    return found


def points(options: Options) -> Iterator[Paragraph]:
    """Each option in a few sentences, with what followed from it, and then the room to move."""
    first, *others = options.each
    if options.is_study:
        followed = [] if _is_about_a_follow_up(options) else parts(options)
        for option in (*options.each, None):
            if option is not None and _has_a_paragraph(option, options):
                yield Paragraph(_summary(option, options), option.mark)
            yield from (
                Paragraph(table.lead) for each, table in followed if option_of(options, each) is option
            )
        return
    if sentence := effects(first):
        yield Paragraph(sentence)
    if len(first.results) > 1:
        yield Paragraph(f"The same choice also gives {_aims(first.results[1:])}.", first.mark)
    for option in others:
        yield Paragraph(
            joined(" ", _against_the_first(option, options), _near_others(option, options)), option.mark
        )
    if options.tradeoff is not None and (sentence := compromise(options.tradeoff)):
        yield Paragraph(sentence)
    if options.suitability is not None:
        yield Paragraph(room_to_move(options.suitability))


def _has_a_paragraph(option: Option, options: Options) -> bool:
    """A lone option may be the finding already. Of many answers to one question, the table tells enough."""
    if options.subject is None:
        return len(options.each) > 1
    is_prominent = option.index < _MOST_PARAGRAPHS or option is options.each[-1]
    return is_prominent and (len(options.each) > 1 or bool(_of_the_subject(options)))


def _summary(option: Option, options: Options) -> str:
    """What it does, what that gives on its own aim, who loses by it, and how sure that is."""
    own, before = option.results[0], option.result.before
    is_losing = option.is_measured and before is not None and before.people_farther
    return joined(
        " ",
        f"{capital(option.called)}, “{option.title}”: {action(option.result, 'open')}.",
        _decided(option),
        _outcome(option, options),
        f"But {losers(option.result, before)}." if before and is_losing else "",
        without_today(own, options),
        _on_its_own_terms(option) if option.scenario else "",
        option.origin or _sureness(own),
        *(f"{capital(words)}." for _, words in ties(own)),
    )


def _outcome(option: Option, options: Options) -> str:
    """What an option achieves on its own aim, as the table has it."""
    table, own = options.table, option.results[0]
    if table.own(own).values[option.index] is not None:
        return table.outcome(option.index, own)
    if option.is_measured:
        return table.columns[0].outcome(option.index)
    return "It cannot be measured as the other options are."


def _on_its_own_terms(option: Option) -> str:
    """Its figure in the scenario that it was chosen in. That has another today, so no change is given."""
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


def _decided(option: Option) -> str:
    """Which of the sites were not chosen by the search, and what those achieve by themselves."""
    result = option.results[0]
    if not result.fixed or not result.searched:
        return ""
    names = [site.label or address(result.question.network, site).brief for site in result.fixed]
    decided = f"{listing(names, 5)} {'was' if len(names) == 1 else 'were'} decided beforehand."
    return joined(" ", decided, "" if option.scenario else fixed_steps(result))


def _sureness(result: Result) -> str:
    if not result.searched:
        return ""
    if result.rank is not None or not result.proven:
        return f"It was chosen for the {aim_of(result)}: {standing(result)}."
    if result.closed:
        ways = f"Of all ways to close {len(result.closed):,}"
        ways += f" and open {len(result.sites):,}" if result.sites else ""
        return f"{ways}, it is proven best for the {aim_of(result)}."
    return f"Under its rules, it is proven best for the {aim_of(result)}."


def _beyond(options: Options) -> str:
    """Where nearly all are within reach, the few who are not tell more."""
    own = options.table.own(options.lead)
    everyone, within = options.lead.population, own.values[0]
    if options.obnoxious or own.measure.radius is None or within is None or own.today is None:
        return ""
    if options.lead.expected_within is not None:  # The modelled times would understate them.
        return ""
    noun = options.question.served.noun
    missed = (
        round(everyone) - round(part) if noun == "people" else everyone - part for part in (within, own.today)
    )
    now, today = (amount(max(0.0, part), noun) for part in missed)
    return f"That leaves out {now}, against {today} today."


def _against_the_first(option: Option, options: Options) -> str:
    """An option's gain on each of its own aims, and its loss on the leading one and on any highlight."""
    result, first, table = option.result, options.each[0], options.table
    columns = [table.own(each) for each in (*option.results, first.result)]
    columns += [column for column in table.columns[:_HIGHLIGHTS] if column.beats(first.index, option.index)]
    changes = dict.fromkeys(column.change(option.index, first.index) for column in columns)
    gives = f"gives {'both ' if len(option.results) == 2 else ''}{_aims(option.results)}"
    if not result.searched:
        gives = "was given, and not searched for"
    sentence = f"{capital(option.called)} ({option.name or place_words(result)}) {gives}."
    if trade := joined("; ", *changes):
        sentence += f" Against {first.called}, {trade}."
    return joined(" ", sentence, _beside_existing(result))


def options_cautions(options: Options) -> list[str]:
    """Where the comparison is unfair, what holds in the table's scenario, and what holds in the others."""
    results = {option.called: option.results for option in options.each}
    shared = cautions(options.lead, _warnings_of(options, 0), results, options.arbitrary)
    firsts = {option.scenario: option for option in reversed(options.each) if option.scenario}
    own = [
        f"{capital(option.called)}: {sentence}"
        for scenario, option in sorted(firsts.items())
        for sentence in cautions(option.results[0], _warnings_of(options, scenario), {})
        if sentence not in shared
    ]
    return [*unfairness(options), *shared, *own]


def _warnings_of(options: Options, scenario: int) -> tuple[str, ...]:
    """The paper's warnings, without those that only options of other scenarios have."""
    own: set[str] = set()
    others: set[str] = set()
    for option in options.each:
        (own if option.scenario == scenario else others).update(option.results[0].warnings)
    return tuple(warning for warning in options.warnings if warning in own or warning not in others)


def effects(option: Option) -> str:
    """A sentence on who ends up nearer to a site and who farther, or nothing without existing sites."""
    result, today = option.result, option.result.before
    if today is None:
        return ""
    lost = losers(result, today) if today.people_farther else ""
    gained = gainers(result, today) if result.sites or not lost else ""
    return f"With {option.called}, {joined('; ', gained, lost)}."


def _aims(results: tuple[Result, ...]) -> str:
    return listing(
        [f"the {plain_aim(result)}{' (not proven)' if is_unproven(result) else ''}" for result in results]
    )


def _near_others(option: Option, options: Options) -> str:
    """Which of an option's sites are hardly another choice than a site of an option before it."""
    network = options.question.network

    def places(each: Option) -> dict[str, Any]:
        sites = zip(each.site_marks, each.result.sites, strict=True) if each.result.pieces is None else ()
        return {mark: site_point(network, site) for mark, site in sites if network.is_located(site)}

    earlier = {mark: point for each in options.each[: option.index] for mark, point in places(each).items()}
    pairs = []
    for mark, point in places(option).items() if earlier else ():
        away = shapely.distance(point, list(earlier.values()))
        if away.min() <= _NEARLY_THE_SAME:
            where = f"only {trip(away.min())} from" if away.min() >= 1 else "at the same place as"
            pairs.append(f"{mark} is {where} {list(earlier)[away.argmin()]}")
    if len(pairs) > _MOST_PAIRS:
        return f"{len(pairs):,} of its sites are at or near those of an option before it."
    return f"Site {listing(pairs)}." if pairs else ""


def _beside_existing(result: Result) -> str:
    """A nuisance adds the least where there is one already, which a reader should not have to spot."""
    network, existing = result.question.network, result.question.existing
    if result.alone is None or len(result.sites) != 1 or not network.is_located(result.sites[0]):
        return ""
    away = shapely.distance(
        site_point(network, result.sites[0]), [site_point(network, site) for site in existing]
    )
    near = np.flatnonzero(away <= _BESIDE)
    return f"It stands beside {site_name(result.question, int(near[0]))}." if len(near) else ""
