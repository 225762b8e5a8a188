"""Ways from an OpenStreetMap file, PBF or XML.

libosmium writes the wanted ways, with their coordinates, as lines of text (its OPL format), which NumPy
parses in bulk. That is several times faster than visiting each way and node from Python.
"""

import mmap
import re
import tempfile
from array import array
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import osmium

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.io.streets import modes, replies
from geoloc.io.streets.documents import StreetFile
from geoloc.io.streets.osm import STREET_TAGS, Multipolygon, OsmWays
from geoloc.io.streets.size import check_size

_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_SEPARATORS = str.maketrans("Nnxy,", "     ")
_NOWHERE = 999
_TYPES = {"n": "node", "w": "way", "r": "relation"}
_BLOCK_BYTES = 1 << 24


@contextmanager
def _reading(document: StreetFile) -> Iterator[Any]:
    try:
        # An absolute path, because libosmium would fetch a name that looks like a URL.
        name = str(document.path.absolute())
        if document.unpacked is not None:
            yield osmium.io.FileBuffer(document.unpacked, document.format)
        elif name.isascii():
            yield osmium.io.File(name, document.format)
        else:
            # On Windows, libosmium can open no other names.
            with document.path.open("rb") as file:
                mapped: Any = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            yield osmium.io.FileBuffer(mapped, document.format)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, OSError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"Cannot read {document.path.name} as OpenStreetMap data ({error}). Download or export it again."
        ) from error


def read_streets(document: StreetFile) -> OsmWays:
    """At least the highways, ferries, piers and platforms, with the barriers and signals on them."""
    if document.format == "json":
        return replies.ways_in(_elements(document))
    ways = _read_chosen(document, osmium.filter.KeyFilter(*modes.CLASS_KEYS), STREET_TAGS)
    with _reading(document) as file:
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        barriers = {}
        signals = {}
        for node in nodes.with_filter(osmium.filter.KeyFilter("barrier", "highway")):
            if "barrier" in node.tags:
                barriers[node.id] = dict(node.tags)
            if modes.is_signal(node.tags):
                signals[node.id] = modes.signal_facing(node.tags)
    return ways._replace(barriers=barriers, signals=signals)


def read_ways(document: StreetFile, wanted: str | Collection[int], keys: Collection[str]) -> OsmWays:
    """At least the ways that have the tag `wanted`, or those ids, with their tags among `keys`."""
    if document.format == "json":
        return replies.ways_in(_elements(document))
    chosen = osmium.filter.KeyFilter(wanted) if isinstance(wanted, str) else osmium.filter.IdFilter(wanted)
    return _read_chosen(document, chosen, keys)


def _read_chosen(document: StreetFile, chosen: Any, keys: Collection[str]) -> OsmWays:
    with _reading(document) as file, tempfile.TemporaryDirectory(prefix="geoloc-") as scratch:
        text = Path(scratch) / "ways.opl"
        # Nodes get a pass of their own, because Overpass often lists them after their ways.
        index = osmium.index.create_map("flex_mem")
        locations = osmium.NodeLocationsForWays(index)
        locations.ignore_errors()
        with osmium.io.Reader(file, osmium.osm.NODE) as nodes:
            osmium.apply(nodes, locations)
        ways = _ways_as_text(file, text, keys, chosen, locations)
        _place_new_nodes(file, ways)
        if len(ways.node) and np.isnan(ways.lonlat).all():
            # With no nodes at all, the ways may carry their own coordinates.
            ways = _ways_as_text(file, text, keys, chosen)
    return ways


def _elements(document: StreetFile) -> replies.Elements:
    return replies.saved_elements(document.contents(), document.path.name)


def _ways_as_text(file: Any, text: Path, keys: Collection[str], *handlers: Any) -> OsmWays:
    if not str(text).isascii():
        return _ways_one_by_one(file, keys, *handlers)
    target = osmium.io.File(str(text), "opl,locations_on_ways=true,add_metadata=false")
    with (
        osmium.io.Reader(file, osmium.osm.WAY) as ways,
        osmium.SimpleWriter(target, overwrite=True) as writer,
    ):
        osmium.apply(ways, *handlers, writer)
    return _parse(text, keys)


def _ways_one_by_one(file: Any, keys: Collection[str], *handlers: Any) -> OsmWays:
    """The slow way, for a temporary folder whose name libosmium may not be able to open."""
    tags: dict[int, dict[str, str]] = {}
    counts: list[int] = []
    nodes, lonlat = array("q"), array("d")

    def keep(way: Any) -> None:
        if way.id not in tags:
            tags[way.id] = {key: value for key, value in way.tags if key in keys}
            counts.append(len(way.nodes))
            for node in way.nodes:
                nodes.append(node.ref)
                lonlat.extend((node.lon, node.lat) if node.location.valid() else (np.nan, np.nan))
            check_size(vertices=len(nodes))

    with osmium.io.Reader(file, osmium.osm.WAY) as ways:
        osmium.apply(ways, *handlers, SimpleNamespace(way=keep))
    ids, way_of_node = np.array(list(tags), np.int64), np.repeat(np.arange(len(tags)), counts)
    return OsmWays(ids, list(tags.values()), way_of_node, np.array(nodes), np.array(lonlat).reshape(-1, 2))


def _parse(text: Path, keys: Collection[str]) -> OsmWays:
    """Read lines such as `w7 Thighway=path,name=Elm%20%Walk Nn1x24.9y60.1,n2xy`."""
    pairs = re.compile(rf"(?:^T|,)({'|'.join(map(re.escape, keys))})=([^,]*)")
    tags: dict[int, dict[str, str]] = {}
    counts: list[int] = []
    blocks: list[Floats] = [np.empty(0)]
    with text.open(encoding="utf-8", errors="replace", newline="\n") as file:
        while lines := file.readlines(_BLOCK_BYTES):
            block = []
            for line in lines:
                name, tagged, nodes = line.split(" ")
                if (way := int(name[1:])) not in tags:
                    tags[way] = {key: _unescape(value) for key, value in pairs.findall(tagged)}
                    counts.append(nodes.count("n"))
                    block.append(nodes)
            numbers = "".join(block).replace("xy", f" {_NOWHERE} {_NOWHERE}").translate(_SEPARATORS)
            blocks.append(np.array(numbers.split(), dtype=np.float64))
            check_size(vertices=sum(counts))
    rows = np.concatenate(blocks).reshape(-1, 3)
    lonlat = np.where(rows[:, 1:] == _NOWHERE, np.nan, rows[:, 1:])
    way_of_node = np.repeat(np.arange(len(tags)), counts)
    return OsmWays(
        np.array(list(tags), np.int64), list(tags.values()), way_of_node, rows[:, 0].astype(np.int64), lonlat
    )


def _unescape(value: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value) if "%" in value else value


def _place_new_nodes(file: Any, ways: OsmWays) -> None:
    """Editors give negative ids to nodes not yet uploaded, and libosmium's index skips those."""
    new = np.flatnonzero(ways.node < 0)
    if len(new):
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        places = {node.id: (node.lon, node.lat) for node in nodes if node.id < 0}
        ways.lonlat[new] = [places.get(node, (np.nan, np.nan)) for node in ways.node[new].tolist()]


def read_tagged(document: StreetFile, wanted: Mapping[str, Collection[str]]) -> list[dict[str, Any]]:
    """At least the elements with a wanted tag, in Overpass's form but without the nodes of ways."""
    pairs = [(key, value) for key, values in wanted.items() for value in values]
    chosen = osmium.filter.TagFilter(*pairs) if all(wanted.values()) else osmium.filter.KeyFilter(*wanted)
    found = {}
    with _reading(document) as file:
        elements: Any = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION)
        for one in elements.with_filter(chosen):
            element = {"type": _TYPES[one.type_str()], "id": one.id, "tags": dict(one.tags)}
            if one.is_node() and one.location.valid():
                element |= {"lon": one.lon, "lat": one.lat}
            elif one.is_relation():
                element["members"] = [
                    {"type": _TYPES[m.type], "ref": m.ref, "role": m.role} for m in one.members
                ]
            found[one.type_str(), one.id] = element
    return list(found.values())


def read_nodes(document: StreetFile, ids: Collection[int]) -> dict[int, tuple[float, float]]:
    """The longitude and latitude of each of these nodes that the file has."""
    with _reading(document) as file:
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        chosen = nodes.with_filter(osmium.filter.IdFilter(ids))
        return {node.id: (node.lon, node.lat) for node in chosen if node.location.valid()}


def read_multipolygons(document: StreetFile, key: str) -> list[Multipolygon]:
    """Each multipolygon that has the tag `key`."""
    if document.format == "json":
        return replies.multipolygons_in(_elements(document), key)
    with _reading(document) as file:
        relations: Any = osmium.FileProcessor(file, osmium.osm.RELATION)
        return [
            Multipolygon(
                dict(relation.tags), [m.ref for m in relation.members if m.type == "w" and m.ref > 0]
            )
            for relation in relations.with_filter(osmium.filter.KeyFilter(key))
            if relation.tags.get("type") == "multipolygon"
        ]
