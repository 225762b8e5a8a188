"""The paper on some options, which a council can read from the finding to the basis."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from geoloc.model.result_sets import Comparison, Evaluation, Suitability
from geoloc.model.sensitivity import Sensitivity
from geoloc.model.study import Paper, Phasing, Ranking
from geoloc.report.blocks import (
    Block,
    Cautions,
    CodeBlock,
    Document,
    Facts,
    Group,
    Map,
    Paragraph,
    Points,
    Slider,
    Table,
    Warnings,
)
from geoloc.report.documents.catchments import catchments
from geoloc.report.documents.charts import slider_of, tradeoff_meaning, tradeoff_slider
from geoloc.report.documents.gain_chart import gain_chart
from geoloc.report.documents.option_pages import option_pages
from geoloc.report.documents.other_sites import excluded_plots, other_sites
from geoloc.report.documents.paper_maps import PaperMaps
from geoloc.report.documents.people import groups, need, neighbourhoods
from geoloc.report.documents.scenarios import scenarios, sites_out
from geoloc.report.documents.standards import standards
from geoloc.report.drawing.scene import site_colour
from geoloc.report.text import findings, steps
from geoloc.report.text.accounts import account
from geoloc.report.text.addresses import named
from geoloc.report.text.basis import how_measured
from geoloc.report.text.curve_options import curve_and_options, options_on
from geoloc.report.text.follow_ups import has_moved, option_of, parts
from geoloc.report.text.input_facts import data_credits
from geoloc.report.text.option_rows import option_notes, option_table
from geoloc.report.text.options import Option, Options, options_of
from geoloc.report.text.proposals import proposal
from geoloc.report.text.scenario_grid import ScenarioGrid
from geoloc.report.text.terms import (
    expert_facts,
    options_assumptions,
    options_inputs,
    options_method,
    options_proofs,
    own_terms,
)
from geoloc.words import amount, counted, listing

_CAPTIONS = {
    Ranking: ("The plans in order", "Where the next best plans differ"),
    Phasing: ("The plan after each phase", "What opens in each phase"),
    Sensitivity: ("How often the tests make the same choice", "The places that the tests choose"),
}
"""For each kind of follow-up, in a reader's order: the captions of its table and of its map."""
_BASIS = "The basis and the method"
_MOST_DOUBTS = 3
"""The first page has so many cautions, and the appendix has any others."""


def paper(answer: Comparison | Paper, title: str | None = None) -> Document:
    """That of a comparison or a study, under the user's title if there is one."""
    options = options_of(answer)
    maps = PaperMaps(options, answer)
    if options.subject is not None:
        title = title or account(options.subject).title
    return Document(
        title or options.title,
        [section for make in _SECTIONS for section in make(options, maps)],
        subtitle=options.subtitle,
        is_paper=True,
        colours={
            mark: site_colour(each.index) for each in options.each for mark in (each.mark, *each.site_marks)
        },
        credits=data_credits(options.question.served),
    )


def in_brief(answer: Comparison) -> Document:
    """The half page and the table of options. It has no appendix, so it has every caution."""
    options = options_of(answer)
    blocks = _half_page(options, findings.options_cautions(options))
    people = amount(answer.population, options.question.served.noun)
    return Document(
        f"{options.title}, for {people}", [*blocks, replace(option_table(options), title="", note="")]
    )


def _half_page(options: Options, doubts: Sequence[str]) -> list[Block]:
    return [
        findings.finding(options),
        Points(list(findings.points(options))),
        Paragraph(ScenarioGrid(options).verdict()),
        Cautions(doubts),
        Paragraph(how_measured(options.question, to_lines=options.are_lines), is_remark=True),
    ]


def _finding(options: Options, _: PaperMaps) -> Iterator[Group]:
    """What is proposed, what it gains and costs, and the gravest doubts."""
    doubts = findings.options_cautions(options)
    blocks = _half_page(options, doubts[:_MOST_DOUBTS])
    if others := len(doubts[_MOST_DOUBTS:]):
        words = f"“{_BASIS}” has {counted(others, 'further caution')}."
        blocks.append(Paragraph(words, is_remark=True))
    yield Group(blocks, name="finding")


def _options(options: Options, _: PaperMaps) -> Iterator[Group]:
    notes = [Paragraph(note, is_remark=True) for note in option_notes(options)]
    title = "The options side by side" if len(options.each) > 1 else "The plan in figures"
    has_slider = _count_slider(options) is not None
    yield Group(
        [option_table(options), *notes, *(() if has_slider else gain_chart(options))], title, "options"
    )


def _main_map(options: Options, maps: PaperMaps) -> Iterator[Group]:
    """The map, with any curve beside it."""
    switches = []
    if options.is_study and len(options.each) > 1:
        switches = [("", "Today")] if options.today else []
        switches += [(option.mark, option.title) for option in options.each]
    slider, below = _tradeoff(options) if options.tradeoff else (_count_slider(options), [])
    drawn = Map(
        maps.whole,
        f"A map of {listing([f'{each.called}, {proposal(each.result)}' for each in options.each], 5)}.",
        "The options on the map" if len(options.each) > 1 else "The plan on the map",
        is_main=True,
        draw_still=maps.for_print,
        switches=switches,
        slider=slider,
        what_if=maps.what_if,
    )
    yield Group([drawn, *below], name="map")


def _tradeoff(options: Options) -> tuple[Slider | None, list[Block]]:
    """The slider, and its steps as a table. A step that is an option says so."""
    curve = options.tradeoff
    assert curve is not None
    rows = [steps.step_row(curve, index) for index in range(len(curve.steps))]
    for index, option in options_on(curve, options).items():
        rows[index] = replace(rows[index], remark=f"This is {option.called}. {rows[index].remark}")
    slider = tradeoff_slider(curve, rows)
    if slider is None:
        average, edge = (name.lower() for name in steps.axes(curve))
        words = f"There is nothing to trade: one site is best for both the {average} and the {edge}."
        return None, [Paragraph(words, is_remark=True)]
    lead = curve_and_options(curve, options) + (f" {tradeoff_meaning(curve)}" if curve.haul_unit else "")
    listed = [rows[index] for index in steps.listed(curve)]
    title = f"The {'main ' if len(listed) < len(rows) else ''}sites on the curve, as a table"
    table = Table(title, listed, heading="Site", lead=tradeoff_meaning(curve), style="steps", is_aside=True)
    return replace(slider, title="Strike the balance", lead=lead), [table]


def _count_slider(options: Options) -> Slider | None:
    """That of a curve of counts which is the paper's subject. It switches between the options."""
    slider = options.subject and slider_of(options.subject)
    if not slider or len(slider.rows) != len(options.each) or len(options.each) == 1:
        return None
    return replace(slider, title="What each further site buys", options=[each.mark for each in options.each])


def _sources(options: Options, _: PaperMaps) -> Iterator[Group]:
    """What an answer that brought options says of itself: its tables, and its chart."""
    for number, source in enumerate(options.sources, 1):
        if isinstance(source.answer, Suitability):  # It has a section of its own.
            continue
        own, slider = account(source.answer), slider_of(source.answer)
        blocks: list[Block] = [block for block in own.blocks if isinstance(block, Paragraph | Table)]
        if not source.positions or not any(table.rows for table in own.each(Table)):
            continue
        if isinstance(source.answer, Evaluation):
            if source.name and len(source.answer.scores) == 1:  # Its option's page tells all that it would.
                continue
            blocks = [_with_marks(block, options.at(source.positions)) for block in blocks]
        if not source.name and slider:  # The finding has the opening paragraph, and the map has the chart.
            blocks = blocks[1:]
        elif slider:
            blocks.append(slider.chart)
        if not source.name:
            blocks += [block for block in own.each(Facts) if block.role == "facts"]
        elsewhere = own_terms(options.at(source.positions))
        title = f"{source.name}: {own.title[0].lower()}{own.title[1:]}" if source.name else "In detail"
        yield Group([Paragraph(elsewhere), *blocks], title, f"part-{number}", is_aside=True)


def _with_marks(block: Block, options: Sequence[Option]) -> Block:
    """A table of scores, in which a site that is in an option has the mark that it has there."""
    if not isinstance(block, Table):
        return block
    marks = {
        named(option.result.question.network, site): mark
        for option in reversed(options)
        for site, mark in zip(option.result.sites, option.site_marks, strict=True)
    }
    return replace(block, rows=[replace(row, mark=marks.get(row.place, row.mark)) for row in block.rows])


def _follow_ups(options: Options, maps: PaperMaps) -> Iterator[Group]:
    """The next best plans, the order of building and the firmness of a choice, each with its map."""
    in_order = sorted(parts(options), key=lambda part: list(_CAPTIONS).index(type(part.subject)))
    for number, (subject, table) in enumerate(in_order, len(options.sources) + 1):
        caption, title = _CAPTIONS[type(subject)]
        draw = cache(partial(maps.follow_up, subject, option_of(options, subject)))
        blocks: list[Block] = [Paragraph(table.lead), replace(table, title=caption, lead="")]
        if not isinstance(subject, Sensitivity) or has_moved(subject):
            blocks.append(Map(draw, f"A map of the sites in the table “{caption}”. {table.lead}", title))
        yield Group(blocks, table.title, f"part-{number}", is_aside=True)


def _basis(options: Options, _: PaperMaps) -> Iterator[Group]:
    """The inputs, the method, the proofs and the assumptions in plain words."""
    proofs = options_proofs(options)
    if options.tradeoff is not None:
        proofs.append(("The curve", steps.curve_proof(options.tradeoff)))
    blocks: list[Block] = [
        Cautions(findings.options_cautions(options)[_MOST_DOUBTS:]),
        Facts(options_inputs(options), title="The inputs"),
        Points(list(map(Paragraph, options_method(options))), "The method"),
        Facts(proofs, title="How sure the answers are"),
        Points(list(map(Paragraph, options_assumptions(options))), "The assumptions"),
    ]
    yield Group(blocks, _BASIS, "basis", is_appendix=True)


def _for_experts(options: Options, _: PaperMaps) -> Iterator[Group]:
    technical: list[Block] = [
        Facts(expert_facts(options), "details"),
        Warnings(options.warnings),
        CodeBlock(options.command, "To repeat this run"),
    ]
    yield Group(technical, "For experts", "experts", is_appendix=True)


_SECTIONS: tuple[Callable[[Options, PaperMaps], Iterator[Group]], ...] = (
    _finding,
    need,
    _options,
    _main_map,
    _sources,
    option_pages,
    other_sites,
    neighbourhoods,
    groups,
    standards,
    catchments,
    scenarios,
    sites_out,
    _follow_ups,
    _basis,
    excluded_plots,
    _for_experts,
)
"""In a reader's order. Each gives the sections that the options call for."""
