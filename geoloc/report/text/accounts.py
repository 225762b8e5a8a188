"""The account of each kind of answer."""

from collections.abc import Mapping, Sequence
from functools import singledispatch

from geoloc.model.answer import Answer
from geoloc.model.result import Result
from geoloc.model.result_sets import Suitability
from geoloc.model.sensitivity import Sensitivity
from geoloc.objectives.registry import find
from geoloc.report.blocks import Block, Document, Fact, Facts, Paragraph, places
from geoloc.report.text.access_account import access_account
from geoloc.report.text.catchment_rows import move_table
from geoloc.report.text.choice_facts import competitor_tables
from geoloc.report.text.count_rows import counts_account
from geoloc.report.text.district_rows import districts_account
from geoloc.report.text.facts import result_facts, spread_facts
from geoloc.report.text.follow_ups import follow_up_account, given_up
from geoloc.report.text.near_best import room_to_move
from geoloc.report.text.nouns import site_noun, sites
from geoloc.report.text.plan_table import PlanTable
from geoloc.report.text.plans import fixed_steps, plan_title
from geoloc.report.text.scores import evaluation_account, plot_tables, ranking_rows
from geoloc.report.text.site_facts import decision, site_rows
from geoloc.report.text.steps import curve_account
from geoloc.report.text.values import aim_of, term

_SHORT_TABLES = 30
"""Tables of plots stand before the facts, unless they have more rows than this and would bury them."""


def named_results(answer: Answer) -> Mapping[str, Sequence[Result]]:
    """The results within an answer, by what a sentence calls each."""
    plans = answer.scored_plans()
    results = [(label, plan) for label, plan in plans if isinstance(plan, Result)]
    if len(results) > 1:
        return {f"the plan for {label}": [plan] for label, plan in results}
    which = "this" if len(plans) == 1 else "the best"
    return {f"{which} {_kind_of_plan(plan)}": [plan] for _, plan in results}


def _kind_of_plan(result: Result) -> str:
    if result.pieces is not None:
        return "path"
    return "site" if len(result.sites) == 1 and not result.closed else "plan"


@singledispatch
def account(answer: Answer) -> Document:
    """What an answer says of itself. `documents` adds the cautions, the map and the inputs."""
    raise TypeError(f"There are no words for a {type(answer).__name__}.")


account.register(access_account)
account.register(counts_account)
account.register(curve_account)
account.register(districts_account)
account.register(evaluation_account)
account.register(Sensitivity, follow_up_account)


def result_title(result: Result) -> str:
    """What a result is, in a line."""
    count = len(result.sites)
    new = "new " if result.question.existing else ""
    thing = f"{new}{site_noun()}" if count == 1 else sites(count, new.strip())
    if result.pieces is not None:
        thing = site_noun("path")
    if result.units is not None:
        thing = f"place for a {new}unit" if count == 1 else f"places for {count} {new}units"
    title = plan_title(result) or f"Best {thing}{'' if result.proven else ' found'} for the {aim_of(result)}"
    if not result.searched:
        thing = "boundaries" if result.areas and not result.sites else thing
        title = f"The given {thing}, scored for the {aim_of(result)}"
    if result.rank is not None:
        title = f"Number {result.rank.position} in the ranking for the {aim_of(result)}"
    if (phase := result.phase) is not None:
        title = f"Phase {phase.number} of {phase.phases} of a plan for the {aim_of(result)}"
    return title


@account.register
def _result(result: Result) -> Document:
    blocks: list[Block] = [
        Facts([*decision(result), *_against_today(result)], "decision"),
        Paragraph(given_up(result, result.phase) if result.phase else ""),
        Facts(result_facts(result)),
        places(site_rows(result)),
        *filter(None, [move_table(result, "Who moves where")]),
        *competitor_tables(result),
        Facts(spread_facts(result), "details"),
    ]
    return Document(result_title(result), blocks, term(result))


def _against_today(result: Result) -> list[Fact]:
    """What a result achieves on its own aim, in the words of a report."""
    if steps := fixed_steps(result):
        return [("Result", steps)]
    if result.before is None or result.alone is not None or find(result.objective).finds_count:
        return []
    return [("Result", PlanTable.of(result).outcome(0, result))]


@account.register
def _suitability(suitability: Suitability) -> Document:
    best, tables = suitability.best, plot_tables(suitability)
    scored = "plot" if tables else "candidate" if suitability.ranking else "street"
    where = [("Best site" if label == "Site" else label, text) for label, text in decision(best)]
    facts = Facts(result_facts(best))
    body: list[Block] = [facts, *(tables or [places(ranking_rows(suitability))])]
    if 0 < sum(len(table.rows) for table in tables) <= _SHORT_TABLES:
        body = [*tables, facts]
    return Document(
        f"Every {scored} scored for the {aim_of(best)}",
        [
            Facts(where, "decision"),
            Paragraph(room_to_move(suitability)),
            *body,
            Facts(spread_facts(best), "details"),
        ],
        term(best),
    )
