"""An evaluation in words: given sites beside the best ones."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from geoloc.model.answer import RuledOut
from geoloc.model.result import Result
from geoloc.model.result_sets import Evaluation, Score, Suitability
from geoloc.model.scored import Scored
from geoloc.notices import in_units
from geoloc.objectives.registry import find
from geoloc.report.blocks import Document, Facts, Row, Table, places
from geoloc.report.text.access_account import scope_facts
from geoloc.report.text.addresses import kind_of, named
from geoloc.report.text.facts import further_figures
from geoloc.report.text.group_facts import group_means
from geoloc.report.text.hauls import HAUL
from geoloc.report.text.plan_table import TODAY, PlanTable
from geoloc.report.text.plots import (
    MOST_LISTED,
    NEAREST_HOME,
    frontage_remark,
    left_off,
    plot_figures,
    ruled_out_table,
)
from geoloc.report.text.site_facts import BEST_MARK, served, whereabouts
from geoloc.report.text.supply_facts import supply_in_brief
from geoloc.report.text.values import aim, aim_of, proof, term, worth
from geoloc.words import amount, capital, counted, joined, percent, portion, reach, trip

MOST_RANKED = 20


def evaluation_account(evaluation: Evaluation) -> Document:
    """A row for each score, and one for the best."""
    question, best, objective = evaluation.question, evaluation.best, evaluation.objective
    table = evaluation_table(evaluation)
    rows = [row for index in range(len(evaluation.scores)) for row in score_rows(evaluation, table, index)]
    marked = {
        "all" if len(score.sites) > 1 else f"site {index + 1}": score.groups
        for index, score in enumerate(evaluation.scores)
    }
    facts = group_means(marked | ({"the best": best.groups} if best else {}), question.unit)
    facts += scope_facts(evaluation.scores[0])
    if best is not None:
        place = joined(": ", capital(_rival(best)), "" if _is_of_boundaries(best) else whereabouts(best))
        rows.append(table.row(len(evaluation.scores), BEST_MARK, place, proof(best)))
    given = [site for score in evaluation.scores for site in score.sites]
    count = len(given)
    purpose = aim_of(best) if best else aim(objective, question)
    manner = " together" if evaluation.together and count > 1 else ""
    title = f"{counted(count, kind_of(given))} scored{manner} for the {purpose}"
    if _is_of_boundaries(best or evaluation.scores[0]):
        title = f"Boundaries scored for the {purpose}"
    blocks: list[Table | Facts] = [places([*table.today_rows, *rows]), Facts(facts)]
    return Document(title, blocks, term(best) if best else objective)


def evaluation_finding(evaluation: Evaluation) -> str:
    """Which score is the best, what it achieves, and how it stands to the best of all."""
    scores, sign = evaluation.scores, find(evaluation.objective).sign
    index = min(range(len(scores)), key=lambda index: sign * scores[index].value)
    score = scores[index]
    leader = f"Of the {len(scores):,} that were scored, {score.label} does best." if len(scores) > 1 else ""
    return joined(
        " ", leader, evaluation_table(evaluation).outcome(index, score), _verdict(evaluation, score)
    )


def evaluation_table(evaluation: Evaluation) -> PlanTable:
    """Each score, and then the best."""
    return PlanTable.of(*evaluation.scores, *filter(None, [evaluation.best]))


def ranking_rows(suitability: Suitability, most: int = MOST_RANKED) -> list[Row]:
    """The best of the candidates in order, and today."""
    question, objective = suitability.question, suitability.objective
    name = capital(find(objective).measure)
    words = partial(worth, objective, question=question)
    if find(objective).line == "Within":
        name = f"Within {reach(suitability.best.radius or 0.0, question.unit)}"
        words = partial(portion, whole=suitability.population, noun=question.served.noun)
    rows = []
    for rank, each in enumerate(suitability.ranking[:most], 1):
        figures = {name: words(each.value) if math.isfinite(each.value) else "–"}
        if each.nearest_home is not None and not (question.by_air and find(objective).line == "Nearest home"):
            figures[NEAREST_HOME] = trip(each.nearest_home)
        if each.haul is not None:
            figures[HAUL] = trip(each.haul, question.haul_unit)
        figures |= further_figures(each.scored)
        # Where the best exposes nobody, a loss is no share of anything, and the row's figure tells it.
        has_standing = rank > 1 and (math.isfinite(each.worse_by) or not math.isfinite(each.value))
        standing = f"{capital(against_best(suitability, each.worse_by))}." if has_standing else ""
        remark = joined(" ", standing, frontage_remark(each.site))
        rows.append(
            Row(str(rank), named(question.network, each.site), figures | plot_figures(each.site), remark)
        )
    if rows and suitability.by_gain and (before := suitability.best.before):
        today = {name: words(before.value)}
        rows.append(Row("Now", TODAY, today))
    return rows


def plot_tables(suitability: Suitability) -> list[Table]:
    """Where the candidates are plots, those that the rules allow in order, and then the others."""
    if not suitability.question.has_plots:
        return []
    rows = ranking_rows(suitability, MOST_LISTED)
    ranked = Table(
        "The plots that the rules allow, in order", rows, left_off(len(suitability.ranking)), heading="Plot"
    )
    others = ruled_out_table(suitability.question, suitability.ruled_out)
    return [ranked, others] if others else [ranked]


def against_best(suitability: Suitability, loss: float) -> str:
    """How a place stands to the best site, from its `worse_by`."""
    if abs(loss) < 1e-9:
        return "as good as the best"
    if not math.isfinite(loss):
        return "worse than the best"
    if not suitability.by_gain:
        return f"{percent(abs(loss))} {'worse' if loss > 0 else 'better'} than the best"
    if find(suitability.objective).obnoxious:
        return f"{percent(abs(loss))} {'more' if loss > 0 else 'less'} harm than the best"
    return "no gain on today" if loss > 1 - 1e-9 else f"{percent(1 - loss)} of the best site’s gain"


def score_rows(evaluation: Evaluation, table: PlanTable, index: int) -> Iterator[Row]:
    """The row of a score and, if it is of a set, one for each site. Sites are numbered as they were given."""
    question, score = evaluation.question, evaluation.scores[index]
    no_room = (
        f"There is no room for {amount(score.unserved, question.served.noun)}." if score.unserved else ""
    )
    supply = f"{supply_in_brief(score, score.supply)}." if score.supply else ""
    breaches = (_breach(each, len(score.sites)) for each in score.breaches)
    verdict = joined(" ", _verdict(evaluation, score), supply, no_room, *breaches)
    is_of_boundaries = _is_of_boundaries(evaluation.best or score)
    if len(score.sites) == 1 and not is_of_boundaries:
        row = table.row(index, str(index + 1), named(question.network, score.sites[0]), verdict)
        yield replace(row, figures=row.figures | plot_figures(score.sites[0]))
        return
    scored = "These boundaries" if is_of_boundaries else f"The {len(score.sites):,} sites together"
    yield table.row(index, "All", scored, verdict)
    for order, site in enumerate(score.sites):
        figures = served(score.people_per_site[order], evaluation) if score.people_per_site else {}
        yield Row(str(order + 1), named(question.network, site), figures)


def _breach(plot: RuledOut, sites: int) -> str:
    subject = "It" if sites == 1 else plot.site.label or "One site"
    return f"{subject} breaks the rules: {'; '.join(map(in_units, plot.reasons))}."


def _is_of_boundaries(plan: Scored) -> bool:
    """Whether the sites are given, and only their catchments are in question."""
    return plan.areas is not None and len(plan.sites) == len(plan.question.rules.fixed or ())


def _rival(best: Result) -> str:
    sites = "path" if best.pieces else "site" if len(best.sites) == 1 else f"{len(best.sites)} sites"
    if _is_of_boundaries(best):
        sites = "boundaries"
    return f"the best {sites}{'' if best.proven else ' found'}"


def _share_of_gain(best: Result, score: Score) -> float | None:
    """Beside existing sites, a score's gain over today as a share of the best one's."""
    kind = find(best.objective)
    if best.before is None or kind.obnoxious or (kind.needs_everyone() and not best.compares_with_today):
        return None
    today, own, most = (float(kind.shown(value)) for value in (best.before.value, score.value, best.value))
    if kind.sign * (today - most) <= 0 or kind.sign * (today - own) < 0:
        return None
    return abs((today - own) / (today - most))


def _verdict(evaluation: Evaluation, score: Score) -> str:
    if evaluation.best is None or score.worse_by is None:
        return ""
    rival = _rival(evaluation.best)
    subject = f"{score.label} is" if len(score.sites) == 1 else "Together they are"
    if _is_of_boundaries(evaluation.best):
        subject = "They are"
    if abs(score.worse_by) < 1e-9:
        return f"{subject} as good as {rival}."
    verdict = (
        f"{subject} {percent(abs(score.worse_by))} {'worse' if score.worse_by > 0 else 'better'} than {rival}"
    )
    kind = find(evaluation.objective)
    if (share := _share_of_gain(evaluation.best, score)) is not None:
        gains = "gains" if len(score.sites) == 1 else "gain"
        verdict = f"{subject.rpartition(' ')[0]} {gains} {percent(share)} as much over today as {rival}"
    elif kind.power > 1:
        shown = percent(abs(kind.shown(1 + score.worse_by) - 1))
        verdict += f" in {kind.name} ({shown} in {(kind.line or kind.measure).lower()})"
    if score.worse_by > 0 or not evaluation.best.proven:
        return f"{verdict}."
    if evaluation.best.efficient_only:
        return f"{verdict}, but only places that no other beats for everyone at once are considered."
    return f"{verdict}, but the rules allow no new {kind_of(score.sites)} there."
