"""A paper's section on the catchments: the boundaries, each site's roll against its places, and the moves."""

from collections.abc import Iterator
from functools import cache, partial

from geoloc.report.blocks import Block, Group, Map, Paragraph
from geoloc.report.documents.paper_maps import PaperMaps
from geoloc.report.drawing.scene import Scene
from geoloc.report.text.catchment_rows import move_table, roll_table, who_moves
from geoloc.report.text.options import Option, Options


def catchments(options: Options, maps: PaperMaps) -> Iterator[Group]:
    """Of each option that has areas, least loads or enlargements."""
    blocks = [block for option in options.each for block in _of_option(option, maps)]
    if blocks:
        has_areas = any(option.result.areas for option in options.each)
        yield Group(blocks, "Catchments and rolls" if has_areas else "Rolls and places", "catchments")


def _of_option(option: Option, maps: PaperMaps) -> Iterator[Block]:
    plan, called, marks = option.result, option.called, option.site_marks
    if not (plan.areas or plan.min_loads or plan.enlarged):
        return
    if plan.moves is not None:
        yield Paragraph(f"With {called}, {who_moves(plan)}.")
    if plan.areas:
        beside = "" if plan.moves is None else ", with today’s boundaries and the areas that move"
        description = f"A map of the catchments under {called}{beside}."
        yield Map(cache(partial(_map, option, maps)), description, f"The catchments with {called}")
    for scenario, own in (plan.scenarios or {"": plan}).items():
        where = f"with {called}, in “{scenario}”" if scenario else f"with {called}"
        yield roll_table(own, f"Each roll against its places, {where}", marks)
        if moves := move_table(own, f"Who moves where, {where}", marks):
            yield moves


def _map(option: Option, maps: PaperMaps) -> Scene | None:
    names = (f"{name}-{option.mark}" for name in ("moving", "boundaries", "boundaries-today", "areas"))
    return maps.showing([*maps.marks_of(option), *maps.layers("existing", *names)])
