"""A scene on an A4 sheet, for print: PNG, SVG or PDF."""

import math
import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline

from geoloc.arrays import Objects
from geoloc.outputs.accounts import Account
from geoloc.outputs.drawing.scene import (
    GROUND,
    INK,
    STREET,
    Dots,
    Layer,
    Pins,
    Scene,
    Shapes,
    Tint,
    ink_on,
    street_weights,
)
from geoloc.outputs.words import number, printable, trip
from geoloc.progress import say

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "text.color": INK,
    "font.size": 8,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
}
_SHEET = (8.27, 11.69)
_MARGIN, _LINE = 0.55, 0.155
"""In inches."""
_MOST_LINES = 20
_MARKERS = {"pin": ("o", 15), "square": ("s", 12), "disc": ("o", 10), "speck": ("o", 4)}


def write_picture(scene: Scene, told: Account, path: Path) -> None:
    """The map under its title, with a legend, a scale, the main facts and the credits."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _sheet(scene, told).savefig(path, format=path.suffix[1:].lower(), dpi=200, facecolor="white")
    if path.suffix.lower() != ".svg" and any("missing from" in str(warning.message) for warning in caught):
        say(f"The font lacks some letters, which show as boxes in {path.name}. A .svg or .html keeps them.")


def _sheet(scene: Scene, told: Account) -> Figure:
    figure, (width, height) = Figure(figsize=_SHEET), _SHEET
    layers = [layer for layer in scene.layers if layer.shown]
    handles = [handle for layer in layers for handle in _handles(layer)]
    title, caption = _wrapped(told.title, 62), _caption(told)
    thanks = _wrapped(
        " ".join([*(f"{credit.rstrip('.')}." for credit in scene.credits), "Made with geoloc."]), 150
    )
    top = height - _MARGIN - 0.25 * len(title) - 0.1
    text_top = _MARGIN + _LINE * (len(caption) + len(thanks))
    bottom = text_top + 0.3 + 0.2 * math.ceil(len(handles) / 3)

    def write(lines: list[str], y: float, **style: Any) -> None:
        figure.text(_MARGIN / width, y / height, "\n".join(lines), va="top", linespacing=1.35, **style)

    write(title, height - _MARGIN, size=13, weight="bold")
    write(caption, text_top)
    write(thanks, _MARGIN + _LINE * (len(thanks) - 1), size=6.5, color="#56626e")
    frame = (width - 2 * _MARGIN, top - bottom)
    axes = figure.add_axes((_MARGIN / width, bottom / height, frame[0] / width, frame[1] / height))
    _draw(axes, scene, layers, frame)
    axes.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        ncols=3,
        frameon=False,
        fontsize=7.5,
        labelspacing=0.8,
    )
    return figure


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text), width, subsequent_indent="")


def _caption(told: Account) -> list[str]:
    rows = [
        f"{row.mark}  {row.place}. " + "; ".join(f"{name}: {figure}" for name, figure in row.figures.items())
        for row in told.rows
    ]
    facts = [f"{label}: {text}" if label else text for label, text in told.facts]
    paragraphs = [*told.lead[:1], *rows, *facts]
    lines = [line for paragraph in paragraphs for line in _wrapped(paragraph, 122)]
    return (
        lines
        if len(lines) <= _MOST_LINES
        else [*lines[: _MOST_LINES - 1], "… The summary and the .html map hold the rest."]
    )


def _draw(axes: Axes, scene: Scene, layers: list[Layer], frame: tuple[float, float]) -> None:
    corners = scene.bounds()
    inch = 1.1 * float((np.ptp(corners, axis=0) / frame).max()) or 1.0
    low, high = (corners.mean(axis=0) + side * inch * np.array(frame) / 2 for side in (-1, 1))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[], facecolor=GROUND)
    axes.spines[:].set_color("#dde2e6")
    _draw_streets(axes, scene, [layer for layer in layers if isinstance(layer, Tint)], inch)
    taken: list[Any] = []
    for layer in layers:
        match layer:
            case Dots():
                _draw_dots(axes, layer, inch)
            case Shapes():
                _draw_shapes(axes, layer)
            case Pins():
                _draw_pins(axes, layer, inch, taken)
    _draw_scale(axes, low, inch)


def _outline(lines: Objects) -> Outline:
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    return Outline(xy, np.where(np.diff(owner, prepend=-1) > 0, Outline.MOVETO, Outline.LINETO))


def _stroke(axes: Axes, lines: Objects, colour: str, width: float, order: float, **style: Any) -> None:
    # Agg refuses a path of very many segments, so a city goes in parts.
    for start in range(0, len(lines), 20_000):
        outline = _outline(lines[start : start + 20_000])
        axes.add_artist(
            PathPatch(
                outline,
                fill=False,
                ec=colour,
                lw=width,
                capstyle="round",
                joinstyle="round",
                zorder=order,
                **style,
            )
        )


def _draw_streets(axes: Axes, scene: Scene, tints: list[Tint], inch: float) -> None:
    lines, weights = scene.network.shapes, street_weights(scene.network)
    width = min(1.6, 0.2 * math.sqrt(96 * float(shapely.length(lines).mean()) / inch))
    groups = [(np.ones(len(lines), bool), STREET, 0.8)]
    for tint in tints:
        if tint.halo:
            _stroke(axes, lines[tint.classes >= 0], tint.keys[0].colour, 3.5 + 3 * width, 1)
        else:
            groups = [(tint.classes < 0, STREET, 0.8)]
            groups += [(tint.classes == index, key.colour, key.weight) for index, key in enumerate(tint.keys)]
    for chosen, colour, weight in groups:
        for rank in np.unique(weights[chosen]):
            _stroke(axes, lines[chosen & (weights == rank)], colour, width * weight * rank, 2)


def _draw_dots(axes: Axes, dots: Dots, inch: float) -> None:
    _, cell = np.unique(np.floor(dots.xy / (0.11 * inch)), axis=0, return_inverse=True)
    people = np.bincount(cell, dots.people)
    x, y = (np.bincount(cell, dots.people * dots.xy[:, axis]) / people for axis in (0, 1))
    axes.scatter(x, y, s=np.maximum(1, 90 * people / people.max()), c=dots.colour, alpha=0.5, lw=0, zorder=3)


def _draw_shapes(axes: Axes, layer: Shapes) -> None:
    if layer.style == "area":
        outline = _outline(shapely.get_rings(shapely.orient_polygons(layer.shapes)))
        axes.add_artist(PathPatch(outline, fc=(layer.colour, 0.16), ec=layer.colour, lw=0.6, zorder=4))
    elif layer.style == "outline":
        _stroke(axes, shapely.get_rings(layer.shapes), layer.colour, 1.1, 4, ls="--")
    elif layer.style == "route":
        _stroke(axes, layer.shapes, "white", 5.5, 5)
        _stroke(axes, layer.shapes, layer.colour, 3, 5)
    else:
        _stroke(axes, layer.shapes, layer.colour, 1.4, 4)


def _draw_pins(axes: Axes, layer: Pins, inch: float, taken: list[Any]) -> None:
    """Pins stand off on a stalk, in the first direction where they hide no other."""
    marker, size = _MARKERS[layer.style]
    turns = np.radians([0, 60, -60, 120, -120, 180])
    stalks = inch * np.concatenate(
        [reach * np.column_stack([np.sin(turns), np.cos(turns)]) for reach in (0.26, 0.5)]
    )
    for pin in layer.pins:
        head = np.array([pin.x, pin.y])
        if layer.style == "pin":
            clear = (
                spot for spot in head + stalks if all(math.dist(spot, other) > 0.21 * inch for other in taken)
            )
            head = next(clear, head + stalks[0])
            taken.append(head)
            axes.plot(
                [pin.x, head[0]],
                [pin.y, head[1]],
                "-o",
                c=INK,
                lw=0.9,
                ms=4,
                mec="white",
                mew=0.6,
                markevery=[0],
                zorder=7,
            )
        order = 8 if layer.style == "pin" else 6
        axes.plot(*head, marker, ms=size, c=pin.colour, mec="white", zorder=order)
        font = 0.55 * size if len(pin.mark) < 2 else 0.44 * size
        axes.text(
            head[0],
            head[1],
            pin.mark,
            c=ink_on(pin.colour),
            size=font,
            weight="bold",
            ha="center",
            va="center_baseline",
            zorder=order + 0.5,
        )


def _draw_scale(axes: Axes, corner: Any, inch: float) -> None:
    power = 10 ** math.floor(math.log10(1.3 * inch))
    length = max(power * factor for factor in (1, 2, 5) if power * factor <= 1.3 * inch)
    x, y = corner + 0.18 * inch
    axes.plot([x, x, x + length, x + length], y + inch * np.array([0.05, 0, 0, 0.05]), c=INK, lw=1, zorder=9)
    label = f"{number(length / 1000)} km" if length >= 1000 else trip(length)
    axes.text(x + length / 2, y + 0.04 * inch, label, ha="center", zorder=9)


def _handles(layer: Layer) -> Iterator[Any]:
    title = textwrap.shorten(printable(layer.title), 46, placeholder="…")
    match layer:
        case Pins():
            marker, size = _MARKERS[layer.style]
            mark = layer.pins[0].mark[:1] if layer.name.startswith("site-") else ""
            yield Line2D(
                [],
                [],
                ls="",
                marker=marker,
                ms=0.6 * size,
                c=layer.pins[0].colour,
                label=f"{mark} {title}".strip(),
            )
        case Dots():
            yield Line2D(
                [], [], ls="", marker="o", c=layer.colour, alpha=0.5, label=f"{title}, by the area of a dot"
            )
        case Shapes(style="area"):
            yield Patch(fc=(layer.colour, 0.16), ec=layer.colour, label=title)
        case Shapes():
            yield Line2D(
                [], [], c=layer.colour, ls="--" if layer.style == "outline" else "-", lw=2, label=title
            )
        case Tint():
            for key in layer.keys:
                if key.label or len(layer.keys) == 1:
                    label = printable(layer.phrase.replace("{}", key.label)) if key.label else title
                    yield Line2D([], [], c=key.colour, lw=6 if layer.halo else 2.5, label=label)
