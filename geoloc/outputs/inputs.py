"""What became of the inputs: the streets and people that were kept, moved or left out, and why."""

from collections.abc import Iterator
from os import PathLike

import numpy as np
import shapely

from geoloc.atomic import writing
from geoloc.demand import Demand
from geoloc.network import Network
from geoloc.outputs.accounts import Account
from geoloc.outputs.drawing.layers import people_layers
from geoloc.outputs.drawing.scene import Dots, Layer, Scene, Shapes, site_colour
from geoloc.outputs.facts import Fact, cause_words, extent, left_out
from geoloc.outputs.files import PICTURES, check_suffix, write_scene
from geoloc.outputs.summary import as_text
from geoloc.outputs.words import amount, counted, listing, percent, trip

_FAR_MOVE = 100.0
"""People who were moved more metres than this are shown on the map."""


def summarize_inputs(demand: Demand) -> str:
    """The cleaned streets and people in words. Their warnings are left to the caller."""
    return as_text(_account(demand))


def save_inputs_map(demand: Demand, path: str | PathLike[str], tiles: str | None = None) -> None:
    """Write a page or a picture of the streets and people, with what was moved far or left out."""
    network = demand.network
    check_suffix(path, (".html", *PICTURES))
    network.require_xy()
    scene = Scene.of(demand, [*_losses(demand), *people_layers(demand)])
    warnings = tuple(dict.fromkeys(network.warnings + demand.warnings))
    with writing(path, network.files + demand.files) as scratch:
        write_scene(scene, _account(demand), warnings, scratch, tiles)


def detached(network: Network) -> str:
    """The streets that do not connect to the rest, if there are any."""
    lost = network.detached
    if not lost.components:
        return ""
    share = percent(lost.length / ((lost.length + float(network.length.sum())) or 1.0))
    return (
        f"{trip(lost.length)} ({share}) in {counted(lost.components, 'piece')} with no connection to the rest"
    )


def placement(demand: Demand) -> str:
    """Where on the network the people were put."""
    nodes, edges = (
        np.count_nonzero(demand.on_nodes),
        len(np.unique(demand.along.edge[demand.along.people > 0])),
    )
    places = [
        f"at {counted(int(nodes), 'node')}" if nodes else "",
        f"along {counted(edges, 'edge')}" if edges else "",
    ]
    return listing([place for place in places if place])


def _account(demand: Demand) -> Account:
    return Account("The streets and people, as geoloc will use them", facts=list(_facts(demand)))


def _facts(demand: Demand) -> Iterator[Fact]:
    network, tally, noun = demand.network, demand.tally, demand.noun
    yield "Streets", ": ".join(filter(None, [network.source, extent(network)]))
    if network.through.any():
        length = trip(float(network.length[network.through].sum()))
        yield "Through only", f"{length} of motorway and tunnel carry trips, but hold no homes"
    yield "Streets left out", detached(network) or "None"
    yield "Read", ": ".join(filter(None, [demand.source, amount(tally.read, noun)]))
    yield "Placed", f"{amount(tally.placed, noun)}, {placement(demand)}"
    moves, people = demand.snap_distances, demand.home_people
    if moves is not None and people is not None and people.sum() > 0:
        average, far = float(np.average(moves, weights=people)), float(people[moves > _FAR_MOVE].sum())
        yield "Moved to a street", f"by {trip(average)} on average and {trip(float(moves.max()))} at most"
        if far:
            yield "", f"{amount(far, noun)} by more than {trip(_FAR_MOVE)}"
    for index, line in enumerate(left_out(tally, noun) or ["Nobody"]):
        yield "" if index else "Left out", line


def _losses(demand: Demand) -> Iterator[Layer]:
    shapes, dropped = demand.network.detached.shapes, demand.dropped
    if shapes is not None and len(shapes):
        title = "Streets left out: not connected"
        yield Shapes(name="detached", title=title, shapes=shapes, colour=site_colour(0), style="line")
    groups = [
        (
            f"left-out-{index}",
            f"Left out: {cause_words(cause)}",
            dropped.shapes,
            dropped.people,
            dropped.cause == cause,
        )
        for index, cause in enumerate(dict.fromkeys(dropped.cause.tolist()))
    ]
    if demand.homes is not None and demand.home_people is not None and demand.snap_distances is not None:
        title = f"Moved by more than {trip(_FAR_MOVE)}"
        groups.append(("moved", title, demand.homes, demand.home_people, demand.snap_distances > _FAR_MOVE))
    for index, (name, title, homes, people, chosen) in enumerate(groups):
        chosen = chosen & (people > 0) & np.isfinite(shapely.bounds(homes)).all(axis=1)
        if chosen.any():
            xy = shapely.get_coordinates(shapely.centroid(homes[chosen]))
            colour = site_colour(2) if name == "moved" else site_colour((0, 4, 1, 7)[index % 4])
            yield Dots(name=name, title=title, xy=xy, people=people[chosen], colour=colour)
