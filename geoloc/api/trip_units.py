"""A radius and a limit on the haul may be lengths or times. Their units say how trips are measured."""

from dataclasses import replace
from typing import Any

import numpy as np

from geoloc.errors import InputError
from geoloc.model.demand import Demand
from geoloc.model.space import Space
from geoloc.options import checked
from geoloc.options.units import LIKELY_MINUTES, WORDS, kind_of, read_amount
from geoloc.problem.rules import Rules

_NEXT_TO_NOBODY = 0.05
"""A share of the people."""
_SHORTEST_USUAL_METRES = 50.0
"""Many sites, or a line, may be asked to reach people within as little as this."""
_SAMPLED_HOMES = 64


def plain_radius(network: Space, radius: Any) -> float | None:
    """The radius in metres or minutes, or else in the unit of a matrix."""
    plain: float | None = checked("radius", radius)
    amount = read_amount(radius)
    if amount is None or network.unit is None:
        return plain
    if (in_own_unit := amount.to(network.unit)) is None:
        unit = WORDS[network.unit].split()[0] if network.unit in WORDS else f'"{network.unit}"'
        raise InputError(
            f'`radius` is "{radius}", which is {kind_of(amount.unit)}, but the trips of this matrix are in '
            f"{unit}. Give the radius in {unit}."
        )
    return in_own_unit


def with_units(network: Space, rules: Rules, radius: Any) -> Rules:
    """The rules with plain numbers, and with the measures that the units of the radius and the haul imply."""
    plain = replace(
        rules, max_haul=checked("max_haul", rules.max_haul), min_area=checked("min_area", rules.min_area)
    )
    if not network.takes("cost"):
        return plain
    if _measure_of("radius", radius, "cost", rules.cost) == "time":
        plain = replace(plain, cost="time")
    haul_cost = _measure_of("max_haul", rules.max_haul, "haul_cost", rules.haul_cost)
    if haul_cost is not None and (haul_cost == "time") != (plain.cost == "time"):
        plain = replace(plain, haul_cost=haul_cost)
    return plain


def _measure_of(keyword: str, value: Any, cost_keyword: str, cost: str | None) -> str | None:
    """The cost that a value's unit implies, if it has one. That must agree with a cost that was given."""
    amount = read_amount(value)
    if amount is None or amount.unit is None:
        return None
    if cost is not None and amount.is_time != (checked(cost_keyword, cost) == "time"):
        unit = "minutes" if cost == "time" else "metres"
        raise InputError(
            f'`{keyword}` is "{value}", which is {kind_of(amount.unit)}, but `{cost_keyword}="{cost}"` '
            f"measures in {unit}. Give it in {unit}, or leave out `{cost_keyword}`."
        )
    return "time" if amount.is_time else "length"


def refuse_minutes_as_metres(demand: Demand, radius: Any, sites: float, called: str = "`radius`") -> None:
    """Refuse a bare radius in metres with which so many sites would reach next to nobody."""
    amount = read_amount(radius)
    if amount is None or amount.unit is not None or not 0 < amount.number < LIKELY_MINUTES:
        return
    metres, network = amount.number, demand.network.require_streets()
    lengths = network.length[network.length > 0]
    # Without a CRS the lengths may be on any scale, as those of a textbook's example are.
    if not len(lengths) or metres >= (lengths.min() if network.crs is None else lengths.max()):
        return
    share = _share_near_a_home(demand, metres)
    if share * (sites if metres >= _SHORTEST_USUAL_METRES else 1) < _NEXT_TO_NOBODY:
        written = '`radius="{}"`' if called == "`radius`" else '"{}"'
        raise InputError(
            f"A {called} of {metres:g} metres reaches next to nobody. "
            f"For minutes, give {written.format(f'{metres:g}min')}. "
            f"If you do mean metres, give {written.format(f'{metres:g}m')}."
        )


def _share_near_a_home(demand: Demand, metres: float) -> float:
    """The share of the people who live so near to the average one of them, in a straight line."""
    network, along = demand.network.require_streets(), demand.along
    people = demand.on_nodes + np.bincount(network.u[along.edge], along.people, len(demand.on_nodes))
    if not people.sum() > 0:
        return 1.0  # That nobody lives here has an error of its own.
    shares = people / people.sum()
    homes = np.searchsorted(np.cumsum(shares), (np.arange(_SAMPLED_HOMES) + 0.5) / _SAMPLED_HOMES)
    if network.crs is None or (xy := network.xy) is None:
        return float(shares[homes].mean())
    return float(np.mean([shares[np.hypot(*(xy - xy[home]).T) <= metres].sum() for home in homes]))
