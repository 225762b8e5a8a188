"""Tell whether two answers rest on the same streets and people, even if those were read twice."""

from collections.abc import Iterable, Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from geoloc.io.studies.encoding import digest
from geoloc.model.demand import Demand
from geoloc.model.space import Space

Fingerprint = dict[str, str]
"""A digest of each aspect that must agree."""

_CAUSES = {
    "kind": "one is on streets and the other on a matrix",
    "trips": "the matrices differ",
    "mode": "the streets were read for another `mode`",
    "streets": "the streets differ",
    "attributes": "the streets' attributes, such as their speeds or directions, differ",
    "people": "the people differ, or were placed in another way",
    "groups": "the people were read with other `groups`",
}
"""How each aspect differs, in the order in which they are compared."""

OTHER_PRIVACY = "only one of them was read with `keep_homes`"

_known: WeakKeyDictionary[Space | Demand, Fingerprint] = WeakKeyDictionary()


def fingerprint(demand: Demand) -> Fingerprint:
    """Of some people, and of their streets or matrix. Gathered people keep that of the exact ones."""
    if demand.gathered is not None:
        return dict(demand.gathered.fingerprint)
    if demand not in _known:
        _known[demand] = _of_people(demand)
    return network_fingerprint(demand.network) | _known[demand]


def difference(first: Mapping[str, str], second: Mapping[str, str]) -> str | None:
    """A clause on how two fingerprints differ, or None if they agree."""
    return next((cause for aspect, cause in _CAUSES.items() if first.get(aspect) != second.get(aspect)), None)


def network_fingerprint(network: Space) -> Fingerprint:
    """Of some streets, or of a matrix."""
    if network not in _known:
        aspects = network.identity.items()
        _known[network] = {name: each if isinstance(each, str) else _digest(each) for name, each in aspects}
    return _known[network]


def _of_people(demand: Demand) -> Fingerprint:
    groups = [
        part
        for name, group in sorted(demand.groups.items())
        for part in ([name], group.on_nodes, group.along.people)
    ]
    people = [demand.on_nodes, *demand.along, [demand.noun]]
    if demand.ways is not None:
        people.append(demand.ways)
    return {"people": _digest(people), "groups": _digest(groups)}


def _digest(columns: Iterable[Any]) -> str:
    return digest("".join(digest(_as_bytes(np.asarray(column))) for column in columns).encode())


def _as_bytes(column: Any) -> bytes:
    """The same before and after a prepared file, which keeps neither -0.0 nor the kind of a NaN."""
    if column.dtype.kind in "biuf":
        return np.where(np.isnan(column), np.inf, column + 0.0).astype("<f8").tobytes()
    return "\0".join(map(str, column.tolist())).encode(errors="backslashreplace")
