"""The paper on some options, which a council can read from the finding to the basis."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

from geoloc.model.result_sets import Comparison
from geoloc.model.study import Paper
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
from geoloc.report.documents import effects
from geoloc.report.documents.charts import slider_of, tradeoff_meaning, tradeoff_slider
from geoloc.report.documents.paper_maps import PaperMaps
from geoloc.report.documents.standards import standards
from geoloc.report.drawing.scene import site_colour
from geoloc.report.text import findings, steps
from geoloc.report.text.accounts import account
from geoloc.report.text.basis import how_measured
from geoloc.report.text.curve_options import curve_and_options, options_on
from geoloc.report.text.follow_ups import parts
from geoloc.report.text.input_facts import data_credits
from geoloc.report.text.near_best import room_to_move
from geoloc.report.text.option_rows import neighbourhood_tables, option_notes, option_table
from geoloc.report.text.options import Options, options_of
from geoloc.report.text.plots import ruled_out_table
from geoloc.report.text.scores import ranking_rows
from geoloc.report.text.terms import (
    expert_facts,
    options_assumptions,
    options_inputs,
    options_proofs,
    own_terms,
    terms_table,
)

_FEW_ROWS = 20
"""A longer table of excluded plots is folded away."""


def paper(answer: Comparison | Paper, title: str | None = None) -> Document:
    """That of a comparison or a study, under the user's title if there is one."""
    options = options_of(answer)
    maps = PaperMaps(options, answer)
    if options.subject is not None:
        title = title or account(options.subject).title
    return Document(
        title or options.title,
        [section for make in _SECTIONS for section in make(options, maps)],
        is_paper=True,
        colours={option.mark: site_colour(option.index) for option in options.each},
        credits=data_credits(options.question.served),
    )


def _finding(options: Options, _: PaperMaps) -> Iterator[Group]:
    """What the options show, what could change the decision, and each option in a few sentences."""
    blocks: list[Block] = [
        findings.finding(options),
        Paragraph(how_measured(options.question), is_remark=True),
        Cautions(findings.options_cautions(options)),
        Points(list(findings.points(options))),
    ]
    yield Group(blocks, name="finding")


def _options(options: Options, _: PaperMaps) -> Iterator[Group]:
    notes = [Paragraph(note, is_remark=True) for note in option_notes(options)]
    yield Group([option_table(options), *notes], "The options side by side", "options")
    if not options.has_one_question:
        yield _section(terms_table(options), "terms")


def _section(table: Table, name: str, *further: Block) -> Group:
    """A table whose title heads a section."""
    return Group([replace(table, title=""), *further], table.title, name)


def _main_map(options: Options, maps: PaperMaps) -> Iterator[Group]:
    """The map, with any curve beside it."""
    switches = []
    if options.is_study and len(options.each) > 1:
        switches = [("", "Today")] if options.today else []
        switches += [(option.mark, option.title) for option in options.each]
    slider, below = _tradeoff(options) if options.tradeoff else (_count_slider(options), [])
    drawn = Map(
        maps.whole,
        "The sites on a map of the streets",
        "On the map",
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


def _neighbourhoods(options: Options, maps: PaperMaps) -> Iterator[Group]:
    if tables := neighbourhood_tables(options):
        drawn = Map(cache(maps.neighbourhoods), "A map of the neighbourhoods with option A")
        yield _section(tables[0], "zones", drawn, *tables[1:])


def _sources(options: Options, _: PaperMaps) -> Iterator[Group]:
    """What an answer that brought options says of itself: its tables, and its chart."""
    for number, source in enumerate(options.sources, 1):
        own, slider = account(source.answer), slider_of(source.answer)
        blocks: list[Block] = [block for block in own.blocks if isinstance(block, Paragraph | Table)]
        if not source.positions or not any(table.rows for table in own.each(Table)):
            continue
        if not source.name and slider:  # The finding has the opening paragraph, and the map has the chart.
            blocks = blocks[1:]
        elif slider:
            blocks.append(slider.chart)
        if not source.name:
            blocks += [block for block in own.each(Facts) if block.role == "facts"]
        elsewhere = own_terms([options.each[position] for position in source.positions])
        title = f"{source.name}: {own.title[0].lower()}{own.title[1:]}" if source.name else "In detail"
        yield Group([Paragraph(elsewhere), *blocks], title, f"part-{number}")


def _follow_ups(options: Options, maps: PaperMaps) -> Iterator[Group]:
    """The next best plans, the order of building and the firmness of a choice, each with its map."""
    for number, (subject, table) in enumerate(parts(options), len(options.sources) + 1):
        drawn = Map(cache(partial(maps.follow_up, subject)), "A map of the sites in this table")
        yield _section(table, f"part-{number}", drawn)


def _room_to_move(options: Options, maps: PaperMaps) -> Iterator[Group]:
    """How good other places would be, unless the main map shows that already."""
    suitability = options.suitability
    if suitability is None:
        return
    blocks: list[Block]
    if rows := ranking_rows(suitability):
        blocks = [Table("", rows, heading="Candidate", lead=room_to_move(suitability), style="places")]
    else:
        description = "A map of how good a site on each street would be"
        blocks = [Map(cache(maps.suitability), description, lead=room_to_move(suitability))]
    if ruled_out := ruled_out_table(suitability.question, suitability.ruled_out):
        blocks.append(replace(ruled_out, is_aside=len(ruled_out.rows) > _FEW_ROWS))
    yield Group(blocks, "If option A’s spot is not available", "other-sites")


def _basis(options: Options, _: PaperMaps) -> Iterator[Group]:
    """The inputs, the proofs and the assumptions in plain words, and then the same for experts."""
    proofs = options_proofs(options)
    if options.tradeoff is not None:
        proofs.append(("The curve", steps.curve_proof(options.tradeoff)))
    facts = [
        Facts(options_inputs(options), title="The inputs"),
        Facts(proofs, title="How sure the answers are"),
    ]
    assumptions = Points(list(map(Paragraph, options_assumptions(options))), "The assumptions")
    yield Group([Group([Group(facts), Group([assumptions])])], "What this rests on", "basis")
    technical: list[Block] = [
        Facts(expert_facts(options), "details"),
        Warnings(options.warnings),
        CodeBlock(options.command, "To repeat this run"),
    ]
    yield Group(technical, "For experts", "experts")


_SECTIONS: tuple[Callable[[Options, PaperMaps], Iterator[Group]], ...] = (
    _finding,
    _options,
    _main_map,
    _sources,
    effects.gains,
    _neighbourhoods,
    standards,
    _follow_ups,
    _room_to_move,
    effects.trips,
    _basis,
)
"""In a reader's order. Each gives the sections that the options call for."""
