"""Why there is no plan, in the user's own numbers."""

import math
from collections.abc import Sequence

import numpy as np

from geoloc.errors import ImpossiblePlanError, NoPlanError, PlanNotFoundError
from geoloc.solvers.discrete.plans.constraints import ROUNDING, Constraints
from geoloc.solvers.discrete.plans.discrete import SHORTFALL, Discrete
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.tolerances import ALLOWANCE, FORMULA_ERROR
from geoloc.words import amount, counted, listing, number, reach

_MOST_NAMED = 4


def check_sites(limits: Constraints) -> None:
    """Refuse a count, a budget or closures that no clients could make possible."""
    new = ~limits.existing
    closable = int(limits.closable.sum())
    if limits.close > closable:
        raise ImpossiblePlanError(
            f"`close` is {limits.close}, but only {closable} of the "
            f"{counted(int(limits.existing.sum()), 'existing site')} may close. Lower it."
        )
    if limits.least > (places := int(limits.copies[new].sum())):
        raise ImpossiblePlanError(
            f"`count` is {limits.least}, but there are only {places} distinct places for a site. "
            "Lower it, or allow more."
        )
    if limits.least > limits.most or (not limits.most + limits.kept and new.any() and limits.count != 0):
        needed = max(1, limits.least)
        cheapest = np.sort(limits.cost[new].repeat(limits.copies[new]))[:needed].sum()
        sites = "site costs" if needed == 1 else f"{needed:,} sites cost"
        remedy = "Raise it." if needed == 1 else "Raise it, or lower `count`."
        raise ImpossiblePlanError(
            f"The cheapest {sites} {number(cheapest, 9)}, and the `budget` is {number(limits.budget, 9)}. "
            + remedy
        )
    if not limits.most + limits.kept:
        raise ImpossiblePlanError("No site would be left open. Lower `close`, or raise `count`.")


def check_room(
    limits: Constraints, load: float, objective: PlanObjective, noun: str, placed_share: float = 1.0
) -> None:
    """Refuse capacities that cannot hold everyone who must be served."""
    share = objective.share_to_serve
    new = ~limits.existing
    optional = limits.existing & ~limits.forced
    held = np.concatenate(
        [
            limits.capacity[limits.forced],
            -np.sort(-limits.capacity[optional])[: limits.kept - int(limits.forced.sum())],
            -np.sort(-limits.capacity[new].repeat(limits.copies[new].clip(max=limits.most)))[: limits.most],
        ]
    )
    least_share = share - SHORTFALL if share < 1 else share
    if held.sum() * ROUNDING >= load * least_share:
        return
    sites = counted(len(held), "site")
    verb = "holds" if len(held) == 1 else "hold"
    alike = len(np.unique(limits.capacity)) == 1
    holding = f"{sites} of {number(held[0], 9)} {verb}" if alike else f"{sites} {verb} at most"
    need = f"{_figure(load, held.sum())} live here"
    if share * placed_share < 1:
        of_all = number(100 * share * placed_share, 6)
        need = f"{of_all}% of those who live here are {_figure(load * share, held.sum())}"
    more = "`budget`" if limits.count is None and limits.most < limits.copies[new].sum() else "`count`"
    remedy = "allow more sites" if objective.target is not None and more == "`count`" else f"raise {more}"
    raise ImpossiblePlanError(
        f"{holding} {number(held.sum(), 6)} {noun}, and {need}. Raise `capacity`, or {remedy}."
    )


def _figure(need: float, held: float) -> str:
    """A need with enough digits to tell it from what is held."""
    return next(
        (text for digits in (3, 6) if (text := number(need, digits)) != number(held, digits)), repr(need)
    )


def check_reach(
    beyond: float, total: float, objective: PlanObjective, noun: str, unit: str, placed_share: float
) -> None:
    """Refuse a target that those beyond the reach of every place rule out."""
    if objective.radius is None and objective.share_to_serve and beyond:
        raise ImpossiblePlanError(
            f"No allowed site can be reached by {amount(beyond, noun)}. Allow more sites."
        )
    if (
        objective.target is None
        or not beyond
        or (objective.target < 1 and 1 - beyond / total >= objective.target - SHORTFALL)
    ):
        return
    who = amount(beyond, noun)
    radius = reach(objective.radius or 0.0, unit)
    raise ImpossiblePlanError(
        f"{who} {'is' if who == '1 person' else 'are'} more than {radius} from any "
        f"allowed place, so the most you can reach is {short_of(placed_share * (1 - beyond / total))}. "
        "Lower `target`, raise `radius`, or allow more places."
    )


def short_of(share: float) -> str:
    """A share as a percentage that is rounded down, so that it can be asked for."""
    scale = 10 ** (0 if share < 0.99 else 2)
    return f"{number(math.floor(100 * scale * share * (1 + FORMULA_ERROR)) / scale, 6)}%"


def check_plan(problem: Discrete, objective: PlanObjective) -> None:
    """Refuse a plan whose impossibility needs no search."""
    limits = problem.constraints
    check_sites(limits)
    radius = problem.longest if objective.radius is None else objective.radius * ALLOWANCE
    beyond = float(problem.weight[problem.trips.min(axis=0) > radius].sum())
    check_reach(
        beyond, float(problem.weight.sum()), objective, problem.noun, problem.unit, problem.placed_share
    )
    check_room(limits, float(problem.load.sum()), objective, problem.noun, problem.placed_share)
    everyone = objective.share_to_serve == 1
    if everyone and not limits.split and problem.load.max() > limits.capacity.max() * ROUNDING:
        raise ImpossiblePlanError(
            f"One place has {number(problem.load.max(), 6)} {problem.noun}, and no site holds more than "
            f"{number(limits.capacity.max(), 9)}. Raise `capacity`, or leave out `split=False`."
        )


def no_plan(
    problem: Discrete,
    objective: PlanObjective,
    *,
    proven: bool,
    reached: float | None = None,
    broken: Sequence[str] = (),
) -> NoPlanError:
    """The error for a search that ends with no plan.

    `reached` is the greatest share that it served, and `broken` is what its nearest plan breaks.
    """
    limits = problem.constraints
    names = [constraint.words for constraint in limits.each]
    binding = {
        "`capacity`": limits.capacitated,
        "`split=False`": limits.capacitated and not limits.split,
        f"`close={limits.close}`": limits.close > 0,
    }
    names += [name for name, given in binding.items() if given]
    what = "plan" if limits.count is None else f"plan with {counted(limits.count, 'new site')}"
    does = f"serves all {amount(float(problem.weight.sum()), problem.noun)}"
    if objective.target:
        target = number(100 * objective.target * problem.placed_share, 6)
        does = f"puts {target}% within {reach(objective.radius or 0.0, problem.unit)}"
    cause = ", as some pairs cannot be travelled" if objective.target is None else ""
    under = f" under {listing(names)}" if names else cause
    if reached is None and limits.conflicts is not None:
        does = "keeps the `separation`"
        under = f" under {listing(names[1:])}" if names[1:] else ""
    if broken or objective.target == 0:
        does = f"keeps to {listing(names)}"
        under = ""
    best = f" The nearest plan that was found misses {listing(broken, _MOST_NAMED)}." if broken else ""
    if reached and objective.target and not broken:
        best = f" The best that was found reaches {short_of(reached * problem.placed_share)}."
    if proven:
        remedy = "Relax one of these" if len(names) > 1 else "Relax that" if names else "Raise `count`"
        if best:
            remedy += ", or allow more sites" if broken else ", or lower `target`"
        error: NoPlanError = ImpossiblePlanError(f"No {what} {does}{under}.{best} {remedy}.")
    else:
        error = PlanNotFoundError(
            f"No {what} was found that {does}{under}, though there may be one.{best} "
            "Relax the plan, or give a longer `time_limit`."
        )
    error.broken = broken
    return error
