"""The areas and the moves of an answer on single people, without the figures that tell of a few."""

from collections import defaultdict
from dataclasses import replace
from typing import TypeVar

from geoloc.model.catchments import AreaResult
from geoloc.model.demand import is_enough, is_few
from geoloc.model.scored import Scored

Kind = TypeVar("Kind", bound=Scored)

FEW_IN_AN_AREA = (
    "The people and the trips of an area of fewer than five are not shown, and nor are those that would give "
    "them away. They count in every other figure."
)


def with_private_areas(plan: Kind) -> Kind:
    """An empty area is hidden too, or the other hidden ones would be known to hold somebody."""
    rows = plan.areas
    if rows is None or any(row.people is None for row in rows):
        return plan
    hidden = {index for index, row in enumerate(rows) if not is_enough(row.people)}
    # What is hidden of a roll, of a move or of those who move is their total less what is shown.
    totals: dict[object, list[int]] = defaultdict(list)
    for index, row in enumerate(rows):
        for key in (("move", row.site_before, row.site), ("roll", row.site), ("moved", row.moves), "all"):
            totals[key].append(index)
    while shown := next(filter(None, (_to_hide(rows, own, hidden) for own in totals.values())), None):
        hidden.add(min(shown, key=lambda index: rows[index].people or 0.0))
    areas = tuple(
        replace(row, people=None, mean=None, mean_before=None) if index in hidden else row
        for index, row in enumerate(rows)
    )
    few = [move for move in plan.moves or () if is_few(move.people)]
    if few:
        # A small move follows from its site's roll and other moves, so none of those is shown.
        sites = {move.site for move in few}
        moves = (replace(move, people=None) if move.site in sites else move for move in plan.moves or ())
        is_told = is_few(sum(move.people or 0.0 for move in few if move.site_before not in (None, move.site)))
        plan = replace(plan, moves=tuple(moves), moved=None if is_told else plan.moved)
    warnings = (*plan.warnings, FEW_IN_AN_AREA) if hidden else plan.warnings
    return replace(plan, areas=areas, warnings=warnings)


def _to_hide(rows: tuple[AreaResult, ...], members: list[int], hidden: set[int]) -> list[int]:
    """The areas of a total that are shown, if the others hold only a few people together."""
    unseen = sum(rows[index].people or 0.0 for index in members if index in hidden)
    return [index for index in members if index not in hidden] if is_few(unseen) else []
