"""A scene as compact JSON, which `assets/scene.js` unpacks."""

from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Objects
from geoloc.model.network import Network
from geoloc.model.space import Space
from geoloc.report.drawing.basemap import basemap_layers
from geoloc.report.drawing.scene import (
    AREA_OPACITY,
    FILLS,
    GROUND,
    STREET,
    Areas,
    Column,
    Dots,
    MapLayer,
    Pin,
    Pins,
    Scene,
    Shapes,
    Tint,
    ink_on,
    street_weights,
)
from geoloc.report.geometry import on_earth
from geoloc.words import is_imperial, printable

_DIGITS = np.frombuffer(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_", np.uint8)
_BASEMAP_GRAIN = 1e-5
_LEAST_PAGE = 170_000
"""Every page has more bytes than this besides its streets. The basemap adds at most a third to both."""
_MOST_VERTICES = 400_000
"""Lines are simplified until a layer has about this many, or until they are 20 m out."""


def pack(numbers: Ints) -> str:
    """Whole numbers as letters of five bits, with a sixth for "more follow". The lowest bit is the sign."""
    values = np.asarray(numbers, np.int64).ravel()
    values = (values << 1) ^ (values >> 63)
    letters = max(1, (int(values.max(initial=0)).bit_length() + 4) // 5)
    rest = values[:, None] >> (5 * np.arange(letters))
    needed = rest > 0
    needed[:, 0] = True
    return bytes(_DIGITS[((rest & 31) | (32 * (rest > 31)))[needed]]).decode()


def packed_scene(scene: Scene, *, with_basemap: bool = True) -> dict[str, Any]:
    """Everything that the page draws. Tiles take the place of the basemap."""
    network = scene.network
    (west, south), (east, north) = scene.bounds()
    corners = places(network, np.array([[west, south], [west, north], [east, south], [east, north]]))
    # Five decimals of a degree are about a metre; a small map needs finer steps than that.
    span = float(np.ptp(corners, axis=0).max()) or 1.0
    grain = 1e-6 if network.crs is not None else 10 ** np.floor(np.log10(span / 1e5))
    names: dict[Any, int] = {}
    index = np.array([names.setdefault(name or "", len(names)) for name in network.names.tolist()])
    streets = _lines(network, network.shapes, grain)
    return {
        "earth": network.crs is not None,
        "imperial": is_imperial(),
        "grain": grain,
        "bounds": [corners.min(axis=0)[::-1].tolist(), corners.max(axis=0)[::-1].tolist()],
        "colours": {"street": STREET, "ground": GROUND},
        "streets": streets,
        "basemap": _basemap(network, (_LEAST_PAGE + len(streets["points"])) // 3) if with_basemap else None,
        "weights": _weights(street_weights(network)),
        "directions": pack(network.direction * scene.arrows),
        "names": _column(Column([str(name) for name in names], index)),
        "labelled": scene.labelled,
        "layers": [packed_layer(network, layer, grain) for layer in scene.layers],
    }


def places(network: Space, xy: Floats) -> Floats:
    """Plane coordinates as the page's map takes them: in degrees, if the network is anywhere on Earth."""
    return xy if network.crs is None else on_earth(network, xy)


def packed_pins(network: Space, pins: list[Pin]) -> list[dict[str, Any]]:
    """Pins with their popups."""
    spots = places(network, np.array([(pin.x, pin.y) for pin in pins]).reshape(-1, 2)).tolist()
    return [
        {
            "at": [round(y, 7), round(x, 7)],
            "mark": pin.mark,
            "colour": pin.colour,
            "ink": ink_on(pin.colour),
            "title": printable(pin.title),
            "lines": [printable(line) for line in pin.lines],
            "label": printable(pin.label),
        }
        for pin, (x, y) in zip(pins, spots, strict=True)
    ]


def _weights(weights: Floats) -> str:
    return pack(np.round(5 * weights).astype(np.int64))


def _points(network: Network, xy: Floats, grain: float) -> str:
    whole = np.round(places(network, xy) / grain).astype(np.int64)
    return pack(np.diff(whole, axis=0, prepend=0))


def _lines(network: Network, lines: Objects, grain: float) -> dict[str, str]:
    for tolerance in (0.25, 1.0, 5.0, 20.0) if network.crs is not None else (grain,):
        bent = shapely.get_num_coordinates(lines) > 2
        lines = lines.copy()
        lines[bent] = shapely.simplify(lines[bent], tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(lines).sum() <= _MOST_VERTICES:
            break
    return {
        "sizes": pack(shapely.get_num_coordinates(lines)),
        "points": _points(network, shapely.get_coordinates(lines), grain),
    }


def _basemap(network: Network, most_letters: int) -> dict[str, Any]:
    """Water, parks and railways, made coarser until they fit."""
    tolerance = 1.0
    while True:
        layers = [
            {"style": layer.style._asdict(), **_lines(network, layer.lines, _BASEMAP_GRAIN)}
            for layer in basemap_layers(network, tolerance)
        ]
        if sum(len(layer["points"]) + len(layer["sizes"]) for layer in layers) <= most_letters:
            return {"grain": _BASEMAP_GRAIN, "layers": layers}
        tolerance *= 2


def _column(column: Column) -> dict[str, Any]:
    upto = None if column.upto is None else pack(column.upto)
    return {
        "texts": [printable(text) for text in column.texts],
        "index": pack(column.positions),
        "upto": upto,
    }


def packed_layer(network: Network, layer: MapLayer, grain: float) -> dict[str, Any]:
    """One layer, with its coordinates in whole steps of `grain`."""
    packed: dict[str, Any] = {"kind": type(layer).__name__, "name": layer.name, "shown": layer.shown}
    match layer:
        case Tint():
            details = [[printable(label), _column(column)] for label, column in layer.details.items()]
            keys = [{"colour": key.colour, "weight": key.weight} for key in layer.keys]
            packed |= {"classes": pack(layer.classes), "keys": keys, "details": details, "halo": layer.halo}
            if layer.overlay is not None and len(layer.overlay.edge):
                lines, edges, classes = layer.overlay
                weights = _weights(street_weights(network)[edges])
                packed["overlay"] = {
                    "lines": _lines(network, lines, grain),
                    "classes": pack(classes),
                    "weights": weights,
                }
        case Areas():
            packed |= {
                "areas": [
                    _lines(network, shapely.get_rings(shapely.get_parts(shape)), grain)
                    for shape in layer.shapes
                ],
                "colours": [layer.keys[index].colour for index in layer.classes.tolist()],
                "opacity": AREA_OPACITY,
                "pins": packed_pins(network, layer.pins),
            }
        case Dots():
            step = min(0.01, float(layer.people.max()) / 1e4)
            packed |= {
                "points": _points(network, layer.xy, grain),
                "people": pack(np.round(layer.people / step).astype(np.int64)),
                "step": step,
                "title": printable(layer.title),
                "colour": layer.colour,
            }
        case Shapes():
            lines = shapely.get_rings(layer.shapes) if layer.style in (*FILLS, "outline") else layer.shapes
            packed |= {"lines": _lines(network, lines, grain), "colour": layer.colour, "style": layer.style}
        case Pins():
            packed |= {"pins": packed_pins(network, layer.pins), "style": layer.style}
    return packed
