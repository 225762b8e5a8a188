"""The ground that a question's zones, clearances and inset close to a site."""

from typing import Any, NamedTuple

import shapely

from geoloc.arrays import Objects
from geoloc.model.demand import Demand
from geoloc.model.space import Space
from geoloc.problem.exclusions import Rule
from geoloc.problem.rules import Rules
from geoloc.problem.straight_line import home_shapes
from geoloc.problem.zones import Clearance, Zone

_PLACES = {"within": "inside the allowed area", "avoid": "outside the areas to avoid"}


class Restrictions(NamedTuple):
    """The rules on a site's place, and their shapes for a map."""

    rules: list[Rule]
    clearances: tuple[tuple[Objects, float], ...]
    """Features, and the metres that a site keeps from them."""
    within: Any = None
    avoid: Any = None
    data_area: Any = None
    """With an inset, the ground inside both the streets and the population data."""


def boundary_of(network: Space) -> Any:
    """That of a download with a margin, even if a matrix was built on its streets."""
    return None if network.streets is None else network.streets.boundary


def restrictions_of(everyone: Demand, rules: Rules) -> Restrictions:
    """Those of some rules that have been read."""
    zones: list[Rule] = []
    areas: dict[str, Any] = {}
    clearances: list[tuple[Objects, float]] = []
    if (boundary := boundary_of(everyone.network)) is not None:
        closed = Zone(boundary, closed_inside=False)
        zones.append(Rule("the place’s boundary", [closed], "boundary", "inside the place"))
    for name, zone in (("within", rules.within), ("avoid", rules.avoid)):
        if zone is not None:
            areas[name] = shapely.union_all(zone.shapes)
            closed = Zone(areas[name], closed_inside=name == "avoid")
            zones.append(Rule(f"`{name}`", [closed], name, _PLACES[name]))
    for features, metres in rules.clearance or ():
        shapes = home_shapes(everyone) if features is None else features.shapes
        place = "from a protected place"
        if features is None:
            place = "from a populated area" if everyone.lives_in_areas else "from a home"
        name = f"the clearance of {metres:g} m"
        is_private = features is None and bool(everyone.private)
        zones.append(Rule(name, _around(shapes, metres), "clearance", place, features, is_private))
        clearances.append((shapes, metres))
    for kind, metres, shapes in rules.sensitive or ():
        if metres > 0:
            name = f'the clearance of {metres:g} m for "{kind}"'
            zones.append(Rule(name, _around(shapes, metres), "sensitive", f"from the nearest {kind}"))
            clearances.append((shapes, metres))
    if rules.inset is not None:
        from geoloc.problem.data_edge import data_area, inset_zones

        name = f"the `inset` of {rules.inset:g} m"
        zones.append(Rule(name, inset_zones(everyone, rules.inset), "inset", "inside the edge of the data"))
        areas["data_area"] = data_area(everyone)
    return Restrictions(zones, tuple(clearances), **areas)


def _around(shapes: Objects, metres: float) -> list[Zone | Clearance]:
    """What a clearance closes: the ground near some shapes, and inside those that are areas."""
    closed: list[Zone | Clearance] = [Clearance(shapes, metres)]
    if len(areas := shapes[shapely.get_dimensions(shapes) == 2]):
        closed.append(Zone(shapely.union_all(areas), closed_inside=True))
    return closed
