"""A paper's section on the other places that were considered: the candidates in order, or every street."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

from geoloc.model.result_sets import Suitability
from geoloc.report.blocks import Block, Group, Map, Paragraph, Table
from geoloc.report.documents.paper_maps import PaperMaps
from geoloc.report.text.near_best import room_to_move
from geoloc.report.text.options import Option, Options
from geoloc.report.text.plots import MOST_MISSES, ruled_out_table
from geoloc.report.text.scores import plot_tables, ranking_rows
from geoloc.report.text.terms import own_terms


def _scored(options: Options) -> Iterator[tuple[Suitability, Option]]:
    """Each suitability, with the option that is its best site."""
    if options.suitability is not None:
        yield options.suitability, options.each[0]
    for source in options.sources:
        if isinstance(source.answer, Suitability):
            yield from ((source.answer, option) for option in options.at(source.positions))


def other_sites(options: Options, maps: PaperMaps) -> Iterator[Group]:
    """How good other places would be. Of the excluded plots it has the nearest misses."""
    for number, (suitability, option) in enumerate(_scored(options)):
        blocks: list[Block] = [Paragraph(room_to_move(suitability)), Paragraph(own_terms([option]))]
        title = f"If the place of {option.called} is not available"
        if suitability.ranking:
            description = f"A map of {option.called} and of the next best candidates, each with its rank"
            draw = cache(partial(maps.ranking, suitability, option))
            blocks += [Map(draw, description, "The candidates by their rank"), _ranked(suitability, option)]
        elif not options.is_study:
            description = "A map of how good a site on each street would be"
            blocks.append(Map(cache(maps.suitability), description, "How good each street would be"))
        if excluded := ruled_out_table(suitability.question, suitability.ruled_out):
            if len(excluded.rows) > MOST_MISSES:
                note = f"{excluded.note} An appendix has the others."
                name = "The excluded plots that come nearest to keeping the rules, and why they fail"
                excluded = replace(excluded, title=name, rows=excluded.rows[:MOST_MISSES], note=note)
            blocks.append(excluded)
        if suitability.question.has_plots:
            title = f"The other plots beside {option.called}" if len(options.each) > 1 else "The other plots"
        yield Group(blocks, title, f"other-sites-{number + 1}" if number else "other-sites")


def _ranked(suitability: Suitability, option: Option) -> Table:
    """The best has the mark that it has everywhere else, and the others have their ranks."""
    usual = Table(
        "The best candidates, in order", ranking_rows(suitability), heading="Candidate", style="places"
    )
    table = next(iter(plot_tables(suitability)), usual)
    return replace(table, rows=[replace(table.rows[0], mark=option.mark), *table.rows[1:]])


def excluded_plots(options: Options, _: PaperMaps) -> Iterator[Group]:
    """An appendix with those that the section has left out."""
    for number, (suitability, option) in enumerate(_scored(options), 1):
        table = ruled_out_table(suitability.question, suitability.ruled_out)
        if table is not None and len(table.rows) > MOST_MISSES:
            rest = replace(table, title="The other excluded plots, and why", rows=table.rows[MOST_MISSES:])
            beside = f" beside {option.called}" if len(options.each) > 1 else ""
            title = f"The plots that the rules exclude{beside}"
            yield Group([rest], title, f"excluded-{number}", is_appendix=True)
