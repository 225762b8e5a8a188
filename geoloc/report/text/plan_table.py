"""Plans beside today, by every measure. Tables, sentences, popups, exports and the app all read this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from geoloc.model.scored import Scored
from geoloc.model.study import Aim
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.report.blocks import Row
from geoloc.report.measures.base import Asked, Figures, Measure, measures_of
from geoloc.report.text.values import OTHER_PEOPLE
from geoloc.words import capital, letter, number, percent

BEST = "best of these"
NEARLY_BEST = "about the same"
TODAY = "Today, with the existing sites alone"
_EQUAL = 1e-9
"""Two figures are equal if they differ by less than this share."""


def asked_aim(result: Scored) -> Aim:
    """A result's objective, with the parameters that set it apart from others of its name."""
    given = {"weight": result.lam, **result.parameters}
    words = [
        f"{name} {number(value) if isinstance(value, float) else value}"
        for name, value in given.items()
        if value is not None
    ]
    radius = result.radius if find(result.objective).needs_radius else None
    return Aim(result.objective, radius, ", ".join(words))


def _at(radius: float | None, people: float | None) -> dict[float, float]:
    return {} if radius is None or people is None else {radius: people}


def figures_of(result: Scored) -> Figures:
    """A plan's figures, as the measures take them."""
    alone = None
    if own := result.alone:
        alone = Figures(distances=own.distances, within=_at(result.radius, own.within_radius))
    return Figures(
        distances=result.distances,
        within=_at(result.radius, result.within_radius),
        expected=_at(result.radius, result.expected_within),
        values={asked_aim(result): result.value},
        alone=alone,
        unserved=result.unserved or 0.0,
        beyond_reach=result.beyond_reach,
        nearest_home=result.nearest_home,
        haul=result.haul,
        supply=result.supply,
        spent=result.spent,
        moved=result.moved,
        opens_sites=bool(result.sites or result.enlarged),
        length=None if result.pieces is None else result.length or 0.0,
        has_people_of_today=result.compares_with_today,
    )


def today_of(result: Scored) -> Figures | None:
    """The same with the existing sites alone, if there are any."""
    if (before := result.before) is None:
        return None
    return Figures(
        distances=before.distances,
        within=_at(result.radius, before.within_radius),
        expected=_at(result.radius, before.expected_within),
        values={asked_aim(result): before.value},
        unserved=before.unserved or 0.0,
        beyond_reach=result.beyond_reach_today,
    )


@dataclass(frozen=True, eq=False)
class Column:
    """One measure of each plan, and of today. A plan is named by its position."""

    measure: Measure
    plans: Sequence[Figures | None]
    values: list[float | None]
    today: float | None
    population: float
    competing: tuple[int, ...]
    """The plans of which one is marked as the best."""
    beyond_reach_today: float
    today_name: str

    @property
    def name(self) -> str:
        """Its heading."""
        return self.measure.name

    def figure(self, value: float | None) -> str:
        """A figure without its share."""
        return "–" if value is None else self.measure.unit.figure(value)

    def share(self, value: float | None) -> float | None:
        """For a number of people, their share of the population."""
        return value / self.population if self.measure.unit.counts_people and value is not None else None

    def _share_words(self, value: float | None) -> str:
        share = self.share(value)
        return "" if share is None else f" ({percent(min(share, 1.0))})"

    def text(self, plan: int) -> str:
        """A plan's figure. A share stands beside its count."""
        return self.figure(self.values[plan]) + self._share_words(self.values[plan])

    @property
    def today_text(self) -> str:
        """Today's figure, or nothing."""
        return "" if self.today is None else self.figure(self.today) + self._share_words(self.today)

    def standing(self, plan: int) -> str:
        """What a plan gives up against the best in the column. Where all are equal, none is best."""
        value, unit = self.values[plan], self.measure.unit
        rivals = [each for index in self.competing if (each := self.values[index]) is not None]
        if value is None or plan not in self.competing or len(rivals) < 2:
            return ""
        best = max(rivals) if self.measure.more_is_better else min(rivals)
        rounding = _EQUAL * max(abs(best), 1.0)
        if max(rivals) - min(rivals) <= rounding:
            return ""
        if abs(value - best) <= rounding:
            return BEST
        if unit.looks_equal(value, best):
            return NEARLY_BEST
        leader = next(index for index in self.competing if self.values[index] == best)
        return f"{self._gap(value, best)} than {letter(leader)}"

    def has_people_of_today(self, plan: int) -> bool:
        """Whether a plan's figure is for the same people as today's."""
        figures = self.plans[plan]
        if figures is None or not self.measure.needs_everyone:
            return True
        has_as_many = math.isclose(figures.beyond_reach, self.beyond_reach_today, abs_tol=_EQUAL)
        return figures.has_people_of_today and has_as_many

    def against_today(self, plan: int) -> str:
        """A plan's figure less today's, with its sign, or nothing where there is no change to tell."""
        value = self.values[plan]
        if value is None or not self.today or self.measure.is_own or not self.has_people_of_today(plan):
            return ""
        return self.measure.unit.change(value, self.today)

    def beats(self, plan: int, other: int) -> bool:
        """Whether one plan's figure is visibly better than another's."""
        value, reference = self.values[plan], self.values[other]
        if value is None or reference is None or self.measure.unit.looks_equal(value, reference):
            return False
        return self.has_same_people(plan, other) and (value > reference) == self.measure.more_is_better

    def has_same_people(self, plan: int, other: int) -> bool:
        """Whether two plans' figures are for the same people."""
        first, second = self.plans[plan], self.plans[other]
        if first is None or second is None or not self.measure.needs_everyone:
            return True
        return math.isclose(first.beyond_reach, second.beyond_reach, abs_tol=_EQUAL)

    def _clause(self, figure: str, share: str = "") -> str:
        clause = self.measure.clause or f"the {self.name[0].lower()}{self.name[1:]} is {{figure}}{{share}}"
        if figure == "0" and self._counts:
            figure, share = "no", ""
        return clause.replace("{figure}", figure).replace("{share}", share)

    @property
    def _counts(self) -> bool:
        """Whether the figure is the subject of the clause, as in "300 people are within 1 km"."""
        return self.measure.clause.startswith("{figure}")

    def statement(self, plan: int) -> str:
        """A clause that gives a plan's figure."""
        return self._clause(self.figure(self.values[plan]), self._share_words(self.values[plan]))

    @property
    def statement_today(self) -> str:
        """A clause that gives today's figure."""
        return self._clause(self.figure(self.today), self._share_words(self.today))

    def outcome(self, plan: int) -> str:
        """A sentence on what a plan achieves, and how that differs from today."""
        value = self.values[plan]
        opening = f"Then {self.statement(plan)}"
        if not self._counts:
            opening = capital(self._clause(f"then {self.figure(value)}", self._share_words(value)))
        if self.measure.is_own or self.today is None or value is None:
            return f"{opening}."
        if not self.has_people_of_today(plan):
            return f"{opening}, though {OTHER_PEOPLE} as today."
        if self.measure.unit.looks_equal(value, self.today):
            return f"{opening}, about as {self.today_name}."
        return f"{opening}, which is {self._gap(value, self.today)} than {self.today_name}."

    def change(self, plan: int, other: int) -> str:
        """A clause on how one plan differs from another, or nothing if a figure is not known."""
        value, reference = self.values[plan], self.values[other]
        if value is None or reference is None:
            return ""
        if not self.has_same_people(plan, other):
            return f"{self.statement(plan)}, though {OTHER_PEOPLE}"
        if self.measure.unit.looks_equal(value, reference):
            return self._clause("as many" if self._counts else NEARLY_BEST)
        return self._clause(self._gap(value, reference))

    def _gap(self, value: float, reference: float) -> str:
        unit = self.measure.unit
        return f"{unit.between(value, reference)} {unit.up if value > reference else unit.down}"


class PlanTable:
    """Some plans and one today, all in one scenario. A plan that cannot be measured there is None."""

    def __init__(
        self,
        question: Question,
        plans: Sequence[Figures | None],
        today: Figures | None,
        *,
        obnoxious: bool,
        radii: Sequence[float],
        aims: Sequence[Aim],
    ) -> None:
        self.plans, self.today = plans, today
        self._population = question.population
        self._is_blocked = question.blocked is not None
        self.today_name = "today with the streets blocked" if self._is_blocked else "today"
        asked = Asked(
            question=question,
            obnoxious=obnoxious,
            radii=tuple(dict.fromkeys(radii)),
            aims=tuple(dict.fromkeys(aims)),
            plans=tuple(filter(None, plans)),
            today=today,
        )
        columns = map(self._column, measures_of(asked))
        self.columns = [column for column in columns if any(value is not None for value in column.values)]

    @classmethod
    def of(cls, *results: Scored) -> "PlanTable":
        """That of some answers to one question."""
        lead = results[0]
        aim = asked_aim(lead)
        return cls(
            lead.question,
            [replace(figures_of(result), values={aim: result.value}) for result in results],
            today_of(lead),
            obnoxious=find(lead.objective).obnoxious,
            radii=[] if lead.radius is None else [lead.radius],
            aims=[aim],
        )

    def _column(self, measure: Measure) -> Column:
        values = [measure.figure(plan) if plan else None for plan in self.plans]
        today = measure.figure(self.today) if self.today else None
        beyond_reach = self.today.beyond_reach if self.today else 0.0
        competing = self._competing(measure, values)
        return Column(
            measure, self.plans, values, today, self._population, competing, beyond_reach, self.today_name
        )

    def _competing(self, measure: Measure, values: list[float | None]) -> tuple[int, ...]:
        plans = {index: plan for index, plan in enumerate(self.plans) if plan}
        # A path is nearer to people than any point can be, so it does not compete with sites.
        plans = {index: plan for index, plan in plans.items() if plan.length is None} or plans
        if any(values[index] is None for index in plans):  # A plan whose figure is not known may be the best.
            return ()
        if not measure.needs_everyone:
            return tuple(plans)
        # Leaving people without a place makes trips look short, so only plans that serve as many compete.
        missed = {index: plan.unserved + plan.beyond_reach for index, plan in plans.items()}
        fewest = min(missed.values(), default=0.0) + _EQUAL * self._population
        return tuple(index for index in plans if missed[index] <= fewest)

    def own(self, result: Scored) -> Column:
        """The column of a result's objective, or else the first."""
        aim, line = asked_aim(result), find(result.objective).line
        for column in self.columns:
            measure = column.measure
            is_usual = line is not None and measure.line == line and measure.radius in (None, aim.radius)
            if is_usual or measure.aim == aim:
                return column
        return self.columns[0]

    def leading(self, result: Scored) -> list[Column]:
        """That column, after the share that is expected in time if it counts those within the same radius."""
        own = self.own(result)
        radius = own.measure.radius
        alike = [each for each in self.columns if radius is not None and each.measure.radius == radius]
        return [*(each for each in alike if not each.measure.unit.counts_people), own]

    def outcome(self, plan: int, result: Scored) -> str:
        """What a plan achieves on a result's aim. The share that is expected in time leads a modelled one."""
        *expected, own = self.leading(result)
        if not expected or expected[0].values[plan] is None:
            return own.outcome(plan)
        return f"{expected[0].outcome(plan)} By the modelled times, {own.statement(plan)}."

    def figures(self, plan: int) -> dict[str, str]:
        """A plan's figures by name."""
        return {column.name: column.text(plan) for column in self.columns}

    @property
    def figures_today(self) -> dict[str, str]:
        """Those that today has."""
        return {column.name: column.today_text for column in self.columns if column.today_text}

    def row(self, plan: int, mark: str, place: str, remark: str = "") -> Row:
        """A plan's row, with its changes from today."""
        changes = {column.name: change for column in self.columns if (change := column.against_today(plan))}
        return Row(mark, place, self.figures(plan), remark, changes=changes)

    @property
    def today_rows(self) -> list[Row]:
        """Today's row, if there are existing sites."""
        name = f"{TODAY} and the streets blocked" if self._is_blocked else TODAY
        return [] if self.today is None else [Row("Now", name, self.figures_today)]
