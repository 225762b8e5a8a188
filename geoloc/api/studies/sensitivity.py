"""Ask a result's question again with errors in the people and the speeds, and hold its plan against each."""

from collections import Counter
from dataclasses import replace
from functools import partial
from math import inf
from statistics import fmean

import numpy as np

from geoloc.api.given_sites import loss_against
from geoloc.api.outcome import Outcome
from geoloc.api.safety import is_proven
from geoloc.api.scoring import Scorer, score
from geoloc.api.solving import Found, builder_of, find_solution
from geoloc.api.studies.decisions import Decision, question_of, require_search, with_graded_value
from geoloc.api.workers import run_all
from geoloc.arrays import Floats
from geoloc.checks import check_whole
from geoloc.errors import (
    GeolocError,
    ImpossiblePlanError,
    InputError,
    NoPlanError,
)
from geoloc.io.profiles.costing import road_classes
from geoloc.io.profiles.files import read_profile
from geoloc.model.demand import Demand
from geoloc.model.profile import OTHER_CLASSES
from geoloc.model.result import Result
from geoloc.model.result_sets import Score
from geoloc.model.sensitivity import FIRM_GAIN_LOST, FIRM_REGRET, Run, Sensitivity
from geoloc.options import checked
from geoloc.problem.plan_values import read_plan
from geoloc.problem.question import Question
from geoloc.progress import Clock
from geoloc.solvers.tolerances import PROOF
from geoloc.words import counted


def sensitivity(
    result: Result,
    people: float,
    speeds: float,
    runs: int,
    seed: int,
    *,
    workers: int | None,
    scheduler: str | None,
    time_limit: float | str | None,
) -> Sensitivity:
    """`Result.sensitivity` describes it."""
    people = checked("people", people)
    speeds = checked("speeds", speeds)
    runs = checked("runs", runs)
    seed = check_whole(seed, "seed", least=0)
    question = with_graded_value(question_of(result, "sensitivity"), len(result.sites))
    require_search(result, "sensitivity")
    _check_errors(question, people, speeds)
    errors = _Errors(question, people, speeds)
    rows = sorted(question.positions_of(result.sites))
    asked = Question(
        question.demand, question.objective, question.rules, question.plan
    )  # Workers get no map.
    one_run = partial(_run, asked, Decision.of(result, question), rows, errors)
    seeds = dict(enumerate(np.random.SeedSequence(seed).spawn(runs)))
    finished: dict[int, Run] = {}
    for index, outcome in run_all(
        {index: partial(one_run, own) for index, own in seeds.items()},
        "runs done",
        workers=checked("workers", workers),
        scheduler=scheduler,
        time_limit=checked("time_limit", time_limit),
    ):
        if isinstance(outcome, Exception):
            raise outcome
        finished[index] = replace(outcome.value, draw=index)
    if not finished:
        raise GeolocError("No run was finished before the interruption.")
    warnings = list(result.warnings)
    if len(finished) < runs:
        warnings.append(f"The test was interrupted after {counted(len(finished), 'run')} of {runs:,}.")
    done = tuple(finished[index] for index in sorted(finished))
    regrets = [run.regret for run in done if run.regret is not None]
    worst = max(regrets, default=inf)
    gain_lost = max((run.gain_lost for run in done if run.gain_lost is not None), default=None)
    objective = question.objective
    return Sensitivity(
        result=result,
        objective=objective.name,
        unit=objective.in_units(result.question.unit, question.demand.noun, 1.0)[0],
        sites=result.sites,
        people_error=people,
        speed_error=speeds,
        road_classes=len(errors.present),
        seed=seed,
        worst_regret=worst,
        mean_regret=fmean(regrets) if regrets else inf,
        worst_gain_lost=gain_lost,
        firm=len(regrets) == len(done) and worst <= FIRM_REGRET and (gain_lost or 0.0) <= FIRM_GAIN_LOST,
        proven=all(run.proven for run in done),
        runs=done,
        demand=result.demand,
        warnings=tuple(warnings),
        question=result.question,
    )


def score_in_run(tested: Sensitivity, run: Run) -> Score:
    """Every figure of the plan that was tested, with the errors of one run drawn again."""
    assert run.draw is not None
    question = with_graded_value(tested.question, len(tested.sites))
    random = np.random.default_rng(np.random.SeedSequence(tested.seed, spawn_key=[run.draw]))
    drawn = _Errors(question, tested.people_error, tested.speed_error).drawn(question, random)
    builder = builder_of(drawn)
    scorer = Scorer(builder, drawn.objective, read_plan(builder, drawn.plan))
    return score(Score, Decision.of(tested.result, question).outcome(scorer), tested.sites, (), label="")


def _check_errors(question: Question, people: float, speeds: float) -> None:
    if people and question.demand.densities:
        raise InputError("People from density functions have no places to vary. Give `people` as 0.")
    if speeds and not question.demand.network.takes("profile"):
        raise InputError("A matrix has no roads whose `speeds` could be off. Leave it out.")
    if speeds and question.rules.cost != "time":
        raise InputError(
            'These trips are measured in metres, so `speeds` changes nothing. Add `cost="time"`.'
        )


class _Errors:
    """Each is drawn evenly from minus to plus its share, apart from all the others."""

    def __init__(self, question: Question, people: float, speeds: float) -> None:
        self._people = people
        self._speeds = speeds
        self.present = set(road_classes(question.demand.network.require_streets()).tolist() if speeds else ())
        """The road classes that the streets have."""
        self._classes = sorted({*self.present, OTHER_CLASSES} - {""})

    def drawn(self, question: Question, random: np.random.Generator) -> Question:
        """The question with errors in it, and without what only a report needs."""
        rules = replace(question.rules, by=None, name_column=None)
        demand = self._with_other_people(question.demand, random) if self._people else question.demand
        if self._people and not question.objective.obnoxious and rules.inset is None:
            demand = replace(demand, extent=None)  # Only warnings would need it, and they take time.
        if self._speeds:
            factors = random.uniform(1 - self._speeds, 1 + self._speeds, len(self._classes)).tolist()
            profile = read_profile(rules.profile).scaled(dict(zip(self._classes, factors, strict=True)))
            rules = replace(rules, profile=profile)
        return Question(demand, question.objective, rules, question.plan)

    def _with_other_people(self, demand: Demand, random: np.random.Generator) -> Demand:
        def off(people: Floats) -> Floats:
            return people * random.uniform(1 - self._people, 1 + self._people, len(people))

        on_nodes = off(demand.on_nodes)
        along = demand.along._replace(people=off(demand.along.people))
        placed = float(on_nodes.sum() + along.people.sum())
        tally = replace(demand.tally, read=demand.tally.read - demand.tally.placed + placed, placed=placed)
        homes = demand.all_homes and replace(demand.all_homes, people=off(demand.all_homes.people))
        return replace(demand, on_nodes=on_nodes, along=along, tally=tally, all_homes=homes, groups={})


def _run(
    question: Question,
    decision: Decision,
    rows: list[int],
    errors: _Errors,
    seed: np.random.SeedSequence,
    clock: Clock,
) -> Run:
    """`rows` are the positions of the decision's sites among the candidates, in order."""
    question = errors.drawn(question, np.random.default_rng(seed))
    objective = question.objective
    builder = builder_of(question)
    plan = read_plan(builder, question.plan)

    def own_outcome() -> Outcome:
        return decision.outcome(Scorer(builder, objective, plan))

    try:
        found = find_solution(builder, objective, plan, clock)
    except NoPlanError as error:
        own = own_outcome()
        value = own.value * own.model.units[1]
        proven = isinstance(error, ImpossiblePlanError)
        return Run(sites=(), best_value=None, value=value, regret=None, unserved=own.unserved, proven=proven)
    complete = found.model.completed(found.solution)
    closed = tuple(np.flatnonzero(~complete.open.kept).tolist())
    best = found.solution.value * found.model.units[1]
    run = Run(
        sites=complete.sites,
        closed=tuple(builder.existing[position] for position in closed) if plan.close else None,
        best_value=best,
        value=best,
        regret=0.0,
        gain_lost=0.0 if _has_today(found) else None,
        proven=is_proven(found.solution.value, found.solution.bound),
    )
    is_same_plan = (
        closed == decision.closed
        and Counter(complete.sites) == Counter(decision.sites)
        and sorted(found.model.question.positions_of(complete.sites)) == rows
    )
    return run if is_same_plan else _against(run, own_outcome(), found)


def _against(run: Run, own: Outcome, found: Found) -> Run:
    """A run whose best plan is another than the one that is tested."""
    objective, best = found.model.objective, found.solution.value
    run = replace(run, value=own.value * own.model.units[1], unserved=own.unserved)
    if objective.needs_everyone() and _leaves_out_more(own, found):
        return replace(run, regret=None, gain_lost=None)
    shortfall = objective.sign * (own.value - best)
    if shortfall <= PROOF * abs(best):
        return run
    regret = loss_against(objective, own.value, best)
    run = replace(run, regret=inf if regret is None else regret)
    if run.gain_lost is None or (today := found.model.today) is None:
        return run
    gain = abs(objective.value_for_all(today.trips) - best)
    return replace(run, gain_lost=shortfall / gain if gain > PROOF * abs(best) else None)


def _leaves_out_more(own: Outcome, found: Found) -> bool:
    if own.unserved:
        return True
    return bool(own.unreachable) and not is_proven(own.unreachable, found.outcome().unreachable)


def _has_today(found: Found) -> bool:
    """Whether there is a today with a trip for everyone, so that a plan is judged by the change it makes."""
    today = found.model.today
    return today is not None and bool(np.isfinite(today.trips.low).all())
