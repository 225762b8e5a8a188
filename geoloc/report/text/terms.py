"""What each option of a study assumes and costs, and where that makes a comparison unfair."""

from collections.abc import Callable, Iterator, Sequence

from geoloc.model.result import Result
from geoloc.objectives.registry import find
from geoloc.report.blocks import Fact, continued
from geoloc.report.text.addresses import coordinates
from geoloc.report.text.basis import assumptions, inputs, site_rules, technical_inputs
from geoloc.report.text.choice_facts import choice_terms, existing_sizes
from geoloc.report.text.course_facts import course_rules
from geoloc.report.text.facts import spread_facts
from geoloc.report.text.input_facts import direction_words
from geoloc.report.text.nouns import a_site
from geoloc.report.text.nuisance_facts import nuisance_facts
from geoloc.report.text.options import Option, Options, existing_places
from geoloc.report.text.profiles import blocked_places, profile_line
from geoloc.report.text.values import aim_of, plain_aim, proof, term, was_chosen
from geoloc.words import capital, counted, headcount, joined, listing, money, number, subject

_MOST_COORDINATES = 10


def option_terms(option: Option, options: Options) -> Iterator[str]:
    """What an option was chosen for, and under which rules."""
    result = option.results[0]
    question = result.question
    if was_chosen(result):
        rules = listing(site_rules(question)) or "on a street"
        aims = listing(list(dict.fromkeys(f"the {aim_of(each)}" for each in option.results if each.searched)))
        yield f"It was chosen for {aims}."
        if result.pieces is None and result.sites:
            yield f"{capital(a_site())} must be {rules}."
        if course := listing(list(course_rules(result))):
            yield f"It {course}."
    elif result.phase is not None:
        yield f"Phase {result.phase.number} of {result.phase.phases} of a plan for the {aim_of(result)}."
    elif not result.searched:
        yield option.origin or "These sites were given, and not searched for."
    if result.searched and result.fixed:
        yield f"The place of {counted(len(result.fixed), 'site')} was decided beforehand."
    if result.budget is not None:
        yield f"The budget is {money(result.budget)}."
    if result.separation:
        apart = f"{number(result.separation, 6)} {question.network.separation_unit}"
        yield f"New sites keep {apart} from all others."
    if held := sorted({each for each in result.capacities or () if each is not None}):
        sizes = " to ".join(
            dict.fromkeys(headcount(each, question.served.noun) for each in (held[0], held[-1]))
        )
        yield f"{capital(a_site())} holds {sizes} {subject(question.served.noun)}."
    yield from choice_terms(result)
    if ignored := without_today(result, options):
        yield ignored
    names_profile = len({option.results[0].question.profile for option in options.each} - {None}) > 1
    if _unlike_the_table(options, lambda each: _travel_words(each, True)):
        yield f"Trips are {_travel_words(result, names_profile)}."


def without_today(result: Result, options: Options) -> str:
    """A sentence for an option that was searched for with no existing site, where the table has some."""
    existing = len(options.question.existing)
    if result.question.existing or not existing or not result.searched:
        return ""
    return f"It was chosen as if the {counted(existing, 'existing site')} were not there."


def own_terms(options: Sequence[Option]) -> str:
    """A remark under a table of some options that are measured there as they were chosen."""
    if not (marks := [option.mark for option in options if option.scenario]):
        return ""
    return (
        f"These figures are on the terms of {_called(marks)}, and not on those of the options side by side."
    )


def _travel_words(result: Result, names_profile: bool) -> str:
    """How a result's trips are measured, as words that follow "Trips are"."""
    question = result.question
    if question.network.transit is not None:
        return "those of the timetable"
    if question.network.streets is None:
        return "those of the table of trips"
    if question.by_air:
        return "in a straight line"
    how = "measured along the streets"
    if question.unit == "min":
        how = joined(" ", "in minutes", "from the streets’ own column" if question.has_own_speeds else "")
        if names_profile and question.profile is not None:
            how += f" under the profile {profile_line(question.profile)}"
    blocked = "" if question.blocked is None else f"streets are blocked at {blocked_places(question)}"
    return joined("; ", how, direction_words(question), blocked)


def unlike_kinds(options: Options) -> Iterator[str]:
    """A caution where a service and a nuisance are in one table."""
    if others := _unlike_the_table(options, lambda result: find(result.objective).obnoxious):
        near, far = ("far from", "near to") if options.obnoxious else ("near to", "far from")
        called = _called([each.mark for each in others])
        yield f"The table favours sites {near} people, but {called} should be {far} them."


def other_scenarios(options: Options, names: Sequence[str] = ()) -> Iterator[str]:
    """How the scenarios in which options were chosen differ from the table's, and what was done about it.

    `names` stand for the options' letters, where the reader sees none.
    """

    def called(some: Sequence[Option]) -> str:
        return (
            listing([names[each.index] for each in some]) if names else _called([each.mark for each in some])
        )

    first = called([_reference(options)])
    differences: dict[str, Callable[[Result], object]] = {
        "The people or the streets are not the same for {} as for {}.": _people,
        "Trips were measured in another way for {} than for {}.": lambda result: _travel_words(result, True),
        "The existing sites are not the same for {} as for {}.": existing_places,
        "Sites have other capacities for {} than for {}.": _existing_capacities,
        "The existing sites have other units or attractions for {} than for {}.": _existing_sizes,
    }
    found = [
        words.format(called(others), first)
        for words, trait in differences.items()
        if (others := _unlike_the_table(options, trait))
    ]
    if several := [option for option in options.each if option.results[0].scenarios]:
        yield f"Several scenarios were weighed together for {called(several)}. A table has one at a time."
    if again := [option for option in options.each if option.as_first and option not in several]:
        found = found or [f"The assumptions were not the same for {called(again)} as for {first}."]
        found.append(
            f"All are measured here as {first} is, so one may look better or worse than on its own terms."
        )
    if lacking := [option for option in options.each if not option.is_measured]:
        found.append(f"There are no figures for {called(lacking)}, which cannot be measured as {first} is.")
    if found:
        yield " ".join(found)


def _people(result: Result) -> object:
    return result.question.demand.tally, result.question.demand.source, _streets(result)


def _streets(result: Result) -> object:
    streets = result.question.network.streets
    return streets and (streets.mode, len(streets.u), float(streets.length.sum()))


def _existing_capacities(result: Result) -> frozenset[float | None] | None:
    """As they are today. An enlargement is a part of the plan, and not of its terms."""
    if not result.capacities:
        return None
    added = {each.position: each.capacity for each in result.enlarged or ()}
    held = enumerate(result.capacities[len(result.sites) :])
    return frozenset(places and round(places - added.get(position, 0.0), 6) for position, places in held)


def _existing_sizes(result: Result) -> set[float]:
    return set(existing_sizes(result)) - {1}


def _reference(options: Options) -> Option:
    """The first option that was chosen in the table's scenario."""
    return next((option for option in options.each if not option.scenario), options.measured[0])


def _unlike_the_table(options: Options, trait: Callable[[Result], object]) -> list[Option]:
    """The options whose own terms differ from the table's in some trait."""
    usual = _reference(options).results[0]
    # Places on other streets do not compare.
    alike = [
        each
        for each in options.each
        if trait is not existing_places or _streets(each.results[0]) == _streets(usual)
    ]
    return [option for option in alike if trait(option.results[0]) != trait(usual)]


def _called(marks: list[str]) -> str:
    return f"option{'s' if len(marks) > 1 else ''} {listing(marks)}" if marks else ""


def options_inputs(options: Options) -> list[Fact]:
    """The inputs of the table's scenario. Rules on sites that differ are on the options' pages."""
    question = _reference(options).results[0].question
    rules = {
        tuple(site_rules(option.results[0].question)) for option in options.each if option.results[0].searched
    }
    return list(inputs(question, with_rules=len(rules) == 1 and not options.are_lines))


def options_assumptions(options: Options) -> list[str]:
    """What the model takes for granted. An assumption of only some options names them."""
    marks: dict[str, list[str]] = {}
    shown = options.each[:1] if options.has_one_question else options.measured
    for option in shown:
        for sentence in assumptions(option.result):
            marks.setdefault(sentence, []).append(option.mark)
    return [
        sentence if len(some) == len(shown) else f"{capital(_called(some))}: {sentence}"
        for sentence, some in marks.items()
    ]


def options_method(options: Options) -> Iterator[str]:
    """How the options were found and measured, in a few plain sentences."""
    searched = [result for option in options.each for result in option.results if result.searched]
    points = [result for result in searched if result.pieces is None and result.sites]
    if any(not each.question.lists_sites for each in points):
        yield "Where no candidates were given, the search considered every allowed point of every street."
    if any(each.question.lists_sites for each in points):
        yield "Where candidates were given, the search chose among those that the rules allow."
    if any(result.pieces is not None for result in searched):
        yield "A line was sought among the routes along the streets that keep to its rules."
    if searched:
        yield "A choice is called proven if the search showed that no allowed one serves its aim better."
    beside = ", and today too" if options.today else ""
    yield f"Every option was then measured alike{beside}, for the same people and with the same trips."


def options_proofs(options: Options) -> list[Fact]:
    """Each verdict on a proof, after the marks of the options that it is about."""
    marks: dict[str, list[str]] = {}
    for option in options.each:
        verdicts = {option.origin or proof(result): result for result in option.results}
        for verdict, result in verdicts.items():
            aim = f" (for the {plain_aim(result)})" if len(verdicts) > 1 else ""
            marks.setdefault(verdict, []).append(option.mark + aim)
    return [(listing(letters), verdict) for verdict, letters in marks.items()]


def expert_facts(options: Options) -> list[Fact]:
    """Each option's technical names, coordinates and spread, and the size of the inputs."""
    facts: list[Fact] = []
    for option in options.each:
        result = option.result
        terms = f"Objective: {listing(list(dict.fromkeys(map(term, option.results))))}"
        marked = list(zip(option.site_marks, result.sites, strict=True))[:_MOST_COORDINATES]
        places = [
            f"{mark}: {place}" if len(marked) > 1 and result.pieces is None else place
            for mark, site in marked
            if (place := coordinates(result.question.network, site))
        ]
        figures = [
            f"{label}: {text}" for label, text in (*spread_facts(result), *nuisance_facts(result)) if label
        ]
        facts += continued(capital(option.called), [terms, *places, *figures])
    return [*facts, *options.details, *technical_inputs(options.question)]
