"""The standards as a table of passes and failures."""

import math
from collections.abc import Mapping, Sequence

from geoloc.model.answer import Answer
from geoloc.model.standard import StandardResult, standard_words
from geoloc.problem.question import Question
from geoloc.report.blocks import Row, Table
from geoloc.words import counted, headcount, heading, listing, number

TODAY = "Today"
_MOST_NAMED = 5

Plans = Mapping[str, Sequence[StandardResult]]
"""The rows of some plans, under the headings of their columns."""


def plans_of(answer: Answer) -> Plans:
    """Those of an answer's plans that were held to standards."""
    found = {label: scored.standards for label, scored in answer.scored_plans() if scored.standards}
    if len(found) > 1:
        return found
    rows = answer.standards or next(iter(found.values()), ())
    return {"With the plan" if rows[0].met_before is not None else "Reached": rows} if rows else {}


def standards_table(plans: Plans, question: Question) -> Table | None:
    """A row for each standard, with today's figure and that of each plan."""
    by_terms = {title: {row.terms: row for row in rows} for title, rows in plans.items()}
    listed: dict[object, StandardResult] = {}
    for rows in by_terms.values():
        for terms, row in rows.items():
            if terms not in listed or listed[terms].met_before is None:
                listed[terms] = row
    if not listed:
        return None
    noun = question.served.noun
    lines = []
    for row in listed.values():
        group = None if row.group == row.name else row.group
        figures = {
            heading(noun): headcount(row.people, noun),
            "Standard": standard_words(row.share, row.radius, question.unit, group),
        }
        if row.met_before is not None:
            figures[TODAY] = _verdict(row.reached_before, row.share, row.met_before)
        for title, rows in by_terms.items():
            if (own := rows.get(row.terms)) is not None:
                figures[title] = _verdict(own.reached, own.share, own.met)
        lines.append(Row("", row.name, figures))
    note = "Those who can reach no site count against a standard." if _any_beyond(plans) else ""
    return Table("Standards", lines, note, heading="For", lead=_lead(plans, list(listed.values())))


def _any_beyond(plans: Plans) -> bool:
    return any(row.beyond_reach for rows in plans.values() for row in rows)


def _verdict(reached: float | None, share: float, met: bool) -> str:
    """A share is rounded down, so that a failure never reads as the figure that it misses."""
    if reached is None:
        return "nobody lives here"
    tenths = math.floor(1000 * max(reached, share * met) + (1e-6 if met else 0.0))
    return f"{'met' if met else 'not met'}, {number(tenths / 10, 4)}%"


def _lead(plans: Plans, rows: Sequence[StandardResult]) -> str:
    """How many are met, today and by each plan."""
    sentences = []
    if before := [row.met_before for row in rows if row.met_before is not None and row.people]:
        sentences.append(f"Today {_tally(before)}.")
    for title, own in plans.items():
        if met := [row.met for row in own if row.people]:
            subject = title if len(plans) > 1 else "With the plan" if before else "With these sites"
            sentences.append(f"{subject}{':' if len(plans) > 1 else ''} {_tally(met)}.")
    return " ".join(sentences)


def _tally(met: Sequence[bool]) -> str:
    if len(met) == 1:
        return f"the standard is {'met' if met[0] else 'not met'}"
    if all(met):
        return f"all {len(met):,} standards are met"
    return (
        f"{sum(met) or 'none'} of the {counted(len(met), 'standard')} {'is' if sum(met) <= 1 else 'are'} met"
    )


def failures(rows: Sequence[StandardResult]) -> str:
    """The names of the rows that are not met, as a list in words."""
    return listing(list(dict.fromkeys(row.name for row in rows if not row.met)), _MOST_NAMED)
