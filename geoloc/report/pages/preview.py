"""A rough SVG of a page's main map, for viewers that run no scripts. It spares the wait for matplotlib."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Ints, Objects
from geoloc.report.drawing.scene import (
    AREA_OPACITY,
    FILLS,
    Areas,
    Dots,
    Pins,
    Scene,
    Shapes,
    merged_dots,
    scale_length,
    street_strokes,
)
from geoloc.words import reach

_SIZE = np.array([680, 520])
_MARGIN = 24
_MOST_SEGMENTS = 24_000
"""A city's streets are snapped to a coarser grid, so that they have about so many segments."""


def preview(scene: Scene) -> dict[str, Any]:
    """The strokes, fills, dots, pins and scale bar of the layers that are shown, in pixels."""
    corners = scene.bounds()
    metres = float((np.ptp(corners, axis=0) / (_SIZE - 2 * _MARGIN)).max()) or 1.0

    def pixels(xy: Any) -> Any:
        return (xy - corners.mean(axis=0)) / metres * [1, -1] + _SIZE / 2

    def drawn(shapes: Objects) -> Objects:
        return np.asarray(shapely.transform(shapes, pixels))

    length = float(shapely.length(scene.network.shapes).sum()) / metres
    grid = max(1.0, (min(length, _SIZE.prod()) / _MOST_SEGMENTS) ** 0.7)
    strokes = [
        (
            _segments(*_snapped(lines, pixels, grid)),
            colour,
            round(weight * (1.5 if grid == 1 else 0.8) / grid, 2),
        )
        for lines, colour, weight in street_strokes(scene)
    ]
    shapes, dots = [], []
    pins: list[tuple[Any, ...]] = []
    for layer in (layer for layer in scene.layers if layer.shown):
        match layer:
            case Shapes():
                shapes.append(
                    ("".join(_outlines(drawn(layer.shapes))), layer.colour, FILLS.get(layer.style, 0))
                )
            case Areas():
                for index, key in enumerate(layer.keys):
                    outlines = _outlines(drawn(layer.shapes[layer.classes == index]))
                    shapes.insert(0, ("".join(outlines), key.colour, AREA_OPACITY))  # Beneath any lines.
            case Dots():
                xy, people = merged_dots(layer, 14 * metres)
                radii = np.maximum(1, 6 * np.sqrt(people / people.max()))
                dots.append((np.column_stack([pixels(xy), radii]).round().astype(int).tolist(), layer.colour))
            case Pins():
                pins += [(*pixels(np.array(pin[:2])).round(1).tolist(), pin) for pin in layer.pins]
    pins = [(x, y, pin) for x, y, pin in pins if 0 < x < _SIZE[0] and 0 < y < _SIZE[1]]
    bar = scale_length(_SIZE[0] / 5 * metres)
    parts = {"strokes": strokes, "shapes": shapes, "dots": dots, "pins": pins[::-1]}
    return parts | {"size": _SIZE.tolist(), "grid": grid, "scale": (reach(bar, "m"), round(bar / metres))}


def _snapped(lines: Objects, pixels: Any, grid: float) -> tuple[Ints, Ints]:
    """The two ends of each segment of some lines, on a grid of so many pixels."""
    xy, line = shapely.get_coordinates(lines, return_index=True)
    cells = np.rint(pixels(xy) / grid).astype(np.int64)
    is_segment = (np.diff(line) == 0) & np.diff(cells, axis=0).any(axis=1)
    return cells[:-1][is_segment], cells[1:][is_segment]


def _segments(starts: Ints, ends: Ints) -> str:
    """A path of the distinct segments, each relative to the one before."""
    both = np.hstack([starts, ends])
    both = both[np.unique(both @ 8192 ** np.arange(4), return_index=True)[1]]
    steps = np.diff(both.reshape(-1, 2), axis=0, prepend=[[0, 0]])
    return ("m%d %d %d %d" * len(both) % tuple(steps.ravel().tolist())).replace(" -", "-")


def _outlines(shapes: Objects) -> Iterator[str]:
    is_polygon = shapely.get_dimensions(shapes) == 2
    lines = np.append(shapely.get_rings(shapely.get_parts(shapes[is_polygon])), shapes[~is_polygon])
    for line in shapely.simplify(lines[shapely.length(lines) > 3], 0.7):
        yield "M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in shapely.get_coordinates(line).tolist())
