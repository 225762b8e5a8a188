"""Name a standard that no plan can meet, with the most that one can reach."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats
from geoloc.dispatch import table
from geoloc.dispatch.task import Task
from geoloc.errors import ImpossiblePlanError, NoPlanError
from geoloc.graph.directed import DirectedGraph
from geoloc.objectives.coverage import Coverage
from geoloc.solvers.discrete.plans.causes import short_of
from geoloc.solvers.standards import SpotStandards, people_within
from geoloc.solvers.tolerances import NEGLIGIBLE
from geoloc.words import counted

_MOST_TRIED = 5
_REMEDY = "Lower the share, raise the radius, or allow {}."


def check_standards(task: Task) -> None:
    """Refuse standards that a site at every allowed place would not meet."""
    if (standards := task.plan.standards) is None:
        return
    most = _with_every_place(task, standards)
    rows = np.flatnonzero(most < standards.share - NEGLIGIBLE)
    if not len(rows):
        return
    names = [standards.names[row] for row in rows.tolist()]
    sentences = list(_beyond_the_plan(task, standards, names))
    sentences = sentences or [
        f"The standard {name} cannot be met: with a site at every allowed place, the most that can be "
        f"reached is {short_of(share)}."
        for name, share in zip(names[:_MOST_TRIED], most[rows].tolist(), strict=False)
    ]
    if len(rows) > _MOST_TRIED:
        sentences.append(f"Nor can {len(rows) - _MOST_TRIED:,} more be met.")
    raise ImpossiblePlanError(" ".join([*sentences, _REMEDY.format("more places")]), option="standards")


def explained(task: Task, error: NoPlanError) -> NoPlanError:
    """The error of a search or, if a standard that it missed cannot be met alone, one that says so."""
    standards = task.plan.standards
    if standards is None or not (sentences := list(_beyond_the_plan(task, standards, error.broken))):
        return error
    return ImpossiblePlanError(" ".join([*sentences, _REMEDY.format("more sites")]), option="standards")


def _with_every_place(task: Task, standards: SpotStandards) -> Floats:
    """No plan reaches more. For a round trip, all count who have a street."""
    problem, weights = task.problem, standards.anyone
    graph = problem.graph
    if not weights.any() or (isinstance(graph, DirectedGraph) and graph.round_trip):
        return np.asarray(standards.weight.sum(axis=1))
    is_under = np.append(np.zeros(graph.nodes, np.bool_), problem.open_edges & task.plan.anywhere)
    places = np.union1d(np.flatnonzero(problem.open_nodes), task.plan.nodes[task.plan.existing])
    everywhere = task.metric.with_existing(replace(problem.with_people(weights), start_up=0.0), places)
    trips = task.metric.trips(everywhere, [])
    others = people_within(standards.weight * ~is_under, standards.radius, trips, weights)
    return np.asarray(others + standards.weight @ is_under * (standards.radius >= 0))


def _beyond_the_plan(task: Task, standards: SpotStandards, names: Sequence[str]) -> Iterator[str]:
    """For each of some standards that cannot be met even alone, a sentence with the most that can be."""
    limits = task.plan.constraints
    if limits.count is None and not np.isfinite(limits.budget):
        return
    bare = task.without(capacities=True, standards=True)
    if limits.count is None:
        any_number = replace(bare.plan.constraints, count=limits.most, or_fewer=True)
        bare = replace(bare, plan=replace(bare.plan, constraints=any_number))
    sites = counted(limits.most, "new site")
    for row in [standards.names.index(name) for name in names if name in standards.names][:_MOST_TRIED]:
        weights = standards.weight[[row]].toarray()[0]
        value = bound = 0.0
        if weights.any() and standards.radius[row] > 0:
            problem = replace(bare.problem.with_people(weights / weights.sum()), start_up=0.0)
            objective = Coverage(radius=float(standards.radius[row]))
            try:
                found = table.solve(
                    replace(bare, objective=objective, plan=replace(bare.plan, problem=problem))
                )
            except NoPlanError:
                return
            value, bound = (float(weights.sum()) * share for share in (found.value, found.bound))
        if bound >= standards.share[row] - NEGLIGIBLE:
            continue
        most = f"the most that can be reached is {short_of(value)}"
        if limits.capacitated:
            most += ", if the capacities allow"
        if short_of(value) != short_of(bound):
            most = (
                f"the best plan found reaches {short_of(value)}, and none can reach {short_of(bound + 0.01)}"
            )
        yield f"The standard {standards.names[row]} cannot be met with {sites}: {most}."
