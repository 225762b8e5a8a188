"""A paper's section on the catchments: each site's roll against its places, and the moves."""

from collections.abc import Iterator

from geoloc.report.blocks import Block, Group, Paragraph
from geoloc.report.documents.paper_maps import PaperMaps
from geoloc.report.text.catchment_rows import move_table, roll_table, who_moves
from geoloc.report.text.options import Option, Options


def catchments(options: Options, _: PaperMaps) -> Iterator[Group]:
    """Of each option that has areas, least loads or enlargements."""
    blocks = [block for option in options.each for block in _of_option(option)]
    if blocks:
        has_areas = any(option.result.areas for option in options.each)
        yield Group(blocks, "Catchments and rolls" if has_areas else "Rolls and places", "catchments")


def _of_option(option: Option) -> Iterator[Block]:
    plan, called, marks = option.result, option.called, option.site_marks
    if not (plan.areas or plan.min_loads or plan.enlarged):
        return
    if plan.moves is not None:
        yield Paragraph(f"With {called}, {who_moves(plan)}.")
    for scenario, own in (plan.scenarios or {"": plan}).items():
        where = f"with {called}, in “{scenario}”" if scenario else f"with {called}"
        yield roll_table(own, f"Each roll against its places, {where}", marks)
        if moves := move_table(own, f"Who moves where, {where}", marks):
            yield moves
