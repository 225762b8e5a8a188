"""The legend of a printed map, as data that each writer sets in its own way."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from geoloc.report.drawing.scene import (
    AREA_OPACITY,
    FILLS,
    Areas,
    Dots,
    MapLayer,
    Pins,
    Scene,
    Shapes,
    Tint,
)
from geoloc.words import joined


class Entry(NamedTuple):
    """A symbol in a colour, and what it means."""

    symbol: Literal["disc", "square", "area", "line", "dashes", "band"]
    colour: str
    label: str


class Legend(NamedTuple):
    """Some entries, under a title if they are the classes of one layer."""

    title: str
    entries: list[Entry]


def legends(scene: Scene) -> list[Legend]:
    """One of all the marks, and one for the colours of the streets or the areas."""
    layers = [layer for layer in scene.layers if layer.shown]
    found = [Legend("", [entry for layer in layers for entry in _marks(layer)])]
    for layer in layers:
        if isinstance(layer, Areas):
            entries = [Entry("area", _paler(key.colour, AREA_OPACITY), key.label) for key in layer.keys]
            found.append(Legend(layer.title, entries))
        elif isinstance(layer, Tint) and not layer.halo:
            entries = [Entry("line", key.colour, key.label) for key in layer.legend]
            found.append(Legend(joined("; ", layer.title, layer.note), entries))
    return [legend for legend in found if legend.title or legend.entries]


def _paler(colour: str, opacity: float) -> str:
    """A colour as it looks over white."""
    return "#" + bytes(round(255 - opacity * (255 - part)) for part in bytes.fromhex(colour[1:])).hex()


def _marks(layer: MapLayer) -> Iterator[Entry]:
    match layer:
        case Pins(pins=[first, *others]):
            last = others[-1].mark if others else first.mark
            marks = first.mark if last == first.mark else f"{first.mark} to {last}"
            is_square = layer.style in ("square", "chip")
            yield Entry("square" if is_square else "disc", first.colour, joined(": ", marks, layer.title))
        case Dots():
            yield Entry("disc", _paler(layer.colour, 0.5), f"{layer.title}, by dot area")
        case Shapes(style="area" | "plot"):
            yield Entry("area", _paler(layer.colour, FILLS[layer.style]), layer.title)
        case Shapes():
            yield Entry("dashes" if layer.style == "outline" else "line", layer.colour, layer.title)
        case Tint(halo=True):
            yield Entry("band", layer.keys[0].colour, layer.title)
