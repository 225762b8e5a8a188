"""The people of a scenario: a part of a demand, and the same people on the streets of another mode."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from geoloc.errors import InputError
from geoloc.io.prepared import is_prepared
from geoloc.io.streets.documents import open_document
from geoloc.io.streets.modes import check_mode
from geoloc.model.credits import OSM_CREDIT
from geoloc.model.demand import Along, Demand, Dropped, Tally
from geoloc.model.network import Network
from geoloc.problem.same_town import in_plane_of, same_streets
from geoloc.words import listing

_by_mode: WeakKeyDictionary[Demand, dict[str, Demand]] = WeakKeyDictionary()


def part_of(demand: Demand, group: str, *, others: bool = False) -> Demand:
    """The members of a group as the people, or with `others` all the rest."""
    if group not in demand.groups:
        known = f"They have {listing(list(demand.groups), 5)}. " if demand.groups else ""
        raise InputError(f'The people have no group "{group}". {known}Read them with it among `groups`.')
    members, homes = demand.groups[group], demand.all_homes
    on_nodes, along, in_homes, tally = members.on_nodes, members.along.people, members.in_homes, members.tally
    if others:
        if not demand.is_part(group):
            raise InputError(f'In some places, "{group}" is more than all the people. Check that column.')
        on_nodes, along = (demand.on_nodes - on_nodes).clip(min=0), (demand.along.people - along).clip(min=0)
        in_homes = None if homes is None or in_homes is None else (homes.people - in_homes).clip(min=0)
        tally = _remainder(demand.tally, tally, float(on_nodes.sum() + along.sum()))
    if not tally.placed > 0:
        raise InputError(f'Nobody is {"outside" if others else "in"} the group "{group}". Check that column.')
    return replace(
        demand,
        on_nodes=on_nodes,
        along=demand.along._replace(people=along),
        tally=tally,
        all_homes=None if homes is None or in_homes is None else replace(homes, people=in_homes),
        homes=None,
        home_people=None,
        snap_distances=None,
        dropped=Dropped.nobody(),
        groups={},
    )


def _remainder(whole: Tally, part: Tally, placed: float) -> Tally:
    left_out = {cause: count - part.left_out.get(cause, 0.0) for cause, count in whole.left_out.items()}
    left_out = {cause: count for cause, count in left_out.items() if count > 0}
    inside = max(0.0, whole.too_far_inside - part.too_far_inside)
    return Tally(placed + sum(left_out.values()), placed, left_out, inside)


def pooled(demands: Sequence[Demand], weights: Sequence[float]) -> Demand:
    """The people of several demands on one network, each counted so many times. It serves a search only."""
    parts = list(zip(demands, weights, strict=True))
    along = Along.joined(*(each.along._replace(people=each.along.people * weight) for each, weight in parts))
    ways = np.concatenate(
        [np.zeros(len(each.along.edge)) if each.ways is None else each.ways for each in demands]
    )
    return Demand(
        demands[0].network,
        np.sum([each.on_nodes * weight for each, weight in parts], axis=0),
        along,
        pooled_tally([each.tally for each in demands], weights),
        demands[0].noun,
        ways=ways if ways.any() else None,
        private=any(each.private for each in demands),
    )


def pooled_tally(tallies: Sequence[Tally], weights: Sequence[float]) -> Tally:
    """The sum of some tallies, each counted so many times."""
    left_out: dict[str, float] = {}
    for tally, weight in zip(tallies, weights, strict=True):
        for cause, count in tally.left_out.items():
            left_out[cause] = left_out.get(cause, 0.0) + weight * count
    counts = np.array([(tally.read, tally.placed, tally.too_far_inside) for tally in tallies])
    read, placed, inside = (np.array(weights) @ counts).tolist()
    return Tally(read, placed, left_out, inside)


def in_mode(demand: Demand, mode: str) -> Demand:
    """The same people, on the streets that they take in a mode."""
    check_mode(mode)
    if demand.network.mode == mode:
        return demand
    known = _by_mode.setdefault(demand, {})
    if mode not in known:
        streets = _streets_for(demand.network.require_streets("A mode of travel"), mode)
        is_same = same_streets(streets, demand.network)
        known[mode] = replace(demand, network=streets) if is_same else _placed_on(streets, demand)
    return known[mode]


def _streets_for(network: Network, mode: str) -> Network:
    """An extract has other streets for each mode. In any other source, the mode sets only the speeds."""
    from geoloc.io.read_network import read_network

    path = Path(network.files[0]) if network.files else None
    if path is not None and path.is_file() and not is_prepared(path):
        document = open_document(path)
        if document is not None and document.format != "graphml":
            return read_network(path, mode)
    warnings = network.warnings
    if OSM_CREDIT in network.credits:
        warnings += (
            f'Trips in the mode "{mode}" take the streets that were read for "{network.mode}". '
            "They may miss paths that are open to them, and take roads that are not.",
        )
    return replace(network, mode=mode, warnings=warnings)


def _placed_on(streets: Network, demand: Demand) -> Demand:
    import geopandas

    from geoloc.io.read_demand import read_demand

    homes = demand.all_homes
    if homes is None:
        raise InputError(
            f'The people have no homes to put on the streets for "{streets.mode}". '
            "Read those streets and their people, and give the scenario that demand."
        )
    groups = {f"group {number}": name for number, name in enumerate(demand.groups)}
    counts = {"people": homes.people} | {key: demand.groups[name].in_homes for key, name in groups.items()}
    shapes = in_plane_of(streets, demand.network, homes.given)
    frame = geopandas.GeoDataFrame(counts, geometry=shapes, crs=streets.crs)
    on = "nodes" if demand.along.at_points.all() else "edges"
    placed = read_demand(streets, frame, "people", on, groups=list(groups), keep_homes=True)
    return replace(
        placed,
        groups={name: placed.groups[key] for key, name in groups.items()},
        **{name: getattr(demand, name) for name in ("noun", "source", "files", "credits", "private")},
    )
