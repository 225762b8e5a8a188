"""Where the names of places go on a picture, so that none covers another name or a mark."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import shapely

from geoloc.model.network import Network
from geoloc.words import printable

RIGHT, LEFT, OVER, UNDER = "rightward", "leftward", "centred", "under"
_ALONG = (0.5, 0.35, 0.65, 0.25, 0.75, 0.15, 0.85)
"""Where along a street its name may stand, the best first."""


class Named(NamedTuple):
    """A place on a picture, with a name that may be empty. An area has no mark, and its name lies over it."""

    x: float
    y: float
    name: str
    has_mark: bool = True


def name_sides(places: Sequence[Named], letter: float, left: float, right: float) -> list[str]:
    """The side of each place that has room for its name, or nothing. `letter` is the width of a letter."""
    taken: list[Any] = [
        shapely.Point(each.x, each.y).buffer(0.95 * letter) for each in places if each.has_mark
    ]
    sides = []
    for x, y, name, has_mark in places:
        width = letter * len(name)
        beside = {RIGHT: (x + letter, y), LEFT: (x - letter - width, y)}
        starts = beside if has_mark else {OVER: (x - width / 2, y), UNDER: (x - width / 2, y - 2 * letter)}
        boxes = {
            side: shapely.box(start, level - letter, start + width, level + letter)
            for side, (start, level) in starts.items()
        }
        free = (
            side
            for side, box in boxes.items()
            if name and left < starts[side][0] < right - width and not shapely.intersects(box, taken).any()
        )
        sides.append(next(free, ""))
        if sides[-1]:
            taken.append(boxes[sides[-1]])
    return sides


def street_names(
    network: Network, view: Any, letter: float, marks: Sequence[Named], scale_bar: Any
) -> Iterator[tuple[str, float, float, float]]:
    """The name, the middle and the angle of each label that has room. The nearest streets come first."""
    edges = np.flatnonzero(shapely.intersects(view, network.shapes))
    lines: dict[str, list[Any]] = {}
    for name, line in zip(
        network.names[edges], shapely.intersection(network.shapes[edges], view), strict=True
    ):
        if name:
            lines.setdefault(printable(name), []).extend(shapely.get_parts(line))
    streets = {name: shapely.line_merge(shapely.union_all(parts)) for name, parts in lines.items()}
    taken = [shapely.Point(mark.x, mark.y).buffer(2.1 * letter) for mark in marks]
    for x, y, name, _ in marks:
        reach = 1.3 * letter * len(name)
        taken += [shapely.box(x - reach, y - letter, x + reach, y + letter)] if name else []
    taken += [view.centroid.buffer(0.7 * letter), scale_bar]
    for name in sorted(streets, key=lambda name: streets[name].distance(view.centroid)):
        along = list(_labels_along(streets[name], letter * len(name)))
        beside = (label.offset_curve(side * letter) for label in along for side in (-1.9, 1.9))
        for label in chain(along, beside):
            box = label.buffer(letter, cap_style="flat")
            if view.contains(box) and not shapely.intersects(box, taken).any():
                taken.append(box)
                (left, low), (right, high) = sorted(label.coords)
                angle = math.degrees(math.atan2(high - low, right - left))
                yield name, (left + right) / 2, (low + high) / 2, angle
                break


def _labels_along(street: Any, width: float) -> Iterator[Any]:
    """Straight lines of a label's width, along those parts of a street that are long and straight enough."""
    for part in sorted(shapely.get_parts(street), key=lambda part: -part.length):
        for share in _ALONG if part.length > width / 2 else ():
            reach = np.clip(share * part.length + np.array([-width, width]) / 2, 0, part.length)
            start, end = shapely.get_coordinates(shapely.line_interpolate_point(part, reach))
            if (chord := math.dist(start, end)) > 0.93 * np.ptp(reach):
                half = (end - start) * width / (2 * chord)
                yield shapely.LineString([(start + end) / 2 - half, (start + end) / 2 + half])
