"""The areas of a question: which sites they name, and who lives in each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy
import shapely

from geoloc.arrays import Ints, Objects
from geoloc.errors import InputError, concerning
from geoloc.io.site_rows import SiteRow, SiteRows
from geoloc.io.tables.table import Table
from geoloc.model.catchments import CatchmentAreas
from geoloc.model.demand import Demand, is_few
from geoloc.model.network import Site
from geoloc.model.space import Space
from geoloc.problem.instance import Instance
from geoloc.problem.pieces import Cutting, EdgeMarks
from geoloc.problem.rules import Rules
from geoloc.problem.subproblems import borders
from geoloc.problem.trips_by_zone import spots_by_zone
from geoloc.solvers.refine.plans.allocation_rules import GONE, NO_SITE
from geoloc.words import portion

# A smaller share of a spot's people comes of a sliver, and a smaller share of all is not worth a warning.
_SLIVER = 1e-6
_NOTABLE = 1e-4


def with_areas(network: Space, rules: Rules, site_rows: Mapping[str, SiteRows]) -> tuple[Rules, list[str]]:
    """The rules with their areas read, and warnings."""
    columns = {
        name: column for name in ("current", "proposed") if (column := getattr(rules, name)) is not None
    }
    if rules.areas is None and columns:
        raise InputError(
            f"`{next(iter(columns))}` names a column of the polygons in `areas`. Give those too."
        )
    if rules.areas is None or isinstance(rules.areas, CatchmentAreas):
        return rules, []
    from geoloc.io.catchments import read_areas

    for name, column in columns.items():
        if not isinstance(column, str):
            raise InputError(f"`{name}` is a {type(column).__name__}. Give the name of a column of `areas`.")
    if network.xy is None:
        raise InputError("`areas` needs to know where people live, and there are no coordinates. Give some.")
    with concerning("areas"):
        name_column = rules.name_column if rules.by is None else None
        areas, table, warnings = read_areas(network, rules.areas, name_column, list(columns.values()))
    if columns and table is None:
        raise InputError(f"`{next(iter(columns))}` names a column, and `areas` is not one file or table.")
    given, existing = (site_rows.get(name, SiteRows([], 0)).rows for name in ("sites", "existing"))
    if table is not None and columns:
        areas = _with_sites(network, areas, table, columns, given, existing)
    return replace(rules, areas=areas), warnings


def _with_sites(
    network: Space,
    areas: CatchmentAreas,
    table: Table,
    columns: dict[str, str],
    given: Sequence[SiteRow],
    existing: Sequence[SiteRow],
) -> CatchmentAreas:
    """Where sites are `given` to be scored and none exists, `current` holds the boundaries to score."""
    from geoloc.io.catchments import positions_named

    def positions(keyword: str, sites: Sequence[SiteRow], source: str) -> tuple[int, ...]:
        with concerning(keyword):
            texts = table.texts(table.require(columns[keyword], f"`{keyword}`"))
            return positions_named(
                network, texts, sites, lambda row: f'The area "{areas.names[row]}"', source
            )

    areas = replace(areas, sites=tuple(row.site for row in existing))
    drawn = "proposed" if "proposed" in columns else "current" if given and not existing else None
    if "current" in columns and drawn != "current":
        if not existing:
            raise InputError(
                "`current` needs `existing`: the sites that are already there.", option="current"
            )
        areas = replace(areas, current=positions("current", existing, "`existing`"))
    if drawn:
        numbered = [row._replace(position=at) for at, row in enumerate([*given, *existing])]
        source = "`sites` and `existing`" if given and existing else "`sites`"
        areas = replace(areas, drawn=positions(drawn, numbered if existing else given, source))
    return areas


def area_borders(demand: Demand, areas: CatchmentAreas | None) -> tuple[EdgeMarks, ...]:
    """Where the streets cross the areas' boundaries. Cut there, a piece has the same people throughout."""
    if areas is None or demand.along.at_points.all():
        return ()
    return borders(demand.network.require_streets(), list(areas.shapes))


def among(areas: CatchmentAreas, owners: Sequence[int], existing: Sequence[Site], new: int = 0) -> Ints:
    """The positions of the areas' sites among so many new ones and the existing that any blocks have left."""
    positions = [new + index for index in range(len(existing))]
    if len(existing) != len(areas.sites):
        positions = [new + existing.index(site) if site in existing else GONE for site in areas.sites]
    return np.array([*range(new), *positions, NO_SITE], np.int64)[list(owners)]


class AreaPeople(NamedTuple):
    """Everyone belongs to one area."""

    members: Any
    """A sparse matrix of each area's share of the people at each spot: the nodes, and then the pieces."""
    warnings: list[str]


def area_people(areas: CatchmentAreas, instance: Instance, everyone: Demand) -> AreaPeople:
    """People in several areas are divided among them, and those in none go with the nearest."""
    problem, cutting = instance.problem, instance.cutting
    weight = np.append(problem.node_weight, problem.edge_weight)
    held = spots_by_zone(everyone, cutting, areas.shapes)
    spot, share = map(np.concatenate, zip(*held, strict=True))
    area = np.arange(len(held)).repeat([len(own.spots) for own in held])
    is_real = (share > _SLIVER) & (weight[spot] > 0)
    area, spot, share = area[is_real], spot[is_real], share[is_real]
    total = np.bincount(spot, share, len(weight))
    if not total.any():
        raise InputError("Nobody lives in any polygon of `areas`. Check its CRS.", option="areas")
    outside = np.flatnonzero((weight > 0) & (total == 0))
    nearest = shapely.STRtree(areas.shapes).query_nearest(_points(cutting, outside), all_matches=False)[1]
    entries = np.append(share / total[spot], np.ones(len(outside)))
    places = np.append(area, nearest), np.append(spot, outside)
    warnings = []
    for part, fact in (
        (1 - total, "The polygons of `areas` leave out {}, who go with the nearest area."),
        (total - 1, "The polygons of `areas` overlap where {} live, who are divided among them."),
    ):
        if (of_all := float(weight @ part.clip(0, 1))) > _NOTABLE:
            people = portion(of_all * instance.people, everyone.tally.population, everyone.noun)
            is_hidden = everyone.private and is_few(of_all * instance.people)
            warnings.append(fact.format("a few people" if is_hidden else people))
    return AreaPeople(scipy.sparse.csc_array((entries, places), shape=(len(held), len(weight))), warnings)


def _points(cutting: Cutting, spots: Ints) -> Objects:
    """The places of some spots, which are in order."""
    space, nodes = cutting.space, cutting.graph.nodes
    pieces = spots[spots >= nodes] - nodes
    edge, offset = cutting.marks_of(spots[spots < nodes], np.ones(len(cutting.edge), bool))
    if len(lacking := np.setdiff1d(spots, space.located_among(spots))):
        raise InputError(
            f"`areas` needs the place of every origin with people, and {len(lacking):,} have none. "
            "Give them with `origins`.",
            option="areas",
        )
    middles = (cutting.start[pieces] + cutting.end[pieces]) / 2
    return space.points(np.append(edge, cutting.edge[pieces]), np.append(offset, middles))
