"""A scene's streets and layers, and a chart, on matplotlib axes."""

import math
from collections.abc import Iterable
from textwrap import shorten
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.patheffects import withStroke

from geoloc.arrays import Floats, Objects
from geoloc.report.blocks import Chart
from geoloc.report.drawing.basemap import basemap_layers
from geoloc.report.drawing.names import LEFT, OVER, RIGHT, UNDER, Named, name_sides, street_names
from geoloc.report.drawing.scene import (
    AREA_OPACITY,
    FILLS,
    GROUND,
    INK,
    QUIET,
    RULE,
    Areas,
    Dots,
    Pin,
    Pins,
    Scene,
    Shapes,
    ink_on,
    merged_dots,
    scale_length,
    street_strokes,
    street_width,
)
from geoloc.words import printable, reach

MARKERS = {"pin": ("o", 16), "square": ("s", 7), "disc": ("o", 12), "speck": ("o", 4.5), "chip": ("s", 3.2)}
"""The shape and the size in points of each style of pin."""
MARGIN = 0.2
"""The inches between a map's first view and its frame."""
_TURNS = np.radians([0, 60, -60, 120, -120, 180])
_HEADS = np.vstack([length * np.column_stack([np.sin(_TURNS), np.cos(_TURNS)]) for length in (0.25, 0.48)])
"""Where a mark may stand, in inches from its place, the best first."""
_SIDEWAYS = np.array([(0.21 * steps, 0.0) for steps in (0, 1, -1, 2, -2, 3, -3)])
"""The same in a chart, where a mark that was moved up would seem to gain more."""
_MARK: dict[str, Any] = {"weight": "bold", "ha": "center", "va": "center_baseline"}
_MOST_SPREAD = 60
"""Up to so many discs are moved apart where they would hide each other."""
_MOST_KEYS = 10
"""More lines than this are told apart by their marks alone."""
_WIDE_CHART = 4.5
"""A chart of more inches has its key beside it."""
_CLOSE_UP_STREETS = 1.8
"""How much wider the streets of a close-up are."""
_POINTS_PER_PIXEL = 0.75
_NAME_SIDES = {
    RIGHT: ("left", 7, 0),
    LEFT: ("right", -7, 0),
    OVER: ("center", 0, 0),
    UNDER: ("center", 0, -10),
}
"""How a name is aligned on each side of its place, and how many points across and up from it."""
_LETTER = 0.07
"""A little more than the inches of an average letter of a name."""
_LINE: dict[str, Any] = {"fill": False, "capstyle": "round", "joinstyle": "round"}


def plot(axes: Axes, scene: Scene, frame: tuple[float, float]) -> None:
    """Draw the layers that are shown, on axes of so many inches."""
    corners = scene.bounds()
    layers = [layer for layer in scene.layers if layer.shown]
    inch = (
        float((np.ptp(corners, axis=0) / np.subtract(frame, 2 * MARGIN)).max()) or 1.0
    )  # Metres to the inch.
    low, high = (corners.mean(axis=0) + side * inch * np.array(frame) / 2 for side in (-1, 1))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[], facecolor=GROUND)
    axes.spines[:].set_color(RULE)
    view = shapely.box(*low, *high)
    _draw_basemap(axes, scene, view, inch)
    _draw_streets(axes, scene, view, inch)
    taken: list[Floats] = []
    named: list[Named] = []
    for layer in layers:
        match layer:
            case Dots():
                _draw_dots(axes, layer, inch)
            case Shapes():
                _draw_shapes(axes, layer)
            case Areas():
                _draw_areas(axes, layer)
                named += [Named(pin.x, pin.y, pin.label, has_mark=False) for pin in _within(layer.pins, view)]
            case Pins():
                named += _draw_pins(axes, layer, view, inch, taken)
    _draw_names(axes, named, inch)
    scale_bar = _draw_scale(axes, low, inch, frame[0])
    if scene.is_close_up and scene.labelled:
        _draw_street_names(axes, street_names(scene.network, view, 0.78 * _LETTER * inch, named, scale_bar))


def _within(pins: list[Pin], view: Any) -> list[Pin]:
    return [pin for pin in pins if shapely.intersects_xy(view, pin.x, pin.y)]


def _near(lines: Objects, view: Any) -> Objects:
    """The lines whose boxes meet a view."""
    boxes, (left, bottom, right, top) = shapely.bounds(lines), view.bounds
    return np.asarray(lines[((boxes[:, :2] <= [right, top]) & (boxes[:, 2:] >= [left, bottom])).all(axis=1)])


def _outline(lines: Objects) -> Outline:
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    return Outline(xy, np.where(np.diff(owner, prepend=-1) > 0, Outline.MOVETO, Outline.LINETO))


def _rings(polygons: Objects) -> Outline:
    return _outline(shapely.get_rings(shapely.orient_polygons(shapely.get_parts(polygons))))


def _stroke(axes: Axes, lines: Objects, colour: str, width: float, order: float, **style: Any) -> None:
    # Agg refuses a path of very many segments, so a city goes in parts.
    for start in range(0, len(lines), 20_000):
        outline = _outline(lines[start : start + 20_000])
        axes.add_artist(PathPatch(outline, ec=colour, lw=width, zorder=order, **_LINE, **style))


def _draw_basemap(axes: Axes, scene: Scene, view: Any, inch: float) -> None:
    for lines, style in basemap_layers(scene.network, inch / 300):
        if style.fill:
            axes.add_artist(PathPatch(_outline(lines), fc=style.colour, lw=0, zorder=0.5))
        else:
            dashes = (0, (4, 3)) if style.dashed else "-"
            _stroke(axes, _near(lines, view), style.colour, 0.6 * style.weight, 0.5, ls=dashes)


def _draw_streets(axes: Axes, scene: Scene, view: Any, inch: float) -> None:
    width = _POINTS_PER_PIXEL * street_width(scene.network, inch / 96)
    width *= _CLOSE_UP_STREETS if scene.is_close_up else 1.0
    for lines, colour, weight in street_strokes(scene):
        _stroke(axes, _near(lines, view), colour, width * weight, 2)


def _draw_areas(axes: Axes, areas: Areas) -> None:
    width = 0.8 if len(areas.shapes) <= 60 else 0.2  # Hundreds of outlines would hide the colours.
    for index, key in enumerate(areas.keys):
        if (chosen := areas.classes == index).any():
            fill = (key.colour, AREA_OPACITY)
            axes.add_artist(PathPatch(_rings(areas.shapes[chosen]), fc=fill, ec="white", lw=width, zorder=3))


def _draw_names(axes: Axes, places: list[Named], inch: float) -> None:
    ground = {"boxstyle": "round,pad=0.12", "fc": "white", "alpha": 0.75, "lw": 0}
    for place, side in zip(places, name_sides(places, _LETTER * inch, *axes.get_xlim()), strict=True):
        if side:
            align, across, up = _NAME_SIDES[side]
            style: dict[str, Any] = {"ha": align, "va": "center", "size": 7.5, "bbox": ground, "zorder": 7}
            axes.annotate(
                printable(place.name), (place.x, place.y), (across, up), textcoords="offset points", **style
            )


def _draw_street_names(axes: Axes, labels: Iterable[tuple[str, float, float, float]]) -> None:
    halo = [withStroke(linewidth=2.2, foreground=GROUND)]
    for name, x, y, angle in labels:
        style: dict[str, Any] = {"ha": "center", "va": "center", "rotation": angle, "path_effects": halo}
        axes.text(x, y, name, size=6.5, rotation_mode="anchor", zorder=5.5, **style)


def _draw_dots(axes: Axes, dots: Dots, inch: float) -> None:
    xy, people = merged_dots(dots, 0.11 * inch)
    axes.scatter(
        xy[:, 0],
        xy[:, 1],
        s=np.maximum(1, 90 * people / people.max()),
        c=dots.colour,
        alpha=0.5,
        lw=0,
        zorder=3,
    )


def _draw_shapes(axes: Axes, layer: Shapes) -> None:
    if layer.style in FILLS:
        axes.add_artist(
            PathPatch(
                _rings(layer.shapes), fc=(layer.colour, FILLS[layer.style]), ec=layer.colour, lw=0.6, zorder=4
            )
        )
    elif layer.style == "outline":
        _stroke(axes, shapely.get_rings(layer.shapes), layer.colour, 1.1, 4, ls="--")
    elif layer.style == "route":
        _stroke(axes, layer.shapes, "white", 5.5, 5)
        _stroke(axes, layer.shapes, layer.colour, 3, 5)
    else:
        _stroke(axes, layer.shapes, layer.colour, 0.35 if layer.style == "thin" else 1.4, 4)


def _draw_pins(axes: Axes, layer: Pins, view: Any, inch: float, taken: list[Floats]) -> list[Named]:
    """Draw the marks, and give the places of those that carry text."""
    marker, size = MARKERS[layer.style]
    order = 8 if layer.style == "pin" else 6
    if not (pins := _within(layer.pins, view)):
        return []
    places = np.array([(pin.x, pin.y) for pin in pins])
    if layer.style == "pin":
        places = np.array([_stalk(axes, foot, view, inch, taken) for foot in places])
    elif layer.style == "disc" and len(pins) <= _MOST_SPREAD:
        places = np.array([_spread(axes, foot, inch, taken) for foot in places])
    colours = [pin.colour for pin in pins]
    axes.scatter(
        places[:, 0],
        places[:, 1],
        s=size**2,
        c=colours,
        marker=marker,
        ec="white",
        lw=size / 14,
        zorder=order,
    )
    named = []
    for pin, (x, y) in zip(pins, places.tolist(), strict=True):
        if pin.mark:
            points = 9 if len(pin.mark) < 2 and layer.style == "pin" else 7.5
            axes.text(x, y, pin.mark, size=points, c=ink_on(pin.colour), zorder=order, **_MARK)
        if pin.mark or pin.label:
            named.append(Named(x, y, pin.label))
    return named


def _free_spot(spots: Floats, taken: list[Floats], apart: float) -> Floats:
    """Take the first of some spots that is far enough from those taken, or else the first of all."""
    clear = (spot for spot in spots if all(math.dist(spot, other) > apart for other in taken))
    taken.append(next(clear, spots[0]))
    return taken[-1]


def _stalk(axes: Axes, foot: Floats, view: Any, inch: float, taken: list[Floats]) -> Floats:
    """Draw a stalk in the first direction where its head hides no other, and give the head's place."""
    heads = foot + inch * _HEADS
    is_cut = ~shapely.intersects_xy(view.buffer(-0.12 * inch), heads)
    head = _free_spot(heads[np.argsort(is_cut, kind="stable")], taken, 0.23 * inch)
    x, y = np.transpose([foot, head])
    axes.plot(x, y, "-o", c=INK, lw=0.9, ms=4, mec="white", mew=0.6, markevery=[0], zorder=7)
    return head


def _spread(axes: Axes, foot: Floats, inch: float, taken: list[Floats]) -> Floats:
    """The place of a disc, which is joined to its foot by a line if it had to make way."""
    head = _free_spot(foot + inch * np.vstack([[0, 0], 0.8 * _HEADS]), taken, 0.18 * inch)
    axes.plot(*np.transpose([foot, head]), "-o", c=INK, lw=0.6, ms=1.5, markevery=[0], zorder=5.8)
    return head


def _draw_scale(axes: Axes, corner: Floats, inch: float, width: float) -> Any:
    """Draw the scale bar, and give the box that it takes."""
    length = scale_length(min(1.3, width / 3.5) * inch)
    x, y = corner + 0.12 * inch
    axes.plot([x, x, x + length, x + length], y + inch * np.array([0.05, 0, 0, 0.05]), c=INK, lw=1, zorder=9)
    ground = {"boxstyle": "square,pad=0.1", "fc": GROUND, "alpha": 0.8, "lw": 0}
    axes.text(
        x + length / 2, y + 0.06 * inch, reach(length, "m"), ha="center", size=7.5, bbox=ground, zorder=9
    )
    return shapely.box(*corner, x + length, y + 0.18 * inch)


def plot_chart(axes: Axes, chart: Chart) -> None:
    """A chart's lines, with their marks and its key."""
    for line in reversed(chart.lines):
        is_dot = len(line.points) == 1
        dashes = "" if is_dot else (0, line.dashes) if line.dashes else "-"
        style: dict[str, Any] = {"ls": dashes, "c": line.colour, "ms": 6 if is_dot else 3.5}
        marker = "o" if line.has_dots or is_dot else ""
        x, y = zip(*line.points, strict=True)
        axes.plot(
            x,
            y,
            marker=marker,
            lw=1.4,
            label=shorten(printable(line.name), 40, placeholder="…"),
            clip_on=False,
            **style,
        )
    marked = [(line, *each) for line in chart.lines for each in line.marks.items()]
    inches = axes.get_position().size * axes.get_figure(root=True).get_size_inches()  # type: ignore[union-attr]
    taken: list[Floats] = []
    for line, index, mark in marked:
        across, up = line.points[index]
        foot = inches * np.array([chart.x.share(across), chart.y.share(up)])
        offset = 72 * (_free_spot(foot + _SIDEWAYS, taken, 0.19) - foot)
        axes.annotate(
            mark,
            (across, up),
            tuple(offset),
            textcoords="offset points",
            annotation_clip=False,
            arrowprops={"arrowstyle": "-", "lw": 0.6, "color": line.colour, "shrinkA": 0, "shrinkB": 0},
            bbox={"boxstyle": "circle,pad=0.22", "fc": line.colour, "ec": "white", "lw": 0.6},
            c=ink_on(line.colour),
            size=7.5,
            **_MARK,
        )
    axes.set(xlim=(chart.x.low, chart.x.high), ylim=(chart.y.low, chart.y.high), axisbelow=True)
    axes.set_xlabel(printable(chart.x.title))
    axes.set_title(printable(chart.y.title), loc="left", size=8, pad=9)
    axes.set_xticks(*zip(*chart.x.ticks, strict=True))
    axes.set_yticks(*zip(*chart.y.ticks, strict=True))
    axes.tick_params(length=0, pad=5, labelcolor=QUIET, labelsize=7.5)
    axes.grid(c=RULE, lw=0.6)
    axes.spines[:].set_visible(False)
    if 0 < sum(bool(line.name) for line in chart.lines) <= _MOST_KEYS:
        place: dict[str, Any] = (
            {"loc": "upper left", "bbox_to_anchor": (1.03, 1)} if inches[0] > _WIDE_CHART else {}
        )
        axes.legend(reverse=True, edgecolor="none", fontsize=7.5, **place)
