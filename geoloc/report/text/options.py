"""Today and several options side by side, on the same streets and people. A report is made of these."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from geoloc.model.answer import Answer
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.result_sets import Comparison, Districts, Suitability, Tradeoff
from geoloc.model.scored import Change
from geoloc.model.space import Space
from geoloc.model.study import (
    OWN_WITHIN,
    Aim,
    FollowUp,
    Outage,
    Paper,
    ScenarioScores,
    Source,
    StudyOption,
    expected_key,
)
from geoloc.model.what_if import WhatIf
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.report.blocks import Fact, continued
from geoloc.report.measures.base import Figures
from geoloc.report.text.nouns import a_site, plural, site_noun
from geoloc.report.text.plan_table import Column, PlanTable, asked_aim, figures_of, today_of
from geoloc.report.text.site_facts import whereabouts
from geoloc.report.text.values import is_only_links, plain_aim
from geoloc.words import amount, capital, counted, joined, letter, site_marks

_ORIGINS: dict[type, str] = {
    Districts: "Each district’s sites were chosen for its own people. Here they serve everyone together.",
    Tradeoff: "Its site is at one end of a trade-off curve.",
}


@dataclass(frozen=True)
class Option:
    """One choice of sites, with every result that makes it."""

    index: int
    """Its position among the options, which gives its letter and its colour."""
    results: tuple[Result, ...]
    names: tuple[str, ...] = ()
    """The user's own name for each of those."""
    figures: Figures | None = None
    """In the table's scenario, unless it cannot be measured there."""
    scenario: int = 0
    as_first: Result | None = None
    """These two are those of a `StudyOption`."""
    origin: str = ""
    """How its sites were found, where its result only measures them."""
    positions: tuple[int, ...] = ()
    """In a study, its places among the paper's options. It has several if identical plans were found."""

    @property
    def result(self) -> Result:
        """The result whose figures are shown."""
        return self.as_first or self.results[0]

    @property
    def is_measured(self) -> bool:
        """Whether that result is in the table's scenario."""
        return self.figures is not None

    @property
    def mark(self) -> str:
        """Its letter."""
        return letter(self.index)

    @property
    def site_marks(self) -> list[str]:
        """The marks of its new sites."""
        return site_marks(self.mark, len(self.result.sites))

    @property
    def called(self) -> str:
        """How a sentence refers to it."""
        return f"option {self.mark}"

    @property
    def title(self) -> str:
        """Its name, or else the aims that it serves."""
        to_path = "" if self.result.pieces is None else " to a path"
        return (
            joined("; ", *self.names)
            or capital("; ".join(dict.fromkeys(map(plain_aim, self.results)))) + to_path
        )


@dataclass(frozen=True, kw_only=True)
class Options:
    """Some options, of which the first leads, and what else a report may show of that one."""

    title: str
    each: tuple[Option, ...]
    radii: tuple[float, ...]
    """The reaches that were asked for, within which the table counts people."""
    usual_radii: tuple[float, ...] = ()
    """Where none was, the one that geoloc chose. Only the exports and the maps use it."""
    aims: tuple[Aim, ...]
    figures_today: Figures | None
    warnings: tuple[str, ...] = ()
    command: str = ""
    """The command line or library call that repeats the run."""
    suitability: Suitability | None = None
    tradeoff: Tradeoff | None = None
    what_if: WhatIf | None = None
    arbitrary: tuple[Result, ...] = ()
    """The results that are no option, since any other sites would do as well."""
    details: tuple[Fact, ...] = ()
    """Further facts for experts."""
    is_study: bool = False
    """Whether they are a study's, which may differ in their terms, and of which none is recommended."""
    sources: tuple[Source, ...] = ()
    follow_ups: tuple[FollowUp, ...] = ()
    drew_zones: bool = False
    subtitle: str = ""
    scenarios: tuple[ScenarioScores, ...] = ()
    own_scenario: str = ""
    outages: Mapping[int | None, tuple[Outage, ...]] = field(default_factory=dict)
    """These three are those of a `Paper`."""

    @cached_property
    def table(self) -> PlanTable:
        """Each option and today, by every measure that any of them was asked for."""
        return self.table_within(self.radii)

    def table_within(self, radii: Sequence[float]) -> PlanTable:
        """The same with the people within other radii."""
        plans = [option.figures for option in self.each]
        return PlanTable(
            self.question, plans, self.figures_today, obnoxious=self.obnoxious, radii=radii, aims=self.aims
        )

    @cached_property
    def asked_columns(self) -> list[Column]:
        """Those of the aims that the options were chosen or scored for, the first option's first."""
        results = [self.judged_as(result) for option in self.each for result in option.results]
        return list(dict.fromkeys(column for result in results for column in self.table.leading(result)))

    def judged_as(self, result: Result) -> Result:
        """Links that were given have no aim of their own, so they take that of the first other option."""
        others = (option.results[0] for option in self.each if not is_only_links(option.results[0]))
        return next(others, result) if is_only_links(result) else result

    @property
    def main_column(self) -> Column:
        """The first of those."""
        return self.asked_columns[0]

    @property
    def columns(self) -> list[Column]:
        """All the table's, with those that were asked for before the others."""
        counts = [each for each in self.table.columns if each.measure.radius and not self.obnoxious]
        return sorted(self.table.columns, key=lambda column: column not in (*self.asked_columns, *counts))

    def at(self, positions: Sequence[int]) -> list[Option]:
        """Those that some of the paper's options have become."""
        return [option for option in self.each if set(option.positions) & set(positions)]

    def column(self, key: str) -> Column | None:
        """That of one measure, if the table has it."""
        return next((each for each in self.table.columns if each.measure.key == key), None)

    @property
    def limit(self) -> float | None:
        """The longest trip that is good enough: the first radius, or else that of the first standard."""
        return next(iter((*self.radii, *(row.radius for row in self.lead.standards or ()))), None)

    @property
    def are_phases(self) -> bool:
        """Whether the options are the phases of one plan, and so no rivals."""
        return bool(self.follow_ups) and all(option.results[0].phase for option in self.each)

    @property
    def are_lines(self) -> bool:
        """Whether every option is a path."""
        return all(option.result.pieces is not None for option in self.each)

    @property
    def measured_results(self) -> list[Result]:
        """Those of the options that have figures."""
        return [option.result for option in self.measured]

    @property
    def measured(self) -> list[Option]:
        """Those that have figures in the table's scenario."""
        return [option for option in self.each if option.is_measured]

    @property
    def subject(self) -> Answer | None:
        """The answer whose own paper this is, unless it is a study's or a comparison's."""
        return next((source.answer for source in self.sources if not source.name), None)

    @property
    def has_one_question(self) -> bool:
        """Whether all the options come from one answer, and so have the same terms."""
        return not self.is_study or self.subject is not None

    @property
    def lead(self) -> Result:
        """The result of the first option that is in the table's scenario."""
        return self.measured[0].result

    @property
    def today(self) -> Change | None:
        """The figures with the existing sites alone, or None where there are none."""
        return self.lead.before

    @property
    def question(self) -> Question:
        """The table's scenario."""
        return self.lead.question

    @property
    def obnoxious(self) -> bool:
        """Whether the sites should be far from people."""
        return find(self.lead.objective).obnoxious


def options_of(answer: Comparison | Paper, *, merged: bool = True) -> Options:
    """The options of a comparison or of a study. Unless `merged`, a study's identical plans stay apart."""
    return _of_study(answer, merged) if isinstance(answer, Paper) else _of_comparison(answer)


def _of_study(paper: Paper, merged: bool) -> Options:
    origins = {
        position: _ORIGINS.get(type(source.answer), "")
        for source in paper.sources
        for position in source.positions
    }
    figures = [_in_the_paper(own, paper) for own in paper.options]
    alike: dict[object, list[int]] = {}
    for position, own in enumerate(paper.options):
        alike.setdefault(_identity(own) if merged else position, []).append(position)
    each = []
    for index, positions in enumerate(alike.values()):
        same, first = [paper.options[position] for position in positions], positions[0]
        each.append(
            Option(
                index,
                tuple(own.result for own in same),
                tuple(filter(None, (own.name for own in same))),
                figures[first][0],
                same[0].scenario,
                same[0].as_first,
                origins.get(first, ""),
                tuple(positions),
            )
        )
    is_asked = not paper.chose_radius or find(each[0].result.objective).obnoxious
    people = amount(paper.population, paper.question.served.noun)
    return Options(
        title=paper.title or _question([option.result for option in each]),
        subtitle=f"{counted(len(each), 'option') if len(each) > 1 else 'A plan'} for {people}",
        each=tuple(each),
        radii=paper.radii if is_asked else (),
        usual_radii=() if is_asked else paper.radii,
        aims=paper.aims,
        figures_today=next(today for plan, today in figures if plan),
        sources=paper.sources,
        warnings=paper.warnings,
        is_study=True,
        follow_ups=paper.follow_ups,
        drew_zones=paper.drew_zones,
        scenarios=paper.scenarios,
        own_scenario=paper.own_scenario,
        outages=paper.outages,
    )


def _identity(option: StudyOption) -> object:
    """A key that two options share only if they are the same plan, on the same terms and at the same cost."""
    result = option.result
    sizes = (
        result.capacities and frozenset(Counter(result.capacities).items()),
        result.market,
        len(result.sites),
    )
    return choice(result), option.scenario, result.spent, sizes, result.supply and result.supply.mean


def _in_the_paper(option: StudyOption, paper: Paper) -> tuple[Figures | None, Figures | None]:
    """An option's figures and today's, with those that the paper has measured."""
    if option.scenario and option.as_first is None:
        return None, None
    result = option.as_first or option.result

    def completed(figures: Figures, side: int, values: Mapping[str, float]) -> Figures:
        within = {
            radius: people for radius, pair in option.reached.items() if (people := pair[side]) is not None
        }
        expected = {radius: values[key] for radius in paper.radii if (key := expected_key(radius)) in values}
        return replace(
            figures,
            within={**within, **figures.within},
            expected={**expected, **figures.expected},
            values={**figures.values, **{aim: values[aim.key] for aim in paper.aims if aim.key in values}},
        )

    plan, today = completed(figures_of(result), 0, option.values), today_of(result)
    if plan.alone and OWN_WITHIN in option.values:
        plan = replace(plan, alone=replace(plan.alone, within={paper.radii[0]: option.values[OWN_WITHIN]}))
    return plan, today and completed(today, 1, option.values_today)


def _of_comparison(comparison: Comparison) -> Options:
    """Results that choose the same sites make one option."""
    shown = comparison.shown
    alike: dict[object, list[int]] = {}
    order = shown.order or range(len(shown.results))
    for index in order:
        alike.setdefault(choice(shown.results[index]), []).append(index)
    offered = [shown.results[index] for index in order]
    aims = {result.objective: asked_aim(result) for result in reversed(offered)}

    def option(position: int, indices: list[int]) -> Option:
        results = tuple(shown.results[index] for index in indices)
        values = {**(shown.values[indices[0]] if shown.values else {})}
        values |= {result.objective: result.value for result in reversed(results)}
        known = {aim: values[name] for name, aim in aims.items() if name in values}
        return Option(position, results, figures=replace(figures_of(results[0]), values=known))

    each = [option(*each) for each in enumerate(alike.values())]
    today = today_of(offered[0])
    values_today = {aims[each.objective]: each.before.value for each in reversed(offered) if each.before}
    others = comparison.results[: len(comparison.results) - len(shown.results)]
    by_street = [f"{result.objective}: {whereabouts(result)}" for result in others]
    is_asked = not shown.chose_radius or shown.obnoxious  # A nuisance is always judged by who lives near it.
    return Options(
        title=shown.title or _question(offered),
        subtitle=f"For {amount(shown.population, shown.question.served.noun)}",
        each=tuple(each),
        radii=(shown.radius,) if is_asked else (),
        usual_radii=() if is_asked else (shown.radius,),
        aims=tuple(aims[result.objective] for result in offered),
        figures_today=today and replace(today, values=values_today),
        warnings=shown.warnings,
        command=shown.command,
        suitability=shown.suitability,
        tradeoff=shown.tradeoff,
        what_if=shown.what_if,
        arbitrary=tuple(result for index, result in enumerate(shown.results) if index not in order),
        details=tuple(continued("Farthest by street", by_street)),
    )


def choice(result: Result) -> object:
    """A key that is equal for two results only if they open and close the same sites."""
    network = result.question.network
    opened = result.pieces or frozenset((network.place_key(site), site.row) for site in result.sites)
    # Under capacities two objectives may send people to the same sites in different ways.
    trips = (result.capacities or result.min_loads) and round(result.distances.mean, 6)
    boundaries = tuple(row.site for row in result.areas or ())
    return opened, frozenset(result.closed or ()), trips, result.links, boundaries, result.enlarged or None


def existing_places(result: Result) -> Counter[object]:
    """Where its existing sites are, in whatever order they were given."""
    return Counter(street_place(result.question.network, site) for site in result.question.existing)


def street_place(network: Space, site: Site) -> object:
    """A key for a site's place, which is the same on some streets and in any matrix built on them."""
    return (network.built.network if network.built else network).place_key(network.street_site(site))


def _question(results: Sequence[Result]) -> str:
    """A title that states the question."""
    if all(result.pieces is not None for result in results):
        return f"Where to run {a_site('new', 'line')}"
    counts = {len(result.sites) for result in results if result.pieces is None}
    noun, new = site_noun("facility"), "new " if results[0].question.existing else ""
    if any(result.links for result in results) and 0 in counts:
        return "A new link" + ("" if counts == {0} else f", or {a_site('new', 'facility')}")
    if counts == {0} and not any(result.closed for result in results):
        if any(result.enlarged for result in results):
            return f"Which {plural(noun)} to enlarge"
        if any(result.areas for result in results):
            return "Where to draw the boundaries"
    if 0 in counts and any(result.areas or result.enlarged for result in results):
        return f"Options for the {plural(noun)}"
    if counts == {0}:
        return f"Which {plural(noun)} to keep"
    thing = f"{f'{max(counts):,} ' if len(counts) == 1 else ''}{new}{plural(noun)}"
    if counts == {1}:
        thing = a_site(new.strip(), "facility")
    return f"Where to put {thing}{' away from homes' if find(results[0].objective).obnoxious else ''}"
