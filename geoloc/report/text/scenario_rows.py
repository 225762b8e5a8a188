"""How a plan fares in each of the scenarios that it was chosen for, or scored in."""

from collections.abc import Iterator
from dataclasses import replace

from geoloc.model.answer import Answer
from geoloc.model.scored import Scored, worst_of
from geoloc.report.blocks import Fact, Row, Table
from geoloc.report.text.plan_table import PlanTable
from geoloc.words import counted, headcount, heading, number

_MOST_TABLES = 6


def _with_scenarios(answer: Answer) -> list[tuple[str, Scored]]:
    return [(label, plan) for label, plan in answer.scored_plans() if plan.scenarios]


def scenario_facts(answer: Answer) -> Iterator[Fact]:
    """Whose figures an answer gives."""
    if not (plans := [plan for _, plan in _with_scenarios(answer)]):
        return
    scenarios = counted(len(plans[0].scenarios), "scenario")
    if len(plans[0].scenarios) == 1:
        yield "Scenario", next(iter(plans[0].scenarios))
    elif plans[0].combine == "pooled":
        weighted = ", each counted by its weight" if _weights(plans[0]) else ""
        yield "Scenarios", f"The figures are for all the people of {scenarios} together{weighted}."
    elif len(worst := {worst_of(plan.scenarios) for plan in plans}) == 1:
        yield "Scenarios", f'The figures are those of "{worst.pop()}", the worst of {scenarios}.'
    else:
        yield "Scenarios", f"The figures of each plan are those of its worst of {scenarios}."


def _weights(plan: Scored) -> dict[str, float]:
    """By name, where they count and are not all 1."""
    weights = {name: each.weight for name, each in (plan.question.rules.scenarios or {}).items()}
    return weights if plan.combine == "pooled" and set(weights.values()) != {1} else {}


def scenario_tables(answer: Answer) -> list[Table]:
    """For each plan, a row for each scenario, with its change from today in that scenario."""
    return [
        Table(
            f"In each scenario: {label}" if label else "In each scenario",
            list(_rows(plan)),
            note="A change is from today in the same scenario." if plan.question.existing else "",
            heading="Scenario",
            is_aside=position >= _MOST_TABLES,
        )
        for position, (label, plan) in enumerate(_with_scenarios(answer))
    ]


def _rows(plan: Scored) -> Iterator[Row]:
    weights, worst = _weights(plan), worst_of(plan.scenarios) if plan.combine == "worst" else None
    for name, own in plan.scenarios.items():
        noun = own.question.served.noun
        row = PlanTable.of(own).row(0, "", f"{name} (the worst)" if name == worst else name)
        first = {heading(noun): headcount(own.population, noun)}
        if weights:
            first["Weight"] = number(weights[name])
        yield replace(row, figures=first | row.figures)
