"""The parts of a map, in the network's plane."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Objects
from geoloc.model.demand import Demand
from geoloc.model.network import Network
from geoloc.model.space import Space
from geoloc.model.street_trips import Stretches
from geoloc.report.geometry import cut_lines
from geoloc.report.text.input_facts import data_credits
from geoloc.words import unit_for

INK = "#1b2733"
QUIET = "#56626e"
RULE = "#dde2e6"
STREET = "#aab3bc"
GROUND = "#fbfaf7"
AREA_OPACITY = 0.6
FILLS = {"area": 0.16, "plot": 0.55}
"""The opacity of the styles of shapes that are filled."""
HALO = 7.0
"""The width of a halo, against an ordinary street's."""
SITES = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255")
"""Okabe and Ito's colours, and two of Paul Tol's: colour-blind readers can tell them apart."""
EXISTING = "#55606b"
STEP = "#7a4a66"
"""The sites along a trade-off."""
CATCHMENTS = (
    *("#9988dd", "#999933", "#8c6d5a", "#66ccdd", "#aa4499", "#ddbb55"),
    *("#99cc55", "#cc6677", "#f0a0c0", "#44aa99", "#ee8866", "#77aadd"),
)
"""For catchments whose sites have no colours of their own. The first are the least like those of options."""
NEAR = ("#0b2a5b", "#2f7fc1", "#8fc1de")
FAR = ("#eeb35f", "#d9602f", "#8e0f2b")
"""Together they run from the best for a street's people to the worst, on every map."""
_WEIGHTS: "WeakKeyDictionary[Network, Floats]" = WeakKeyDictionary()
"""A paper draws the same streets many times."""


def site_colour(index: int) -> str:
    """The colour of the site, or of the result, in this position."""
    return SITES[index % len(SITES)]


def ink_on(colour: str) -> str:
    """The colour of text that can be read on a background."""
    red, green, blue = (channel / 255 for channel in bytes.fromhex(colour[1:]))
    return INK if 0.2126 * red**2.2 + 0.7152 * green**2.2 + 0.0722 * blue**2.2 > 0.28 else "#ffffff"


class Key(NamedTuple):
    """A class of streets, and its entry in the legend; it has none if its label is empty."""

    label: str
    colour: str
    weight: float = 1.0
    """The line's width, against an ordinary street's."""


class Column(NamedTuple):
    """A text for every edge, as positions in a short list. An empty text is not shown."""

    texts: list[str]
    positions: Ints
    upto: Ints | None = None
    """Where an edge has a range of values, the position of the text for its other end."""

    @classmethod
    def of_ranges(cls, low: Floats, high: Floats, words: Callable[[float], str]) -> "Column":
        """Two numbers for every edge, which are shown as "1 km to 1.2 km"."""
        both = cls.of_numbers(np.concatenate([low, high]), words)
        return cls(both.texts, both.positions[: len(low)], both.positions[len(low) :])

    @classmethod
    def of_numbers(cls, values: Floats, words: Callable[[float], str]) -> "Column":
        """Numbers in words. Rounding them to three digits first leaves few to word."""
        finite = np.isfinite(values)
        sizes = np.where(finite & (values != 0), np.abs(values), 1.0)
        scale = 10.0 ** (np.floor(np.log10(sizes)) - 2)
        scale = np.where(sizes >= 1e4, 10.0, scale)
        distinct, index = np.unique(
            np.where(finite, np.round(values / scale) * scale, np.nan), return_inverse=True
        )
        return cls(["" if np.isnan(value) else words(value) for value in distinct.tolist()], index)


@dataclass(frozen=True, kw_only=True)
class MapLayer:
    """Something that the reader can switch on and off."""

    name: str
    title: str
    shown: bool = True


class Overlay(NamedTuple):
    """The parts of edges that have another class than the edge itself, and are drawn over it."""

    lines: Objects
    edge: Ints
    classes: Ints


@dataclass(frozen=True, kw_only=True)
class Tint(MapLayer):
    """Colours for the streets. One tint shows at a time, besides any halos."""

    classes: Ints
    """Each edge's position in `keys`, or -1 to leave it grey."""
    keys: list[Key]
    grey: str = ""
    """What it means that a street is left grey. It is needed if any is, except by a halo."""
    note: str = ""
    """How to read colours that have no labels."""
    overlay: Overlay | None = None
    phrase: str = "{}"
    """The words around a key's label, where it stands alone."""
    details: dict[str, Column] = field(default_factory=dict)
    halo: bool = False
    """Drawn beneath the streets, as with a highlighter."""

    @classmethod
    def of_stretches(cls, network: Space, stretches: Stretches, **fields: Any) -> "Tint":
        """A tint that changes colour inside an edge. The kind of a stretch is its class."""
        edge, start, end, kind = stretches.merged()
        classes = np.minimum.reduceat(kind, np.flatnonzero(start == 0))
        over = kind != classes[edge]
        lines = cut_lines(network.shapes[edge[over]], start[over], end[over])
        return cls(classes=classes, overlay=Overlay(lines, edge[over], kind[over]), **fields)

    @property
    def legend(self) -> list[Key]:
        """The keys that have a label, and that of the grey streets if there are any."""
        keys = [key for key in self.keys if key.label]
        return [*keys, Key(self.grey, STREET)] if self.grey and (self.classes < 0).any() else keys

    def strokes(self, network: Network) -> Iterator[tuple[Objects, Ints, Key]]:
        """The lines of each class that has any, with their edges and their key, in the order of drawing."""
        whole = Overlay(network.shapes, np.arange(len(self.classes)), self.classes)
        for lines, edge, classes in filter(None, (whole, self.overlay)):
            for index in np.unique(classes[classes >= 0]).tolist():
                yield lines[classes == index], edge[classes == index], self.keys[index]


@dataclass(frozen=True, kw_only=True)
class Dots(MapLayer):
    """People at points. Dots that would crowd merge, and the area of each shows its people."""

    xy: Floats
    people: Floats
    colour: str


@dataclass(frozen=True, kw_only=True)
class Shapes(MapLayer):
    """Lines or polygons in one style."""

    shapes: Objects
    colour: str
    style: Literal["area", "plot", "outline", "thin", "line", "route"]


@dataclass(frozen=True, kw_only=True)
class Areas(MapLayer):
    """Named polygons in the colours of their classes. They take a tint's place."""

    shapes: Objects
    classes: Ints
    keys: list[Key]
    pins: "list[Pin]"
    """For each polygon, a point inside it with its name and its popup."""


class Pin(NamedTuple):
    """A marked place, with its popup."""

    x: float
    y: float
    mark: str
    colour: str
    title: str
    lines: tuple[str, ...] = ()
    label: str = ""
    """A name to print beside the mark."""


@dataclass(frozen=True, kw_only=True)
class Pins(MapLayer):
    """Marked places in one style."""

    pins: list[Pin]
    style: Literal["pin", "square", "disc", "speck", "chip"] = "pin"
    """Existing sites are squares or, where they are many, chips."""


@dataclass(frozen=True)
class Scene:
    """A network's streets, and the layers over them in the legend's order."""

    network: Network
    layers: list[MapLayer]
    credits: tuple[str, ...]
    labelled: bool = True
    """Whether the edges' names are set along them, as a street's is."""
    arrows: bool = False
    """Whether one-way streets show their direction."""
    focus: Floats | None = None
    """Some points that the first view frames, in place of all the streets."""
    is_close_up: bool = False
    """Whether a still map names its streets."""

    @classmethod
    def of(cls, demand: Demand, layers: list[MapLayer]) -> "Scene":
        """Layers over the streets that some people live on, or else their places, with credits."""
        space = demand.network
        if space.streets is not None:
            return cls(space.streets, layers, data_credits(demand))
        places = space.located_among(np.arange(len(space.node_ids)))
        return cls(straight_lines(space, places, places), layers, data_credits(demand), labelled=False)

    def bounds(self) -> Floats:
        """The least and greatest corner of the first view: the streets, and what was left out near them."""
        if self.focus is not None:
            return np.array([self.focus.min(axis=0), self.focus.max(axis=0)])
        low, high = np.reshape(shapely.total_bounds(self.network.shapes), (2, 2))
        spots = [layer.xy for layer in self.layers if isinstance(layer, Dots)]
        spots += [
            shapely.get_coordinates(layer.shapes)
            for layer in self.layers
            if isinstance(layer, Shapes) and layer.style == "line"
        ]
        xy, room = np.concatenate([[low, high], *spots]), (high - low).max()
        xy = xy[((low - room <= xy) & (xy <= high + room)).all(axis=1)]
        return np.array([xy.min(axis=0), xy.max(axis=0)])


def around(scene: Scene, x: float, y: float, metres: float = 220.0) -> Scene:
    """A close-up with street names, which shows at least so many metres on each side of a point."""
    return replace(
        scene, focus=np.array([[x - metres, y - metres], [x + metres, y + metres]]), is_close_up=True
    )


def at_one_scale(scenes: Sequence[Scene]) -> list[Scene]:
    """Some scenes in frames of one size, each around its own view. Every writer gives them one scale."""
    views = [scene.bounds() for scene in scenes]
    half = np.max([np.ptp(view, axis=0) for view in views], axis=0, initial=0.0) / 2
    return [
        replace(scene, focus=view.mean(axis=0) + np.array([-half, half]))
        for scene, view in zip(scenes, views, strict=True)
    ]


def straight_lines(space: Space, u: Ints, v: Ints) -> Network:
    """Lines between some nodes, to draw in place of streets.

    One from a node to itself frames the map, and a click on it gives the node's id.
    """
    xy = space.require_xy()
    keys, length, nothing = np.arange(len(u)).astype(object), np.hypot(*(xy[u] - xy[v]).T), np.zeros_like(u)
    return Network(
        space.node_ids, u, v, keys, length, space.node_ids[u], nothing > 0, nothing, xy, crs=space.crs
    )


def street_weights(network: Network) -> Floats:
    """Each street's width on the map, so that main roads give the reader their bearings."""
    if network not in _WEIGHTS:
        _WEIGHTS[network] = _weights_by_class(network)
    return _WEIGHTS[network]


def _weights_by_class(network: Network) -> Floats:
    weights = np.where(network.through, 1.8, 1.0)
    kinds = network.edge_data.get("highway")
    if kinds is not None:
        widths = {"motorway": 2.0, "trunk": 2.0, "primary": 2.0, "secondary": 1.6, "tertiary": 1.3}
        widths |= dict.fromkeys(("footway", "path", "steps", "service", "track", "cycleway"), 0.6)
        weights = np.array([widths.get(str(kind), 1.0) for kind in kinds.tolist()])
    return weights


def merged_dots(dots: Dots, side: float) -> tuple[Floats, Floats]:
    """The middle and the people of the dots in each square of so many metres."""
    cell = np.unique(np.floor(dots.xy / side) @ [1, 1j], return_inverse=True)[1]
    people = np.bincount(cell, dots.people).astype(np.float64)
    return np.column_stack([np.bincount(cell, dots.people * axis) / people for axis in dots.xy.T]), people


def scale_length(most: float) -> float:
    """The longest round length for a scale bar that does not exceed so many metres."""
    size = unit_for(most)[1]
    power = 10.0 ** math.floor(math.log10(most / size))
    return size * max(power * factor for factor in (1, 2, 5) if power * factor <= most / size)


def street_width(network: Network, metres_per_pixel: float) -> float:
    """An ordinary street's width in pixels: thinner, the more the streets crowd."""
    typical = float(shapely.length(network.shapes).mean()) / metres_per_pixel
    return min(2.2, 0.1 + 0.27 * typical**0.5)


def street_strokes(scene: Scene) -> Iterator[tuple[Objects, str, float]]:
    """The streets as they are first shown, from the bottom up: lines, a colour, and a relative width."""
    network, weights = scene.network, street_weights(scene.network)
    tints = [layer for layer in scene.layers if isinstance(layer, Tint) and layer.shown]
    for halo in (tint for tint in tints if tint.halo):
        yield network.shapes[halo.classes >= 0], halo.keys[0].colour, HALO
    tint = next((tint for tint in tints if not tint.halo), None)
    grey = np.arange(len(weights)) if tint is None else np.flatnonzero(tint.classes < 0)
    groups = [(network.shapes[grey], grey, Key("", STREET, 0.8)), *(tint.strokes(network) if tint else ())]
    for lines, edges, key in groups:
        for weight in np.unique(weights[edges]).tolist():
            yield lines[weights[edges] == weight], key.colour, key.weight * weight
