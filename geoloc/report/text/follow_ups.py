"""The next best plans, the order of building and the firmness of a choice, in words and tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import isfinite
from typing import NamedTuple

import numpy as np
import shapely

from geoloc.arrays import Floats
from geoloc.model.network import Site
from geoloc.model.result import Phase, Result
from geoloc.model.sensitivity import FIRM_GAIN_LOST, FIRM_REGRET, Run, Sensitivity
from geoloc.model.study import FollowUp, Phasing, Ranking
from geoloc.notices import Code, Notice
from geoloc.objectives.registry import find
from geoloc.report.blocks import Document, Paragraph, Row, Table
from geoloc.report.geometry import site_point
from geoloc.report.text.addresses import named, site_name
from geoloc.report.text.nouns import sites
from geoloc.report.text.options import Option, Options, choice
from geoloc.report.text.plan_table import PlanTable
from geoloc.report.text.proposals import proposal
from geoloc.report.text.terms import own_terms
from geoloc.report.text.values import aim_of, worth
from geoloc.solvers.tolerances import PROOF
from geoloc.words import (
    amount,
    capital,
    counted,
    difference,
    joined,
    listing,
    percent,
    reach,
    trip,
    worded_noun,
)

RANKING_STOPPED = Notice.coded(
    Code.RANKING_STOPPED, "The ranking was stopped before its end, so plans may be missing from it."
)
PHASES_STOPPED = Notice.coded(Code.PHASES_STOPPED, "The work on the phases was stopped before its end.")

_MOST_PLACES = 6
_SAME_PLACE = 1.0
"""A site that has moved by fewer metres than this has stayed."""


class Part(NamedTuple):
    """One follow-up question as a paper tells it. Its table's `lead` is the finding."""

    subject: FollowUp
    table: Table


def parts(options: Options) -> list[Part]:
    """Each follow-up question, which names the option that it is about."""
    found = []
    for subject in options.follow_ups:
        option = option_of(options, subject)
        called = "the plan" if option is None else option.called
        table = _table_of(subject, called, site_marks(_plan_of(subject), option))
        if option is not None and option.scenario:
            lead = f"On its own terms: {table.lead[0].lower()}{table.lead[1:]}"
            table = replace(table, lead=lead, note=joined(" ", table.note, own_terms([option])))
        found.append(Part(subject, table))
    return found


def follow_up_account(subject: FollowUp) -> Document:
    """One of them by itself."""
    plan = _plan_of(subject)
    called = "this plan" if len(plan.sites) != 1 or plan.closed else "this site"
    table = _table_of(subject, called, site_marks(plan, None))
    return Document(table.title, [Paragraph(table.lead), replace(table, title="", lead="")])


def _plan_of(subject: FollowUp) -> Result:
    if isinstance(subject, Ranking):
        return subject.results[0]
    return subject.results[-1] if isinstance(subject, Phasing) else subject.result


def _table_of(subject: FollowUp, called: str, marks: Mapping[Site, str]) -> Table:
    if isinstance(subject, Ranking):
        return _ranking(subject.results, called)
    if isinstance(subject, Phasing):
        return _phasing(subject.results, called, marks)
    return _firmness(subject, called, marks)


def site_marks(plan: Result, option: Option | None) -> dict[Site, str]:
    """The marks of a plan's sites. Where it is an option, they are those that it has everywhere else."""
    if option is None:
        return {site: str(number) for number, site in reversed(list(enumerate(plan.sites, 1)))}
    place = plan.question.network.place_key
    marked = zip(option.results[0].sites, option.site_marks, strict=False)
    marks = {(place(site), site.row): mark for site, mark in reversed(list(marked))}
    return {site: marks.get((place(site), site.row), "") for site in plan.sites}


def option_of(options: Options, subject: FollowUp) -> Option | None:
    """The option that a follow-up question is about."""
    result = _plan_of(subject)
    alike = [option for option in options.each if choice(option.results[0]) == choice(result)]
    alike.sort(key=lambda option: option.results[0].value != result.value)
    return next(iter(alike), None)


def _steps(result: Result, opens: Sequence[Site], marks: Mapping[Site, str] | None = None) -> str:
    """What opens and what closes, in a line."""
    names = [((marks or {}).get(site), named(result.question.network, site)) for site in opens[:_MOST_PLACES]]
    places = "; ".join(f"{name} ({mark})" if mark and not mark.isdigit() else name for mark, name in names)
    if len(opens) > _MOST_PLACES:
        places += f"; and {len(opens) - _MOST_PLACES:,} more"
    closes = listing([site_name(result.question, index) for index in result.closed_positions], _MOST_PLACES)
    return joined(". ", closes and f"Close {closes}", places and f"{'Open ' if closes else ''}{places}")


def _as_change(result: Result, first: Result) -> str:
    """A plan by how it differs from the first, where they share most of their sites. Otherwise nothing."""
    network = first.question.network
    own, theirs = (
        {(network.place_key(site), site.label, site.row): site for site in each.sites}
        for each in (result, first)
    )
    new = [named(network, site) for key, site in own.items() if key not in theirs]
    old = [named(network, site) for key, site in theirs.items() if key not in own]
    if not (new and old) or 2 * len(new) > len(own) or result.closed != first.closed:
        return ""
    return f"{'; '.join(new)} in place of {'; '.join(old)}"


def _ranking(results: Sequence[Result], called: str) -> Table:
    table = PlanTable.of(*results)
    rows = table.today_rows
    for index, result in enumerate(results):
        remark = "" if result.proven else "Its place in the order is not proven."
        change = _as_change(result, results[0])
        steps = f"As plan 1, but with {change}" if change else _steps(result, result.sites)
        rows.append(table.row(index, str(index + 1), steps, remark))
    title = f"The next best to {called}"
    if len(results) == 1:
        lead = f"No next best to {called} had been found when the ranking was stopped."
        return Table(title, rows, RANKING_STOPPED, heading="Plan", lead=lead, style="places")
    change = _as_change(results[1], results[0])
    what = f"has {change}" if change else f"is {proposal(results[1])}"
    if _beats_first(results):
        subject = f"A better plan than {called}"
    else:
        subject = title if results[1].proven else f"{title} that was found"
    lead = f"{subject} {what}. Then {table.own(results[0]).change(1, 0)}."
    if gains := [column.change(1, 0) for column in table.columns if column.beats(1, 0)]:
        lead += f" In its favour, {'; '.join(gains)}."
    return Table(title, rows, _ranking_note(results), heading="Plan", lead=lead, style="places")


def _beats_first(results: Sequence[Result]) -> bool:
    """Whether the runner-up is better than the first plan, which is listed first whatever its value."""
    first, second = results[:2]
    serves_as_many = (second.unreachable or 0.0) <= (first.unreachable or 0.0)
    is_ahead = second.rank is not None and second.rank.behind < -PROOF * abs(first.value)
    return is_ahead and serves_as_many


def _ranking_note(results: Sequence[Result]) -> str:
    rank = results[-1].rank
    assert rank is not None
    ranked = "Those after the first" if _beats_first(results) else "They"
    order = f"{ranked} are ranked for the {aim_of(results[0])}."
    differ = ""
    if rank.apart is not None:
        keeps = "one site" if len(results[0].sites) > 1 else "the site"
        differ = f"Each keeps at least {reach(rank.apart, 'm')} from {keeps} of every plan before it."
    elif not results[0].question.candidates and results[0].sites:
        differ = "Each closes other sites, and opens the best new ones for that."
    is_exact = all(result.proven for result in results)
    exact = "It is proven that no other such plan comes between them." if is_exact else ""
    end = "The rules allow no further plan." if rank.is_last else ""
    return joined(" ", order, differ, exact, end, RANKING_STOPPED if rank.stopped else "")


def _phasing(results: Sequence[Result], called: str, marks: Mapping[Site, str]) -> Table:
    table = PlanTable.of(*results)
    phases = [result.phase for result in results if result.phase is not None]
    rows = table.today_rows + [
        table.row(index, str(phase.number), _steps(result, phase.opens, marks), given_up(result, phase))
        for index, (result, phase) in enumerate(zip(results, phases, strict=True))
    ]
    own = table.own(results[0])
    outcome = own.statement(0)
    lead = f"After the first phase of {called}, with {sites(len(phases[0].opens))}, {outcome}"
    lead += f", against {own.today_text} today." if own.today_text else "."
    compared = [
        (result, phase)
        for result, phase in zip(results, phases[:-1], strict=False)
        if phase.gives_up is not None
    ]
    if compared:
        loss = max(_loss(result, phase) or 0.0 for result, phase in compared)
        which = "on the way" if len(compared) == len(phases) - 1 else "that could be compared"
        found = "" if all(phase.best_proven for _, phase in compared) else " that was found"
        standing = f"is within {percent(loss)} of" if loss else "is as good as"
        if loss and _goes_by_gain(results[0]):
            standing = f"gives up at most {percent(loss)} of the gain of"
        lead += f" Every phase {which} {standing} the best plan of its size{found}."
    note = "Over all phases together, no other order does better."
    if not phases[0].order_proven:
        cause = "Not every order was tried" if phases[0].stopped else "There were too many orders to try"
        note = f"{cause}, so this is the best that was found, and a better may exist."
    if phases[0].stopped:
        note = f"{PHASES_STOPPED} {note}"
    if results[-1].closed:
        note += " Nothing closes before the last phase."
    return Table(f"In what order to build {called}", rows, note, heading="Phase", lead=lead, style="places")


def _goes_by_gain(result: Result) -> bool:
    return result.before is not None and not find(result.objective).obnoxious


def _loss(result: Result, phase: Phase) -> float | None:
    """What a phase gives up. Beside existing sites, that is a share of the best plan's gain over today."""
    if not phase.gives_up or phase.best_value is None or result.before is None or not _goes_by_gain(result):
        return phase.gives_up
    today, own, best = map(
        find(result.objective).shown, (result.before.value, result.value, phase.best_value)
    )
    return min(1.0, float(abs(own - best) / abs(today - best))) if today != best else 1.0


def given_up(result: Result, phase: Phase) -> str:
    """A sentence that holds a phase against the best plan of its size."""
    best = f"the best plan of {sites(len(result.sites), 'new')}{'' if phase.best_proven else ' found'}"
    if result.unserved and phase.best_value is None:
        return f"There is no room yet for {amount(result.unserved, result.question.served.noun)}."
    if phase.best_value is None:
        return ""
    if phase.gives_up == 0:
        return f"It is as good as {best}."
    value = worth(result.objective, phase.best_value, result.question)
    if (loss := _loss(result, phase)) is None:
        return f"It falls short of {best}, which gives {value}."
    of = "of the gain of" if _goes_by_gain(result) else "against"
    return f"It gives up {percent(loss)} {of} {best}, which gives {value}."


def _firmness(tested: Sensitivity, called: str, marks: Mapping[Site, str]) -> Table:
    """The verdict, and how far each site wanders."""
    result, rows = tested.result, []
    for site in result.sites:
        moves = _wandering(tested, site)
        kept = int((moves < _SAME_PLACE).sum())
        if result.question.candidates:  # Another candidate may stand in the same place.
            kept = sum(any(map(site.is_same_row, run.sites)) for run in tested.runs)
        figures = {"Tests that choose it again": f"{kept:,} of {len(moves):,}"}
        if len(moves) and np.isfinite(moves).all():
            figures["Farthest that it moves"] = trip(float(moves.max()))
        rows.append(Row(marks[site], named(result.question.network, site), figures))
    solved = [run for run in tested.runs if run.best_value is not None]
    for index in result.closed_positions:
        closing = sum(result.question.existing[index] in (run.closed or ()) for run in solved)
        figures = {"Tests that choose it again": f"{closing:,} of {len(solved):,}"}
        rows.append(Row("", f"Closing {site_name(result.question, index)}", figures))
    lead = " ".join(_verdict(tested, called))
    return Table(
        f"How firm is {called}?", rows, _test_note(tested), heading="Choice", lead=lead, style="places"
    )


def has_moved(tested: Sensitivity) -> bool:
    """Whether any run has put a site in another place."""
    return any((_wandering(tested, site) >= _SAME_PLACE).any() for site in tested.result.sites)


def _wandering(tested: Sensitivity, site: Site) -> Floats:
    """For each run with a plan, the metres in a straight line from a site to that plan's nearest new one.

    Without coordinates it is 0 for the same place, and else infinite.
    """
    network = tested.question.network

    def gap(other: Site) -> float:
        if network.is_located(site) and network.is_located(other):
            return float(shapely.distance(site_point(network, site), site_point(network, other)))
        return 0.0 if network.place_key(site) == network.place_key(other) else np.inf

    plans = [run.sites for run in tested.runs if run.best_value is not None]
    return np.array([min(map(gap, sites), default=np.inf) for sites in plans])


def _verdict(tested: Sensitivity, called: str) -> Iterator[str]:
    runs, noun = tested.runs, tested.question.served.noun
    undecided = [run for run in runs if run.best_value is None and not run.proven]
    if tested.firm and _cannot_move(tested):
        yield (
            f"This test cannot tell whether the choice of {called} is firm: the "
            f"{find(tested.objective).measure} does not depend on how many live at each place."
        )
    elif undecided and not any(map(_speaks_against, runs)):
        yield f"This test cannot tell whether the choice of {called} is firm."
    else:
        yield f"The choice of {called} is {'firm' if tested.firm else 'not firm'}."
    errors = (
        [f"the {worded_noun(noun)[0]} of each place off by up to {percent(tested.people_error)}"]
        if tested.people_error
        else []
    )
    if tested.speed_error:
        which = "each road class’s speed" if tested.road_classes > 1 else "all speeds together"
        errors.append(f"{which} off by up to {percent(tested.speed_error)}")
    yield f"It was tested {counted(len(runs), 'time')}, with {listing(errors) or 'no errors'}."
    rival = "the best" if tested.proven else "the best that was found"
    if all(run.regret == 0 for run in runs):
        yield f"{capital(called)} was as good as {rival} every time."
    elif isfinite(tested.worst_regret) and tested.worst_regret > 0:
        share = percent(tested.worst_regret)
        if tested.worst_gain_lost:
            share = f"{percent(tested.worst_gain_lost)} of the change from today"
        yield f"At worst, {called} fell short of {rival} by {_worst_shortfall(tested)} ({share})."
    if short := [run.unserved for run in runs if run.unserved and run.regret is None]:
        yield f"In {counted(len(short), 'run')} it had no room for some, at worst {amount(max(short), noun)}."
    if impossible := sum(run.best_value is None and run.proven for run in runs):
        yield f"In {counted(impossible, 'run')} no plan at all kept the rules."
    if undecided:
        yield f"In {counted(len(undecided), 'run')} the search found no plan, though there may be one."


def _speaks_against(run: Run) -> bool:
    """Whether a run shows that the choice is not firm. A search that found nothing shows nothing."""
    if run.regret is None:
        return bool(run.unserved) or run.proven or run.best_value is not None
    return run.regret > FIRM_REGRET or (run.gain_lost or 0.0) > FIRM_GAIN_LOST


def _cannot_move(tested: Sensitivity) -> bool:
    """Whether only the numbers of people were varied, and these play no part."""
    result = tested.result
    is_weighed = result.capacities or result.question.rules.max_haul is not None
    return find(tested.objective).rests_on_one_home and not tested.speed_error and not is_weighed


def _worst_shortfall(tested: Sensitivity) -> str:
    """In the worst run, in people or as a trip."""
    kind, question = find(tested.objective), tested.question
    run = max(tested.runs, key=lambda each: (each.gain_lost or 0.0, each.regret or 0.0))
    gap = abs(float(kind.shown(run.value) - kind.shown(run.best_value)))
    if kind.power:
        return f"{difference(gap, question.unit)} on the {kind.measure}"
    return worth(tested.objective, gap, question)


def _test_note(tested: Sensitivity) -> str:
    limit = percent(FIRM_REGRET)
    if tested.worst_gain_lost is not None:
        limit += f" of its figure, nor by more than {percent(FIRM_GAIN_LOST)} of the change from today"
    one_class = ""
    if tested.speed_error and tested.road_classes < 2:
        one_class = "The streets have one road class, so no road was faster or slower than the others."
    return joined(
        " ",
        f"A choice counts as firm if it never falls short of the best by more than {limit}.",
        "A site may move far and lose little.",
        "Each place has an error of its own, so the errors largely cancel: the growth of a whole district is "
        "not tested.",
        one_class,
    )
