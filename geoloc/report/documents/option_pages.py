"""A page for each option: what it is, who gains and loses by it, and where its sites would stand."""

from collections.abc import Iterator
from functools import cache, partial

from geoloc.model.result_sets import Evaluation
from geoloc.report.blocks import Block, Group, Map, Paragraph, Row, Table
from geoloc.report.documents.paper_maps import PaperMaps
from geoloc.report.text import option_words
from geoloc.report.text.addresses import existing_place, named, short_name, site_name
from geoloc.report.text.cards import site_load
from geoloc.report.text.choice_facts import fellow_units
from geoloc.report.text.facts import ties
from geoloc.report.text.nouns import plural, site_noun
from geoloc.report.text.option_rows import zone_extremes
from geoloc.report.text.options import Option, Options
from geoloc.report.text.plans import served_today
from geoloc.report.text.plots import frontage_remark, plot_figures
from geoloc.report.text.proposals import proposal
from geoloc.report.text.scores import evaluation_table, score_rows
from geoloc.report.text.site_facts import not_a_count, route, shared_mark, site_figures
from geoloc.report.text.terms import option_terms
from geoloc.words import capital, joined, reach

_MOST_CLOSE_UPS = 6
_MOST_LISTED = 60
_MOST_IN_A_ROW = 3
"""The close-ups of so many sites tell enough of them. More sites have a table."""
_LEAST_TIE = 25.0
"""A stretch of street that is as good as the site, but has fewer metres than this, is the same place."""


def option_pages(options: Options, maps: PaperMaps) -> Iterator[Group]:
    """An option that is much the same as an earlier one has none."""
    for option in options.each:
        if option_words.twin(option, options) is None:
            blocks = [*_words(option, options), *_maps(option, options, maps), *_places(option)]
            blocks += _close_ups(option, maps)
            title = f"{capital(option.called)}: {option.title}"
            yield Group(blocks, title, f"option-{option.mark}", is_aside=True, starts_page=True)


def _words(option: Option, options: Options) -> Iterator[Block]:
    result, before = option.result, option.result.before
    yield Paragraph(
        joined(
            " ",
            f"{capital(option.called)} means {proposal(result)}.",
            option_words.outcome(option, options),
            option_words.standards(option),
            option_words.cost(option),
        )
    )
    has_no_losers = option.is_measured and before and before.people_farther is None and not options.obnoxious
    yield Paragraph(
        joined(
            " ",
            *_closures(option),
            option_words.effects(option),
            "Nothing closes, so nobody has a longer trip." if has_no_losers else "",
            zone_extremes(option, options),
        )
    )
    yield from map(Paragraph, _verdicts(option, options))
    sureness = "" if option.origin else option_words.sureness(option)
    own = option.results[0]
    is_worth_telling = not 0 < sum(abs(tie.end - tie.start) for tie in own.ties) < _LEAST_TIE
    equal = [f"{capital(words)}." for _, words in ties(own) if is_worth_telling]
    yield Paragraph(joined(" ", *option_terms(option, options), sureness, *equal), is_remark=True)


def _verdicts(option: Option, options: Options) -> Iterator[str]:
    """Of sites that were scored by themselves: how they stand to the best, and any rules that they break."""
    for source in options.sources:
        scored = source.answer
        is_its_own = source.name and set(source.positions) & set(option.positions)
        if is_its_own and isinstance(scored, Evaluation) and len(scored.scores) == 1:
            yield next(score_rows(scored, evaluation_table(scored), 0)).remark


def _closures(option: Option) -> Iterator[str]:
    result = option.result
    for index in result.closed_positions[:_MOST_IN_A_ROW] if option.is_measured else ():
        if people := served_today(result, index):
            yield f"{capital(not_a_count(site_name(result.question, index)))} serves {people} today."


def _maps(option: Option, options: Options, maps: PaperMaps) -> Iterator[Map]:
    if not option.is_measured:
        return
    result, unit = option.result, options.question.unit
    if options.obnoxious:
        title = f"Where {option.called} stands, and who lives near it"
    elif result.pieces is not None and options.radii:
        title = f"Who is within {reach(options.radii[0], unit)} of {option.called}"
    elif result.areas:
        title = f"The catchments with {option.called}{'' if result.moves is None else ', and who moves'}"
    elif result.before is None:
        title = f"How far people travel with {option.called}"
    else:
        title = f"Who gains and who loses with {option.called}"
    description = joined(
        " ",
        f"A map of {proposal(result)}.",
        option_words.effects(option) or option_words.outcome(option, options),
    )
    yield Map(cache(partial(maps.option, option)), description, title)


def _places(option: Option) -> Iterator[Block]:
    """What opens and what closes, or the course of a line."""
    result, question = option.result, option.result.question
    if result.pieces is not None:
        yield Paragraph(route(result) and f"Its course: {route(result)}.", is_remark=True)
        return
    rows = [
        Row(
            shared_mark(result, index, option.site_marks),
            named(question.network, site),
            plot_figures(site) | site_figures(result, index),
            frontage_remark(site),
        )
        for index, site in enumerate(result.sites[:_MOST_LISTED])
        if fellow_units(result, index)[0] == index
    ]
    for index in result.closed_positions[:_MOST_LISTED]:
        people = result.people_per_closed and site_figures(result, len(result.sites) + index)
        served = "".join(f"{name} {figure}." for name, figure in (people or {}).items())
        rows.append(Row("×", f"Closes: {existing_place(question, index)}", {}, served))
    is_cut = max(len(result.sites), len(result.closed_positions)) > _MOST_LISTED
    note = f"The first {_MOST_LISTED} are listed here, and an exported table has all." if is_cut else ""
    has_more_to_tell = any(len(row.figures) > 2 for row in rows)
    is_long = max(len(result.sites), len(result.closed_positions)) > _MOST_IN_A_ROW
    if is_long or has_more_to_tell or (len(rows) > 1 and question.network.streets is None):
        things = site_noun() if len(rows) == 1 else plural(site_noun())
        yield Table(f"The {things} of {option.called}", rows, note, heading="Place", style="places")


def _close_ups(option: Option, maps: PaperMaps) -> Iterator[Block]:
    """Of each new site, or of the two ends of a line."""
    result = option.result
    network = result.question.network
    if network.streets is None:
        return
    places = [(index, site) for index, site in enumerate(result.sites) if result.sites.index(site) == index]
    for index, site in places[:_MOST_CLOSE_UPS]:
        title = f"The line {'ends' if index else 'starts'} at {short_name(network, site)}"
        if result.pieces is None:
            title = f"Site {shared_mark(result, index, option.site_marks)}: {short_name(network, site)}"
        if len(result.sites) > 1 and option.is_measured and (load := site_load(result, index)):
            title += f", for {load}" if result.pieces is None else ""
        description = f"A close-up of the streets around {named(network, site)}"
        yield Map(cache(partial(maps.close_up, option, site)), description, title, is_small=True)
