"""Ways and relations from the JSON that Overpass sends."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from geoloc.errors import InputError
from geoloc.io.streets.modes import is_signal, signal_facing
from geoloc.io.streets.osm import Multipolygon, OsmWays
from geoloc.io.streets.size import check_size

Elements = Sequence[Mapping[str, Any]]
_NOWHERE = (np.nan, np.nan)


def parse_reply(body: bytes) -> list[Any]:
    """A reply's elements. A ValueError says why they are not all there."""
    try:
        reply = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise ValueError("it is cut short, or is not JSON") from error
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        raise ValueError("it has no list of elements")
    if reply.get("remark"):
        raise ValueError(f"the server stopped early: {str(reply['remark']).strip().rstrip('.')[:200]}")
    return list(reply["elements"])


@contextmanager
def _well_formed() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(
            f"The data from Overpass is malformed ({error!r}). Download it again, with its nodes."
        ) from error


def ways_in(elements: Elements) -> OsmWays:
    """Every way, once each, although neighbouring replies overlap."""
    with _well_formed():
        places = {e["id"]: (e["lon"], e["lat"]) for e in elements if e["type"] == "node" and "lon" in e}
        ways = list({e["id"]: e for e in elements if e["type"] == "way"}.values())
        for way in ways:
            drawn = zip(way["nodes"], way.get("geometry", ()), strict=False)
            places.update((node, (at["lon"], at["lat"])) for node, at in drawn if at)
        nodes = [node for way in ways for node in way["nodes"]]
        check_size(vertices=len(nodes))
        return OsmWays(
            np.array([way["id"] for way in ways], dtype=np.int64),
            [_tags(way) for way in ways],
            np.repeat(np.arange(len(ways)), [len(way["nodes"]) for way in ways]),
            np.array(nodes, dtype=np.int64),
            np.array([places.get(node, _NOWHERE) for node in nodes], dtype=np.float64).reshape(-1, 2),
            {e["id"]: _tags(e) for e in elements if e["type"] == "node" and "barrier" in e.get("tags", ())},
            {
                e["id"]: signal_facing(_tags(e))
                for e in elements
                if e["type"] == "node" and is_signal(e.get("tags", {}))
            },
        )


def _tags(element: Mapping[str, Any]) -> dict[str, str]:
    return {key: str(value) for key, value in element.get("tags", {}).items()}


def multipolygons_in(elements: Elements, key: str) -> list[Multipolygon]:
    """Each multipolygon that has the tag `key`."""
    with _well_formed():
        relations = {e["id"]: e for e in elements if e["type"] == "relation" and key in e.get("tags", ())}
        return [
            Multipolygon(relation["tags"], [m["ref"] for m in relation["members"] if m["type"] == "way"])
            for relation in relations.values()
            if relation["tags"].get("type") == "multipolygon"
        ]


def saved_elements(body: bytes, name: str) -> list[Any]:
    """The elements of a reply that the user saved in a file."""
    try:
        return parse_reply(body)
    except ValueError as error:
        raise InputError(f"{name} is incomplete: {error}. Download it again.") from error
