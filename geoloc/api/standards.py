"""Read a question's standards. The units of their radii say how trips are measured."""

from dataclasses import replace
from os import PathLike
from typing import Any

from geoloc.errors import InputError, concerning
from geoloc.model.demand import Demand
from geoloc.model.space import Space
from geoloc.model.standard import ReadStandard, Standard
from geoloc.options.units import Amount, kind_of, read_amount
from geoloc.problem.reading import noted
from geoloc.problem.rules import Provenance, Rules
from geoloc.problem.standards import check_group


def with_standards(demand: Demand, rules: Rules, radius: Any) -> tuple[Rules, list[float]]:
    """The rules with their standards read, and those radii that have no unit. `radius` is the question's."""
    given = rules.standards
    if given is None or (isinstance(given, tuple) and given and isinstance(given[0], ReadStandard)):
        return rules, []
    from geoloc.io.standards import standard_rows

    network = demand.network
    with concerning("standards"):
        standards, provenance = _listed(given, rules.provenance)
        rows = [standard_rows(network, standard) for standard in standards]
    radii = [amount for own in rows for amount in own.radii]
    if network.takes("cost") and rules.cost is None and any(amount.is_time for amount in radii):
        own_radius = read_amount(radius)
        rules = rules if own_radius and own_radius.unit else replace(rules, cost="time")
    unit = network.unit or ("min" if rules.cost == "time" else "m")
    read = []
    for standard, own in zip(standards, rows, strict=True):
        check_group(demand, standard.group)
        plain = tuple(_in_unit(network, amount, unit) for amount in own.radii)
        shapes = None if own.shapes is None else tuple(own.shapes)
        read.append(ReadStandard(tuple(own.names), plain, tuple(own.shares), standard.group, shapes))
        provenance = noted(provenance, standard.each)
        provenance = replace(provenance, warnings=(*provenance.warnings, *own.warnings))
    bare = [amount.number for amount in radii if amount.unit is None]
    return replace(rules, standards=tuple(read) or None, provenance=provenance), bare


def _listed(given: Any, provenance: Provenance) -> tuple[list[Standard], Provenance]:
    from geoloc.io.standards import read_standards

    standards: list[Standard] = []
    for item in given if isinstance(given, list | tuple) else [given]:
        if isinstance(item, Standard):
            standards.append(item)
        elif isinstance(item, str | PathLike) or hasattr(item, "columns"):
            found, warnings = read_standards(item)
            if not found:
                raise InputError(f"{item} holds no standard. Give one at least, or leave out `standards`.")
            standards += found
            provenance = replace(noted(provenance, item), warnings=(*provenance.warnings, *warnings))
        else:
            raise InputError(
                f"`standards` holds a {type(item).__name__}. Give a list of geoloc.Standard, or a file."
            )
    return standards, provenance


def _in_unit(network: Space, radius: Amount, unit: str) -> float:
    if (plain := radius.to(unit)) is not None:
        return plain
    remedy = "Give every radius in that unit"
    if network.takes("cost"):
        remedy = "Give every radius as a length, or every one as a time, and a `cost` to match"
    raise InputError(
        f"`standards` has a radius of {radius.number:g} {radius.unit}, which is {kind_of(radius.unit)}, "
        f'but these trips are measured in "{unit}". {remedy}.'
    )
