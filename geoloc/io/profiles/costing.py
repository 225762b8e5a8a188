"""Apply a profile to the streets' own minutes.

Arrays of two rows hold a value for each direction: from u to v, and back.
"""

import numpy as np

from geoloc.arrays import Floats, Objects
from geoloc.errors import InputError
from geoloc.io.streets import tags
from geoloc.io.streets.columns import each_distinct, find, is_numeric
from geoloc.io.streets.directions import tag_column
from geoloc.io.streets.modes import DRIVEN, FACING_KEYS
from geoloc.io.streets.osm import SIDED_SIGNALS, SIGNALS
from geoloc.io.streets.speeds import CLASS_SPEEDS
from geoloc.io.tables.names import listing
from geoloc.model.network import Network
from geoloc.model.profile import OTHER_CLASSES, Profile, Slopes

_STREETS_OF_A_JUNCTION = 3


def slopes_for(network: Network, profile: Profile | None, known: Slopes | None = None) -> Slopes | None:
    """The slopes that a profile needs, if any. Those that are `known` for its raster are not read again."""
    if profile is None or profile.elevation is None or network.mode in DRIVEN:
        return None
    if known is not None and (known.raster, known.unit) == (profile.elevation, profile.elevation_unit):
        return known
    from geoloc.io.profiles.hills import read_slopes

    return read_slopes(network, str(profile.elevation), profile.elevation_unit)


def apply_profile(
    network: Network, profile: Profile, minutes: Floats, slopes: Slopes | None = None
) -> tuple[Floats, list[str]]:
    """Each edge's minutes in both directions under a profile, and warnings. The start-up is not in them.

    `minutes` are those at the streets' own speeds, in one row or in two. `slopes` may have been read before.
    """
    factors, warnings = _speed_factors(network, profile)
    moving = np.broadcast_to(minutes / factors, (2, len(network.u)))
    slopes = slopes_for(network, profile, slopes)
    if slopes is not None:
        moving = moving * slopes.factors
        warnings += slopes.warnings
    elif profile.elevation is not None:
        warnings.append("Slopes do not slow a drive, so the profile's elevation was not used.")
    seconds = np.zeros((2, len(network.u)))
    if profile.junction_delay:
        seconds += profile.junction_delay * junctions_passed(network)
    if profile.signal_seconds:
        seconds += profile.signal_seconds * signals_passed(network)
    return moving + seconds / 60, warnings


def junctions_passed(network: Network) -> Floats:
    """The junctions on each edge. One at an end counts as a half, so a route through it counts it once."""
    streets = np.bincount(np.concatenate([network.u, network.v]))
    halves = np.where(streets >= _STREETS_OF_A_JUNCTION, 0.5, 0.0)
    return np.asarray(halves[network.u] + halves[network.v])


def signals_passed(network: Network) -> Floats:
    """Each edge's traffic signals in two rows, counted as junctions are. OSMnx marks them on its nodes."""
    data = network.edge_data
    for keys in (SIDED_SIGNALS, (SIGNALS, SIGNALS)):
        columns = [data[name] for key in keys if (name := tag_column(data, key)) and is_numeric(data[name])]
        if len(columns) == 2:
            return np.asarray(np.nan_to_num(np.array(columns, float)).clip(min=0))
    count = len(network.node_ids)
    marked = tags.says(network.node_data, ("highway",), count, SIGNALS.__eq__)
    facing = tags.says(network.node_data, FACING_KEYS, count, ("forward", "backward").__contains__)
    # A graph does not say which way that is, so each direction of a two-way street pays half.
    ends = [
        marked[end] / np.where(facing[end] & (network.direction == 0), 4, 2) for end in (network.u, network.v)
    ]
    return np.tile(ends[0] + ends[1], (2, 1))


def road_classes(network: Network) -> Objects:
    """Each edge's road class in lower case, or "" where it has none. Of several, the first counts."""
    column = find(network.edge_data, tags.CLASS_COLUMNS)
    if column is None:
        return np.full(len(network.u), "", object)
    return each_distinct(lambda cell: next(iter(tags.parts(cell)), "").casefold(), network.edge_data[column])


def _speed_factors(network: Network, profile: Profile) -> tuple[Floats, list[str]]:
    by_class = profile.class_factors
    other = by_class.pop(OTHER_CLASSES)
    factors = np.full(len(network.u), other)
    if not by_class:
        return factors, []
    classes = road_classes(network)
    present = set(classes.tolist()) - {""}
    absent = by_class.keys() - present
    # A town may well lack a usual class, such as motorways. Any other name is probably mistyped.
    if unknown := sorted(absent - CLASS_SPEEDS.keys()):
        raise InputError(
            f'The `profile` "{profile.name}" has a speed factor for {listing(unknown)}, but no street has '
            f"such a class. Their classes are {listing(sorted(present), 30)}. Correct it, or remove it."
        )
    if absent == by_class.keys():
        return factors, [f"No street has the class {listing(sorted(absent))}, so its factor was not used."]
    for road, factor in by_class.items():
        factors[classes == road] = factor
    return factors, []
