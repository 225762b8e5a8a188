"""Towns and answers as the page's map draws them, in the report's own layers."""

from dataclasses import replace
from typing import Any

import numpy as np

from geoloc.api.outcome import Outcome
from geoloc.model.access_result import Access
from geoloc.model.demand import Demand
from geoloc.model.result import Result
from geoloc.model.sensitivity import Sensitivity
from geoloc.model.study import FollowUp
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.report.drawing.blocked_layers import blocked_layers
from geoloc.report.drawing.change_map import ChangeBands
from geoloc.report.drawing.follow_up_layers import follow_up_layers
from geoloc.report.drawing.layers import zone_layers
from geoloc.report.drawing.pins import given_layers
from geoloc.report.drawing.scene import Areas, Key, MapLayer, Scene, Tint
from geoloc.report.drawing.scenes import scene
from geoloc.report.inputs import input_scene
from geoloc.report.pages.packing import pack, packed_layer, packed_scene
from geoloc.words import reach

GRAIN = 1e-6

_BANDS = ("#0b2a5b", "#1f5fa8", "#3c9bbd", "#86c5b4", "#cdd5a8")
_OF_THE_TOWN = ("people", "density")
_OVER_THE_STREETS = ("ties", "lines")
"""These would paint over who gains, so they are off until the user asks for them."""
_OF_THE_SITES = ("farthest", "ties", "radius", "losers", "unreachable")
"""With the colourings, these are the layers that no longer hold once a site is moved."""


def _with_key(packed: dict[str, Any], layer: MapLayer) -> dict[str, Any]:
    keys = layer.legend if isinstance(layer, Tint) else layer.keys if isinstance(layer, Areas) else []
    stays = not isinstance(layer, Tint | Areas) and layer.name not in _OF_THE_SITES
    return packed | {"title": layer.title, "legend": [key[:2] for key in keys], "stays": stays}


def town_map(demand: Demand) -> tuple[dict[str, Any] | None, tuple[str, ...]]:
    """The streets and the people, and whom to thank for them."""
    network = demand.network
    if not network.has_site_places:
        return None, ()
    drawn = input_scene(demand)
    if network.built is not None and network.built.people is not None:  # It knows whom the streets left out.
        own = {layer.name for layer in drawn.layers}
        lost = [
            layer
            for layer in input_scene(network.built.people).layers
            if layer.name not in (*own, *_OF_THE_TOWN)
        ]
        drawn = replace(drawn, layers=[*lost, *drawn.layers])
    packed = packed_scene(drawn)
    packed["layers"] = list(map(_with_key, packed["layers"], drawn.layers))
    return packed, drawn.credits


def answer_map(answer: Result | Access, *, with_sites: bool = False) -> dict[str, Any]:
    """An answer's layers. On a user's own matrix, its flows take the streets' place."""
    network = answer.question.network
    if not (network.has_site_places and all(network.is_located(site) for site in answer.sites)):
        return {"layers": [], "ground": None}
    drawn = scene(answer)
    left_out = _OF_THE_TOWN if with_sites else (*_OF_THE_TOWN, "sites")
    layers = [layer for layer in drawn.layers if layer.name not in left_out]
    ground = None
    if network.streets is None:
        packed = packed_scene(Scene(drawn.network, [], (), labelled=False))
        ground = {name: value for name, value in packed.items() if name != "layers"}
    if any(isinstance(layer, Tint) and layer.shown for layer in layers):
        layers = [
            replace(layer, shown=False) if layer.name in _OVER_THE_STREETS else layer for layer in layers
        ]
    packed_layers = [_with_key(packed_layer(drawn.network, layer, GRAIN), layer) for layer in layers]
    return {"layers": packed_layers, "ground": ground}


def follow_up_map(subject: FollowUp) -> dict[str, Any]:
    """The sites of all its plans together, and the existing ones."""
    question = subject.question if isinstance(subject, Sensitivity) else subject.results[0].question
    if question.network.streets is None:
        return {"layers": [], "ground": None}
    layers = [*follow_up_layers(subject, None), *given_layers(question), *zone_layers(question)]
    streets = question.network.streets
    return {
        "layers": [_with_key(packed_layer(streets, layer, GRAIN), layer) for layer in layers],
        "ground": None,
    }


def given_map(question: Question) -> list[dict[str, Any]]:
    """The layers of the sites and the zones that a question has from its files, before it is solved."""
    layers = [*given_layers(question), *zone_layers(question), *blocked_layers(question)]
    return [
        _with_key(packed_layer(question.network.require_streets(), layer, GRAIN), layer) for layer in layers
    ]


def quick_tint(outcome: Outcome, result: Result) -> dict[str, Any] | None:
    """Whole streets by what they gain, by their site, or by their trip, as is quick enough for a drag."""
    network, unit, flows = result.question.network.streets, result.question.unit, outcome.flows
    if network is None or result.question.meter is None:
        return None
    count, obnoxious = len(outcome.sites.points), find(result.objective).obnoxious

    def on_edges(at_nodes: Any) -> Any:
        return (at_nodes[network.u] + at_nodes[network.v]) / 2

    if outcome.today is not None and flows.is_nearest and outcome.today.is_nearest:
        with np.errstate(invalid="ignore"):
            change = np.nan_to_num(
                on_edges(flows.trips.at_nodes - outcome.today.trips.at_nodes), posinf=0, neginf=0
            )
        bands = ChangeBands.between(change.min(), change.max(), outcome.trips.max, unit, obnoxious)
        if bands is None:
            return None
        return _tint(
            "How the trip to a site changes", bands.classes(np.searchsorted(bands.limits, change)), bands.keys
        )
    if count > 1 or result.question.existing:
        first, second = flows.owners.of_nodes[network.u], flows.owners.of_nodes[network.v]
        return _tint("Who goes where", np.where((first == second) & (first < count), first, -1), None)
    # The bands stay as they are while the site moves.
    breaks = float(f"{result.distances.max / 4 or 1:.1g}") * np.arange(1, len(_BANDS))
    labels = [f"to {reach(limit, unit)}" for limit in breaks.tolist()]
    return _tint(
        "Distance from the site" if obnoxious else "Trip to the site",
        np.searchsorted(breaks, on_edges(flows.trips.at_nodes)),
        list(map(Key, [*labels, "more"], _BANDS)),
    )


def _tint(title: str, classes: Any, keys: list[Key] | None) -> dict[str, Any]:
    """Without `keys`, each class is a site, and has that site's colour."""
    return {"title": title, "classes": pack(classes), "keys": keys and [key._asdict() for key in keys]}
