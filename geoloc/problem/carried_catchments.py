"""Carry a plan's areas, boundaries and enlargements into a question with other sites or other streets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoloc.errors import InputError
from geoloc.model.catchments import CatchmentAreas, Decided
from geoloc.problem.areas import among
from geoloc.problem.question import Question
from geoloc.problem.same_town import in_plane_of, same_streets
from geoloc.solvers.refine.plans.allocation_rules import GONE


def with_catchments(
    target: Question,
    source: Question,
    new: Sequence[int] | None = None,
    old: Sequence[int] | None = None,
    *,
    keeps_today: bool = False,
) -> Question:
    """A question with another's rules on who goes where, and with what that one has decided.

    `new` and `old` have the position in the target of each fixed and each existing site of the source, or -1.
    By default they are the same. If the target `keeps_today`, nobody has a site today by their area.
    """
    if source.rules.areas is None and source.plan.decided is None and not source.plan.has_min_load:
        return target
    fixed, decided = source.rules.fixed or (), source.plan.decided
    new = range(len(fixed)) if new is None else new
    old = range(len(source.existing)) if old is None else old
    count = len(target.rules.fixed or ())
    if decided is not None and decided.sites == fixed:
        positions = [*new, *(count + at if at >= 0 else GONE for at in old)]
        enlarged = (replace(each, position=old[each.position]) for each in decided.enlarged)
        decided = replace(
            decided,
            sites=target.rules.fixed or (),
            owners=decided.owners and tuple(positions[at] if at >= 0 else at for at in decided.owners),
            enlarged=tuple(each for each in enlarged if each.position >= 0 and target.plan.has_capacity),
        )
    else:
        decided = None
    plan = replace(
        target.plan,
        decided=decided,
        enlarge=(decided and decided.enlarged) or None,
        fixed_min_load=_moved(source.plan.fixed_min_load, new, count),
        existing_min_load=_moved(source.plan.existing_min_load, old, len(target.existing)),
    )
    if source.rules.areas is None:
        return replace(target, plan=plan)
    areas = _areas_in(target, source, old)
    if keeps_today:
        areas = replace(areas, current=None, drawn=())
    current = None if keeps_today else source.rules.current
    return replace(target, rules=replace(target.rules, areas=areas, current=current), plan=plan)


def with_boundaries_of_today(question: Question) -> Question:
    """A question with no new site, in which every area keeps any site that it has."""
    areas = question.rules.areas
    if areas is None or areas.current is None:
        return question
    owners = tuple(among(areas, areas.current, question.existing).tolist())
    return replace(question, plan=replace(question.plan, decided=Decided((), owners)))


def _moved(
    values: float | tuple[float, ...] | None, positions: Sequence[int], count: int
) -> tuple[float, ...] | None:
    if values is None or not count:
        return None
    own = dict(zip(positions, np.broadcast_to(values, len(positions)).tolist(), strict=True))
    return tuple(own.get(position, 0.0) for position in range(count))


def _areas_in(target: Question, source: Question, old: Sequence[int]) -> CatchmentAreas:
    areas: CatchmentAreas = source.rules.areas
    own, theirs = source.demand.network, target.demand.network
    if theirs.xy is None:
        raise InputError("`areas` needs to know where its people live. Give coordinates.")
    shapes = areas.shapes
    if not same_streets(own, theirs):
        shapes = tuple(in_plane_of(theirs, own, np.array(shapes, object)))
    current = areas.current and tuple(
        at if at < 0 else old[at] if old[at] >= 0 else GONE
        for at in among(areas, areas.current, source.existing).tolist()
    )
    return replace(areas, shapes=shapes, current=current, sites=target.existing)
