"""The document of any answer."""

from dataclasses import replace
from functools import cache
from typing import Any

from geoloc.model.answer import Answer
from geoloc.model.result_sets import Comparison
from geoloc.model.study import Paper
from geoloc.report.blocks import Block, Cautions, Document, Facts, Map, Paragraph, Warnings
from geoloc.report.documents.charts import slider_of
from geoloc.report.summary import as_text
from geoloc.report.text.accounts import account, named_results
from geoloc.report.text.cautions import cautions
from geoloc.report.text.input_facts import input_details, input_facts
from geoloc.report.text.links import link_words
from geoloc.report.text.scenario_rows import scenario_facts, scenario_tables
from geoloc.report.text.standard_rows import plans_of, standards_table
from geoloc.report.text.zone_rows import zone_source, zone_table
from geoloc.words import capital, naming


def summarize(answer: Answer) -> str:
    """An answer in a planner's words, and a comparison in brief. Its warnings are left to the caller."""
    with naming(answer._kept_presentation):
        if isinstance(answer, Comparison):
            from geoloc.report.documents.paper import in_brief

            told = in_brief(answer)
        else:
            told = document(answer)
        return as_text(replace(told, credits=answer.question.credits))


def document(answer: Answer, title: str | None = None) -> Document:
    """Under the user's title, if there is one. Options make a paper, and any other answer a single sheet."""
    if isinstance(answer, Comparison | Paper):
        from geoloc.report.documents.paper import paper

        return paper(answer, title)
    own = account(answer)
    decision = [block for block in own.each(Facts) if block.role == "decision"]
    details = [block for block in own.each(Facts) if block.role == "details"]
    body = [block for block in own.blocks if block not in (*decision, *details)]
    zones = zone_table(*zone_source(answer))
    blocks: list[Block] = [
        *decision,
        *(Facts([fact], "decision") for fact in scenario_facts(answer)),
        Cautions(cautions(answer, answer.warnings, named_results(answer))),
        _map(answer),
        Paragraph(f"{own.title}." if title else ""),
        *_with_inputs(body, answer),
        *scenario_tables(answer),
        *filter(None, [standards_table(plans_of(answer), answer.question), zones]),
        Facts(
            [*(line for each in details for line in each.lines), *input_details(answer.question)], "details"
        ),
        Warnings(answer.warnings),
    ]
    return replace(own, title=title or own.title, blocks=blocks)


def _with_inputs(blocks: list[Block], answer: Answer) -> list[Block]:
    """Any new links and who was counted, at the end of the answer's own facts."""
    inputs = input_facts(answer.question, answer.demand)
    if links := next((scored.links for _, scored in answer.scored_plans() if scored.links), None):
        inputs = [("Adds", capital(link_words(links))), *inputs]
    own = next((block for block in blocks if isinstance(block, Facts)), None)
    if own is None:
        return [*blocks, Facts(inputs)]
    return [Facts([*own.lines, *inputs]) if block is own else block for block in blocks]


def _map(answer: Answer) -> Map:
    """A summary draws no map, so it does not wait for the code that does."""

    @cache
    def draw() -> Any:
        from geoloc.report.drawing.scenes import scene

        return scene(answer)

    def draw_still() -> Any:
        from geoloc.report.drawing.plot_layers import close_up

        return close_up(draw(), answer)

    description = "The sites on a map of the streets"
    return Map(draw, description, is_main=True, draw_still=draw_still, slider=slider_of(answer))
