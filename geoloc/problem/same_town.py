"""Carry sites and shapes between the streets and matrices of one town, and refuse another town."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer

from geoloc.arrays import Bools, Ints, Objects
from geoloc.errors import InputError
from geoloc.model.network import FARTHEST_SITE_METRES, LineSite, Network, Site
from geoloc.model.space import Space
from geoloc.problem.pieces import EdgeMarks
from geoloc.problem.rules import InPlane
from geoloc.problem.same_places import same_places

# Of the nodes of the smaller of two networks, this share lies beside the other's, or has its id.
_SHARED = 0.5
_SAMPLE = 500


def same_streets(one: Space, other: Space) -> bool:
    """Whether a site of one is a site of the other, as it is."""
    if one is other:
        return True
    own, others = one.identity.get("streets"), other.identity.get("streets")
    if own is None or others is None or one.crs != other.crs:
        return False
    pairs: Iterable[tuple[Any, Any]] = zip([*own, one.xy], [*others, other.xy], strict=True)
    return all(np.array_equal(*pair) for pair in pairs)


def check_same_town(own: Space, other: Space) -> None:
    """Refuse the streets or the matrix of another town."""
    first, second = own.streets, other.streets
    if first is None or second is None:
        names = [set(map(str, each.node_ids[_site_nodes(each)])) for each in (own, other)]
        # Streets and a user's matrix have only the labels of the sites in common.
        is_same = first is not None or second is not None or not names[0].isdisjoint(names[1])
    else:
        is_same = (
            same_streets(first, second) or max(_beside(first, second), _beside(second, first)) >= _SHARED
        )
    if not is_same:
        raise InputError(
            "Its people live in another town than the question's. "
            "Read them on the same streets, or on others of the same town."
        )


def _site_nodes(space: Space) -> np.ndarray | slice:
    return slice(None) if space.site_nodes is None else space.site_nodes


def _share_a_plane(one: Space, other: Space) -> bool:
    return one.xy is not None and other.xy is not None and (one.crs is None) == (other.crs is None)


def _beside(network: Network, other: Network) -> float:
    """The share of a network's nodes that are near the other's streets or, without a place, are its nodes."""
    if not _share_a_plane(network, other):
        known = set(other.node_ids.tolist())
        return float(np.mean([node in known for node in network.node_ids.tolist()]))
    xy = network.require_xy()
    points = in_plane_of(other, network, shapely.points(xy[:: 1 + len(xy) // _SAMPLE]))
    near = shapely.STRtree(other.shapes).query_nearest(points, FARTHEST_SITE_METRES, all_matches=False)
    return float(near.shape[1] / len(points))


def in_plane_of(target: Space, source: Space, shapes: Objects) -> Objects:
    """Shapes in the plane of one space, in that of another."""
    if source.crs is None or target.crs is None or source.crs == target.crs:
        return shapes
    move = Transformer.from_crs(source.crs, target.crs, always_xy=True).transform
    return np.asarray(shapely.transform(shapes, lambda xy: np.column_stack(move(*xy.T.tolist()))))


def links_on(target: Space, source: Space, links: InPlane | None) -> InPlane | None:
    """A link is open to its own question's mode, and to those who walk. So no car crosses a footbridge."""
    if links is None or (target.takes("links") and target.mode not in (source.mode, "walk")):
        return None
    return InPlane(in_plane_of(target, source, links.shapes), links.names)


def sites_on(target: Space, source: Space, sites: Sequence[Site]) -> tuple[Site, ...]:
    """Some sites on other streets, at the nearest point, or as the destinations of a matrix."""
    if same_streets(source, target) or not sites:
        return tuple(sites)
    if any(isinstance(site, LineSite) for site in sites):
        raise InputError("A line follows its own streets, and these are others. Give its stops as points.")
    if source.streets is None or target.streets is None:
        return tuple(_by_id(target, site) for site in sites)
    on_streets = _moved_to(target.streets, source.streets, [source.street_site(site) for site in sites])
    on_streets = [replace(new, label=old.label) for new, old in zip(on_streets, sites, strict=True)]
    if target.built is None:
        return tuple(on_streets)
    destinations = [
        target.site_at_node(node) for node in np.arange(len(target.node_ids))[_site_nodes(target)].tolist()
    ]
    known = [replace(target.street_site(site), label=site.label) for site in destinations]
    positions = same_places(target.streets, on_streets, known)
    if (positions < 0).any():
        raise InputError(
            f"Its matrix has no trips to {_named(sites[int(positions.argmin())])}. "
            "Build it again with every candidate and existing site."
        )
    return tuple(destinations[position] for position in positions.tolist())


def _by_id(target: Space, site: Site) -> Site:
    """The destination or the node whose id is the site's label, or the id of the site's node."""
    ids = target.node_ids[_site_nodes(target)].tolist()
    by_text = dict(zip(map(str, ids), ids, strict=True))
    for name in (site.label, site.u if site.offset == 0 else None):
        if name is not None and str(name) in by_text:
            return replace(target.site(by_text[str(name)]), label=site.label or str(name))
    raise InputError(
        f"It has no destination for {_named(site)}. "
        "Name the candidates and the existing sites by the ids of the matrix's destinations."
    )


def _moved_to(target: Network, source: Network, sites: Sequence[Site]) -> list[Site]:
    if same_streets(source, target):
        return list(sites)
    if not _share_a_plane(source, target):
        return [_by_nodes(target, source, site) for site in sites]
    points, edges = _nearest_edges(target, source, sites)
    lines = target.shapes[edges]
    metres = shapely.distance(lines, points)
    if metres.max() > FARTHEST_SITE_METRES:
        raise InputError(
            f"Its streets are {metres.max():,.0f} m from {_named(sites[int(metres.argmax())])}. "
            "Give it streets that reach every site, or leave that site out."
        )
    shares = np.nan_to_num(shapely.line_locate_point(lines, points, normalized=True))
    return target.sites_at(edges, shares * target.length[edges])


def _nearest_edges(target: Network, source: Network, sites: Sequence[Site]) -> tuple[Objects, Ints]:
    """The sites' points in the plane of other streets, and the nearest of those that can hold each."""
    points = in_plane_of(target, source, source.points(*EdgeMarks.of_sites(source, sites)))
    allowed = np.flatnonzero(~target.through | target.site_edges(bridges=True))
    return points, allowed[shapely.STRtree(target.shapes[allowed]).nearest(points)]


def can_stand_on(target: Network, source: Network, sites: Sequence[Site]) -> Bools:
    """Which of some sites `sites_on` finds a place for on other streets."""
    if same_streets(source, target) or not sites:
        return np.ones(len(sites), np.bool_)
    if _share_a_plane(source, target):
        points, edges = _nearest_edges(target, source, sites)
        return np.asarray(shapely.distance(target.shapes[edges], points) <= FARTHEST_SITE_METRES)
    found = np.zeros(len(sites), np.bool_)
    for position, site in enumerate(sites):
        with suppress(InputError):
            found[position] = bool(_by_nodes(target, source, site))
    return found


def _by_nodes(target: Network, source: Network, site: Site) -> Site:
    edge, offset = source.position(site)
    node = int(source.nodes_at(np.array([edge]), np.array([offset]), 0.0)[0])
    return target.site(source.node_ids[node]) if node >= 0 else target.checked(site)


def _named(site: Site) -> str:
    return f'"{site.label}"' if site.label else f"the site by {site.street or f'node {site.u!r}'}"
