"""A study's options in each of its scenarios, and which of them is the safest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from geoloc.model.result_sets import Score
from geoloc.model.study import ScenarioScores
from geoloc.objectives.registry import find
from geoloc.report.blocks import Row, Table
from geoloc.report.measures.base import Figures
from geoloc.report.text.options import Option, Options
from geoloc.report.text.plan_table import Column, PlanTable, figures_of
from geoloc.words import amount, capital, joined, listing

_DIGITS = 9
"""Figures that agree to so many decimals tie."""


def scores_table(
    lead: Score, plans: Sequence[Score | None], today: Score | None, radii: Sequence[float]
) -> PlanTable:
    """Some plans beside one today, each of which was scored by itself in the scenario of `lead`."""

    def figures(score: Score | None) -> Figures | None:
        # Each row is of all its open sites, and its cost is the same in every scenario.
        if score is None:
            return None
        return replace(figures_of(score), alone=None, spent=None, has_people_of_today=True)

    obnoxious = find(lead.objective).obnoxious
    return PlanTable(
        lead.question, list(map(figures, plans)), figures(today), obnoxious=obnoxious, radii=radii, aims=()
    )


def shortfall(column: Column, score: Score | None, plan: int) -> tuple[float, float]:
    """How badly a plan does: first by the share whom the column leaves out, and then by its figure."""
    if score is None or (value := column.values[plan]) is None:
        return inf, inf
    missed = (score.beyond_reach + (score.unserved or 0.0)) / score.population
    figure = value / score.population if column.measure.unit.counts_people else value
    sign = -1 if column.measure.more_is_better else 1
    return round(missed * column.measure.needs_everyone, _DIGITS), round(sign * figure, _DIGITS)


def left_out(score: Score, other: Score | None = None) -> str:
    """Sentences on the people who have no room, and on those with no trip unless another plan has as many."""
    noun = score.question.served.noun
    has_more = score.beyond_reach > (other.beyond_reach if other else 0.0) + 1e-9 * score.population
    return joined(
        " ",
        f"The trips leave out {amount(score.beyond_reach, noun)} who can reach no site." if has_more else "",
        f"There is no room for {amount(score.unserved, noun)}." if score.unserved else "",
    )


class _Measured(NamedTuple):
    """A scenario in which something could be measured."""

    name: str
    unit: str
    scores: list[Score | None]
    """One for each option."""
    today: Score | None
    table: PlanTable


class ScenarioGrid:
    """A table for each scenario, each with its own today."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._measured = list(filter(None, map(self._measure, options.scenarios)))

    def _measure(self, scenario: ScenarioScores) -> _Measured | None:
        scores = [scenario.options[option.positions[0]] for option in self._options.each]
        if (lead := next(filter(None, scores), None)) is None:
            return None
        radii = [] if scenario.radius is None else [scenario.radius]
        return _Measured(
            scenario.name,
            scenario.unit,
            scores,
            scenario.today,
            scores_table(lead, scores, scenario.today, radii),
        )

    def _columns(self) -> list[Column]:
        """In each scenario, that of the first option's aim if all have it, and else the average's."""
        line = find(self._options.lead.objective).line
        own = [
            [each for each in one.table.columns if line and each.measure.line == line]
            for one in self._measured
        ]
        if all(own):
            return [columns[0] for columns in own]
        return [
            next(each for each in one.table.columns if each.measure.key == "mean") for one in self._measured
        ]

    def overview(self) -> Table:
        """The grid, with a column for each scenario."""
        columns = dict(zip((each.name for each in self._measured), self._columns(), strict=True))
        today = {name: column.today_text or "–" for name, column in columns.items()}
        rows = [Row("Now", "Today", today)] if self._options.today else []
        for option in self._options.each:
            figures = {name: column.text(option.index) for name, column in columns.items()}
            changes = {
                name: text for name, each in columns.items() if (text := each.against_today(option.index))
            }
            rows.append(Row(option.mark, option.title, figures, changes=changes))
        shown = listing(list(dict.fromkeys(_in_a_sentence(column) for column in columns.values())))
        causes = [f"In “{each.name}”: {cause}" for each in self._options.scenarios for cause in each.causes]
        gaps = ["Some figures could not be measured.", *causes] if causes else []
        short = [
            f"“{each.name}”"
            for each in self._measured
            if any(left_out(score) for score in (each.today, *each.scores) if score)
        ]
        if short:
            gaps.append(
                f"Some have no trip or no place in {listing(short)}, and each one’s table counts them."
            )
        change = "A change is from today in the same scenario." if self._options.today else ""
        title = f"{capital(shown or 'the options')}, in each scenario"
        return Table(title, rows, joined(" ", change, *gaps), heading="Option", lead=self.verdict())

    def tables(self) -> Iterator[Table]:
        """Every figure of each scenario."""
        for each in self._measured:
            today = Row("Now", f"Today, in “{each.name}”", each.table.figures_today)
            rows = [replace(today, remark=left_out(each.today))] if each.today else []
            for option, score in zip(self._options.each, each.scores, strict=True):
                remark = left_out(score, each.today) if score else "It cannot be measured here."
                rows.append(each.table.row(option.index, option.mark, option.title, remark))
            yield Table(f"All the figures in “{each.name}”", rows, heading="Option", is_aside=True)

    def verdict(self) -> str:
        """Which option does best in the scenario that is worst for it."""
        known = [
            option
            for option in self._options.each
            if all(each.scores[option.index] for each in self._measured)
        ]
        if len(self._measured) < 2 or len(self._options.each) < 2 or self._options.are_phases:
            return ""
        if not known:
            return "No option can be measured in every scenario, so none is known to be the safest."
        columns = self._columns()
        is_relative = len({each.unit for each in self._measured}) > 1
        is_relative = is_relative and not columns[0].measure.unit.counts_people
        losses = {option.index: self._losses(columns, option, known, is_relative) for option in known}
        least = min(sorted(each, reverse=True) for each in losses.values())
        safest = [option for option in known if sorted(losses[option.index], reverse=True) == least]
        first = safest[0].index
        worst = losses[first].index(least[0])
        who = capital(listing([option.called for option in safest]))
        who += " are the safest" if safest[1:] else " is the safest"
        if len(known) < len(self._options.each):
            who += " of those that can be measured in every scenario"
        if is_relative:
            return f"{who}: no other stays nearer to the best of each scenario."
        return (
            f"{who}: no other does better in its own worst scenario. "
            f"At worst, in “{self._measured[worst].name}”, {columns[worst].statement(first)}."
        )

    def _losses(
        self, columns: Sequence[Column], option: Option, rivals: Sequence[Option], is_relative: bool
    ) -> list[tuple[float, float]]:
        """Its shortfall in each scenario. Metres and minutes compare only as multiples of the best there.

        Those whom every option leaves out there make a scenario no worse for any one of them.
        """
        found = []
        for each, column in zip(self._measured, columns, strict=True):
            missed, loss = shortfall(column, each.scores[option.index], option.index)
            of_all = [shortfall(column, each.scores[rival.index], rival.index) for rival in rivals]
            fewest, best = map(min, zip(*of_all, strict=True))
            loss = round(loss / (abs(best) or 1.0), _DIGITS) if is_relative else loss
            found.append((round(missed - fewest, _DIGITS), loss))
        return found


def _in_a_sentence(column: Column) -> str:
    return column.name[0].lower() + column.name[1:]


def scenario_cautions(options: Options) -> Iterator[str]:
    """Which scenario the rest of the paper is in, where it has several."""
    if not options.scenarios:
        return
    which = f"the scenario “{options.own_scenario}”"
    if not options.own_scenario:
        which = "the people and the travel that the options were asked with, which is none of the scenarios"
    figures = "today’s figures and the options’" if options.today else "the figures"
    yield f"Outside the section on scenarios, {figures} are for {which}."
