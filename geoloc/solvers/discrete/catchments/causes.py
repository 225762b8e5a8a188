"""Why there are no catchments, in the user's own names and numbers."""

import math
from dataclasses import replace

import numpy as np

from geoloc.errors import ImpossiblePlanError, NoPlanError, PlanNotFoundError
from geoloc.solvers.discrete.catchments.problem import CatchmentProblem
from geoloc.solvers.discrete.catchments.relaxation import relax
from geoloc.solvers.discrete.plans.causes import check_room, check_sites
from geoloc.solvers.discrete.plans.constraints import ROUNDING
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.tolerances import LP_TOLERANCE
from geoloc.solvers.work_budget import WorkBudget
from geoloc.words import amount, counted, listing, number


def check_catchments(problem: CatchmentProblem) -> None:
    """Refuse a plan whose impossibility needs no search."""
    limits = problem.limits
    check_sites(limits)
    _check_clients(problem)
    for load, capacity in zip(problem.load, problem.greatest_capacity, strict=True):
        check_room(replace(limits, capacity=capacity), float(load.sum()), PlanObjective(), problem.noun)
    optional = limits.existing & ~limits.forced
    least = np.concatenate(
        [
            problem.min_load[limits.forced],
            np.sort(problem.min_load[optional])[: limits.kept - int(limits.forced.sum())],
            np.sort(problem.min_load[~limits.existing])[: limits.least],
        ]
    )
    if least.sum() > (people := float(problem.load.sum(axis=1).min())) * ROUNDING:
        raise ImpossiblePlanError(
            f"Under `min_load`, {counted(len(least), 'open site')} would need at least "
            f"{amount(float(least.sum()), problem.noun)}, and {number(people, 6)} live here. "
            "Lower it, or have fewer sites."
        )
    held = problem.greatest_capacity.min(axis=0)
    if (is_short := limits.forced & (problem.min_load > held * ROUNDING)).any():
        site = int(is_short.argmax())
        raise ImpossiblePlanError(
            f"A site that must stay open has a `min_load` of {number(problem.min_load[site], 9)}, and holds "
            f"only {number(held[site], 9)}. Lower it, or raise its `capacity`."
        )


def _check_clients(problem: CatchmentProblem) -> None:
    """Refuse one that no site can hold, or that can reach none."""
    may_open = problem.limits.existing | (problem.limits.most > 0)
    people = problem.load.max(axis=0)
    lacking = np.flatnonzero(~problem.usable[may_open].any(axis=0))
    if not len(lacking):
        return
    client = int(lacking[people[lacking].argmax()])
    subject = f'The area "{problem.names[client]}"' if problem.names else "One place"
    others = f" So it is with {len(lacking) - 1:,} more." if len(lacking) > 1 else ""
    in_reach = may_open & np.isfinite(problem.cost[:, :, client]).all(axis=0)
    if not in_reach.any():
        raise ImpossiblePlanError(
            f"{subject} has {amount(people[client], problem.noun)}, and there is no site that all of them "
            f"can reach.{others} Allow more sites{', or divide it' if problem.names else ''}."
        )
    most = problem.greatest_capacity[problem.load[:, client].argmax(), in_reach].max()
    remedy = "divide the area" if problem.names else "leave out `split=False`"
    raise ImpossiblePlanError(
        f"{subject} has {amount(people[client], problem.noun)}, and no site can hold more than "
        f"{number(most, 9)}.{others} Raise `capacity`, or {remedy}."
    )


def percentage(share: float, *, up: bool = False) -> str:
    """A bound on a share, rounded the way in which it stays true."""
    tenths = round(1000 * share, 3)
    return f"{number((math.ceil(tenths) if up else math.floor(tenths)) / 10, 6)}%"


def no_catchments(
    problem: CatchmentProblem, budget: WorkBudget, stray: int | None, *, proven: bool
) -> NoPlanError:
    """The error for a search that ends with no plan. A `stray` area was cut off in a plan that was found."""
    limits = problem.limits
    if not budget.clock.expired and (error := _unmet_side_row(problem, budget)):
        return error
    binding = {
        "`capacity`": np.isfinite(problem.capacity).any(),
        "`min_load`": problem.min_load.any(),
        **{row.words: True for row in (*problem.side_rows, *limits.on_sites)},
        f"`close={limits.close}`": limits.close > 0,
        "`split=False`": not (limits.split or problem.names),
    }
    names = [name for name, is_given in binding.items() if is_given]
    under = f" under {listing(names)}" if names else ""
    does, cause = "gives every area whole to one site" if problem.names else "serves everyone", ""
    if stray is not None:
        does = "keeps every catchment in one piece"
        verb = "cannot be" if proven else "was not"
        cause = f' The area "{problem.names[stray]}" {verb} connected to the rest of its catchment.'
    elif problem.names:
        largest = int(problem.load.max(axis=0).argmax())
        people = amount(float(problem.load[:, largest].max()), problem.noun)
        cause = f' The largest area is "{problem.names[largest]}", with {people}.'
    remedy = "Relax one of these" if len(names) > 1 else "Relax that" if names else "Allow more sites"
    if proven:
        return ImpossiblePlanError(
            f"No plan {does}{under}.{cause} {remedy}{', or divide the areas' if problem.names else ''}."
        )
    return PlanNotFoundError(
        f"No plan was found that {does}{under}, though there may be one."
        f"{cause} {remedy}, or give a longer `time_limit`."
    )


def _unmet_side_row(problem: CatchmentProblem, budget: WorkBudget) -> ImpossiblePlanError | None:
    """The error for a side row that even split clients cannot keep, with a bound on its share."""
    for row in problem.side_rows:
        alone = replace(problem, cost=np.where(problem.usable, row.use, np.inf)[None], side_rows=())
        found = relax(
            alone, np.flatnonzero(problem.limits.existing), budget, budget.steps + budget.share(0.2)
        )
        if found and row.most + LP_TOLERANCE < found.prices.bound < alone.ceiling:
            limit = row.limit_in_words(found.prices.bound)
            return ImpossiblePlanError(f"No plan keeps {row.words}: {limit}. Relax that.")
    return None
