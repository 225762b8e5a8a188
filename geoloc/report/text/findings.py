"""The half page at which a reader could stop. A comparison's first option leads; a study recommends none."""

from collections.abc import Iterator

from geoloc.model.count_results import CountCurve
from geoloc.model.result import Result
from geoloc.model.result_sets import Evaluation, Suitability
from geoloc.model.sensitivity import Sensitivity
from geoloc.report.blocks import Finding, Highlight, Paragraph
from geoloc.report.text import option_words
from geoloc.report.text.cautions import cautions
from geoloc.report.text.count_rows import counts_finding
from geoloc.report.text.curve_options import compromise
from geoloc.report.text.follow_ups import parts
from geoloc.report.text.near_best import room_to_move
from geoloc.report.text.need import today_in_brief
from geoloc.report.text.options import Option, Options
from geoloc.report.text.plan_table import BEST, Column
from geoloc.report.text.proposals import proposal
from geoloc.report.text.scenario_grid import scenario_cautions
from geoloc.report.text.scores import evaluation_finding
from geoloc.report.text.terms import other_scenarios, unlike_kinds
from geoloc.report.text.values import aim_of, is_unproven, plain_aim, shortfall
from geoloc.words import capital, counted, joined, listing, reach

_HIGHLIGHTS = 3
_MOST_PARAGRAPHS = 4


def finding(options: Options) -> Finding:
    """The opening paragraph, with the figures that a reader remembers."""
    first = options.each[0]
    if not options.is_study:
        return Finding(_recommendation(options), _highlights_of_the_first(options), first.mark)
    if len(options.each) == 1 or isinstance(options.subject, Evaluation):
        text = _of_the_subject(options) or _the_only_option(options)
        return Finding(text, _highlights_of_the_first(options))
    return Finding(_of_the_subject(options) or _who_does_best(options), _highlights_of_the_best(options))


def _of_the_subject(options: Options) -> str:
    """The answer to the one question that a paper is about, unless that is which option is best."""
    match options.subject:
        case CountCurve() as curve:
            return counts_finding(curve)
        case Evaluation() as evaluation:
            return evaluation_finding(evaluation)
    is_a_follow_up = options.are_phases or isinstance(options.subject, Sensitivity)
    return parts(options)[0].table.lead if is_a_follow_up else ""


def _the_only_option(options: Options) -> str:
    option = options.each[0]
    summary = option_words.summary(option, options)
    return joined(" ", today_in_brief(options), summary, option_words.sureness(option))


def _recommendation(options: Options) -> str:
    """The leading option, what it achieves against today, what it costs, and how sure that is."""
    first, lead = options.each[0], options.lead
    opening = f"For the {aim_of(lead)}, the best choice is {proposal(lead)}."
    if not lead.searched:
        opening = f"{capital(first.called)} is {proposal(lead)}."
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
    return joined(
        " ",
        opening,
        option_words.decided(first),
        option_words.outcome(first, options),
        _more_exposed(options),
        option_words.standards(first),
        option_words.cost(first),
        option_words.beside_existing(lead),
        sure,
        inside,
    )


def _more_exposed(options: Options) -> str:
    """A nuisance may be far from the nearest home, and yet have more people around it than another."""
    column = next((each for each in options.table.columns if each.measure.unit.counts_people), None)
    if not options.obnoxious or column is None or not (winners := _winners(options, column)):
        return ""
    if not column.beats(winners[0].index, 0):
        return ""
    return f"But {column.statement(0)}, against {column.text(winners[0].index)} with {winners[0].called}."


def _who_does_best(options: Options) -> str:
    """Today, and then which options lead on the measures that were asked for."""
    sentences = [
        _lead_on(column, winners)
        for column in options.asked_columns
        if (winners := _winners(options, column))
    ]
    opening = f"This paper sets {counted(len(options.each), 'option')} side by side."
    return joined(" ", today_in_brief(options), opening, *sentences, _what_it_takes(options))


def _lead_on(column: Column, winners: list[Option]) -> str:
    marks, name = listing([option.mark for option in winners]), f"{column.name[0].lower()}{column.name[1:]}"
    who, has, does = (f"Options {marks}", "have", "do") if winners[1:] else (f"Option {marks}", "has", "does")
    if column.measure.line == "Within":
        return f"{who} {has} the {'most' if column.measure.more_is_better else 'fewest'} {name}."
    return f"{who} {does} best on the {name}."


def _what_it_takes(options: Options) -> str:
    """Which options cost least or, with no costs, that they differ in size."""
    cost = options.column("spent")
    if cost is not None and (cheapest := _winners(options, cost)):
        marks = listing([option.mark for option in cheapest])
        return f"Options {marks} cost least." if len(cheapest) > 1 else f"Option {marks} costs least."
    if (length := options.column("length")) is not None and (shortest := _winners(options, length)):
        return f"The shortest is {listing([option.called for option in shortest])}."
    return option_words.unlike_sizes(options)


def _winners(options: Options, column: Column) -> list[Option]:
    if options.are_phases:
        return []
    return [option for option in options.each if column.standing(option.index) == BEST]


def _highlight(column: Column, option: Option, name: str) -> Highlight:
    has_today = not column.measure.is_own and column.measure.key != "spent"
    return Highlight(name, column.text(option.index), column.today_text if has_today else "")


def _highlights_of_the_first(options: Options) -> list[Highlight]:
    """The leading option's figure on its own aim, its cost, and then the first of the others."""
    table, first = options.table, options.each[0]
    idle = [table.own(result) for result in options.arbitrary if options.obnoxious]
    others = [each for each in options.columns if each not in idle]
    chosen = list(dict.fromkeys([*table.leading(first.results[0]), *others]))
    if (cost := options.column("spent")) and cost not in chosen[:_HIGHLIGHTS]:
        chosen.insert(_HIGHLIGHTS - 1, cost)
    return [_highlight(column, first, column.name) for column in chosen[:_HIGHLIGHTS]]


def _highlights_of_the_best(options: Options) -> list[Highlight]:
    """Each of a few options on the one measure that they share, or else the best on each measure."""
    main = options.main_column
    if len(options.asked_columns) == 1 and len(options.measured) <= _HIGHLIGHTS:
        return [_highlight(main, option, f"{main.name}, with {option.mark}") for option in options.measured]
    found = []
    for column in ([each for each in options.columns if _winners(options, each)] or [main])[:_HIGHLIGHTS]:
        winners = _winners(options, column) or options.measured[-1:]
        marks = listing([option.mark for option in winners], _MOST_PARAGRAPHS)
        found.append(_highlight(column, winners[0], f"{column.name}, with {marks}"))
    return found


def points(options: Options) -> Iterator[Paragraph]:
    """Each option in a few sentences."""
    return _points_of_a_study(options) if options.is_study else _points_of_a_comparison(options)


def _points_of_a_study(options: Options) -> Iterator[Paragraph]:
    """Of many options, the first few and the one that does best."""
    if len(options.each) == 1 and not _of_the_subject(options):
        scored = (each.answer for each in options.sources if isinstance(each.answer, Suitability))
        yield from (Paragraph(room_to_move(each)) for each in scored)
        return
    shown = list(options.each)
    if len(shown) > _MOST_PARAGRAPHS:
        best = _winners(options, options.main_column)[:1] or shown[-1:]
        shown = [each for each in shown if each.index < _MOST_PARAGRAPHS - 1 or each is best[0]]
    yield from (Paragraph(option_words.summary(option, options), option.mark) for option in shown)
    if rest := len(options.each) - len(shown):
        yield Paragraph(f"The table of options also has {counted(rest, 'other')}.")


def _points_of_a_comparison(options: Options) -> Iterator[Paragraph]:
    first, *others = options.each
    if sentence := option_words.effects(first):
        yield Paragraph(sentence)
    if len(first.results) > 1:
        yield Paragraph(f"The same choice also gives {_aims(first.results[1:])}.", first.mark)
    for option in others:
        words = option_words.as_twin(option, options) or _against_the_first(option, options)
        yield Paragraph(words, option.mark)
    if options.tradeoff is not None and (sentence := compromise(options.tradeoff)):
        yield Paragraph(sentence)
    if options.suitability is not None:
        yield Paragraph(room_to_move(options.suitability))


def _against_the_first(option: Option, options: Options) -> str:
    """An option's gain on each of its own aims, and its loss on the leading one and on any highlight."""
    result, first, table = option.result, options.each[0], options.table
    columns = [table.own(each) for each in (*option.results, first.result)]
    columns += [column for column in table.columns[:_HIGHLIGHTS] if column.beats(first.index, option.index)]
    changes = dict.fromkeys(column.change(option.index, first.index) for column in columns)
    gives = f"gives {'both ' if len(option.results) == 2 else ''}{_aims(option.results)}"
    if not result.searched:
        gives = "was given, and not searched for"
    sentence = f"{capital(option.called)}, {proposal(result)}, {gives}."
    if trade := joined("; ", *changes):
        sentence += f" Against {first.called}, {trade}."
    beside = option_words.beside_existing(result)
    return joined(" ", sentence, beside, option_words.near_others(option, options))


def _aims(results: tuple[Result, ...]) -> str:
    return listing(
        [f"the {plain_aim(result)}{' (not proven)' if is_unproven(result) else ''}" for result in results]
    )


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
    is_mixed = not (options.has_one_question or options.are_phases)
    unfair = [*other_scenarios(options), *unlike_kinds(options)] if is_mixed else []
    return [*scenario_cautions(options), *unfair, *shared, *own]


def _warnings_of(options: Options, scenario: int) -> tuple[str, ...]:
    """The paper's warnings, without those that only options of other scenarios have."""
    own: set[str] = set()
    others: set[str] = set()
    for option in options.each:
        warnings = (warning for result in option.results for warning in result.warnings)
        (own if option.scenario == scenario else others).update(warnings)
    return tuple(warning for warning in options.warnings if warning in own or warning not in others)
