"""The sections of a paper on what could go otherwise: each scenario, and each site out in turn."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from geoloc.model.study import Outage
from geoloc.report.blocks import Block, Group, Map, Paragraph, Row, Table
from geoloc.report.documents.paper_maps import PaperMaps
from geoloc.report.text.addresses import named
from geoloc.report.text.nouns import site_noun
from geoloc.report.text.options import Options
from geoloc.report.text.plan_table import PlanTable
from geoloc.report.text.scenario_grid import ScenarioGrid, left_out, scores_table, shortfall
from geoloc.words import capital, joined

_MOST_OUTAGES = 12


def scenarios(options: Options, maps: PaperMaps) -> Iterator[Group]:
    """One figure for every option in every scenario, and then all the figures of each scenario."""
    if not options.scenarios:
        return
    grid = ScenarioGrid(options)
    blocks: list[Block] = [grid.overview(), *_blocked_maps(options, maps), *grid.tables()]
    yield Group(blocks, "In each scenario", "scenarios")


def _blocked_maps(options: Options, maps: PaperMaps) -> Iterator[Map]:
    """Where each scenario blocks the streets, unless the paper's other maps show that."""
    for scenario in options.scenarios:
        score = next(filter(None, (scenario.today, *scenario.options)), None)
        if score is not None and score.question.blocked is not None and scenario.name != options.own_scenario:
            title = f"Where streets are blocked in “{scenario.name}”"
            draw = cache(partial(maps.blocked, score.question))
            yield Map(draw, f"{title}, with the sites of every option", title)


def sites_out(options: Options, _: PaperMaps) -> Iterator[Group]:
    """A table for today, and one for each option."""
    if not options.outages:
        return
    plans = [("today", options.outages.get(None, ()))]
    plans += [(option.called, options.outages[option.positions[0]]) for option in options.each]
    if tables := [_outage_table(options, called, outages) for called, outages in plans if outages]:
        lead = (
            f"People go to the nearest {site_noun()} that is still open. "
            f"A change is from the same plan with every {site_noun()} open."
        )
        yield Group([Paragraph(lead), *tables], f"If one {site_noun()} is out", "sites-out")


def _outage_table(options: Options, called: str, outages: Sequence[Outage]) -> Table:
    """The worst comes first."""
    whole, *each = outages
    assert whole.score is not None
    table = scores_table(whole.score, [outage.score for outage in each], whole.score, options.radii[:1])
    # Where no plan is left to measure, the whole one still gives the table its columns.
    columns = table if table.columns else scores_table(whole.score, [whole.score], None, options.radii[:1])
    own = columns.own(options.lead)

    def harm(row: int) -> tuple[float, ...]:
        score = each[row].score
        return *shortfall(own, score, row), score.distances.mean if score else 0.0

    order = sorted(range(len(each)), key=harm, reverse=True)
    rows = [_outage_row(table, row, each[row], whole) for row in order[:_MOST_OUTAGES]]
    first = Row("", f"Every {site_noun()} open", table.figures_today or columns.figures(0))
    worst = f"then {own.statement(order[0])}" if each[order[0]].score else f"then nobody has a {site_noun()}"
    when = called if called == "today" else f"under {called}"
    lead = f"{capital(when)}, the worst to lose is {rows[0].place}: {worst}."
    note = f"The other {len(each) - len(rows):,} matter less." if each[len(rows) :] else ""
    title = f"{capital(called)}, with each {site_noun()} out in turn"
    return Table(title, [first, *rows], note, heading="Out", lead=lead)


def _outage_row(table: PlanTable, row: int, outage: Outage, whole: Outage) -> Row:
    assert outage.site is not None and whole.score is not None
    place = joined(" ", named(whole.score.question.network, outage.site), "(new)" if outage.is_new else "")
    if outage.score is None:
        return Row("", place, {}, f"Nobody then has a {site_noun()}.")
    return replace(table.row(row, "", place), remark=left_out(outage.score, whole.score))
