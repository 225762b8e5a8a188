"""The people of each standard, at the spots of a problem, and those of them whom no site can reach."""

from typing import Any, NamedTuple

import numpy as np
import scipy
import shapely

from geoloc.arrays import Floats, Objects
from geoloc.errors import InputError
from geoloc.io.people.beyond_reach import homes_beyond_reach
from geoloc.io.tables.names import listing
from geoloc.model.demand import CUT_OFF, Demand, Group
from geoloc.model.standard import ReadStandard, StandardResult, standard_words
from geoloc.problem.instance import Instance
from geoloc.problem.pieces import Cutting, EdgeMarks, HomeWays
from geoloc.problem.subproblems import borders
from geoloc.solvers.standards import SpotStandards, people_within
from geoloc.solvers.trips import Trips

MET_WITHIN = 1e-8
"""A share that falls short of a standard by no more than this, which is rounding, meets it."""


class StandardPeople(NamedTuple):
    """A row for each standard, or for each of its polygons. Spots are the nodes, and then the pieces."""

    names: list[str]
    groups: list[str | None]
    radii: Floats
    shares: Floats
    at_spots: Any
    """A sparse matrix of each row's people at each spot."""
    beyond_reach: Floats

    @property
    def population(self) -> Floats:
        """Those of whom each row's shares are."""
        return np.asarray(self.at_spots.sum(axis=1) + self.beyond_reach)

    def for_solvers(self, unit: str, start_up: float) -> SpotStandards | None:
        """The rows that have people, if any has."""
        rows = np.flatnonzero(self.population > 0)
        if not len(rows):
            return None
        words = self.words(unit)
        weight = (self.at_spots[rows] * (1 / self.population[rows, None])).tocsr()
        return SpotStandards(
            tuple(words[row] for row in rows), self.radii[rows] - start_up, self.shares[rows], weight
        )

    def words(self, unit: str) -> list[str]:
        """Each row, as an error names it."""
        return [
            f'"{name}" ({standard_words(share, radius, unit, None if group == name else group)})'
            for name, group, radius, share in zip(
                self.names, self.groups, self.radii, self.shares, strict=True
            )
        ]


def check_group(demand: Demand, group: str | None) -> None:
    """Refuse a group that the people lack."""
    if group is not None and group not in demand.groups:
        has = f"Their groups are {listing(demand.groups)}." if demand.groups else "They have no groups."
        raise InputError(
            f'A standard is for the group "{group}", which these people lack. {has} '
            "Name its column in `groups` when they are read.",
            option="standards",
        )


def standard_borders(demand: Demand, standards: tuple[ReadStandard, ...] | None) -> tuple[EdgeMarks, ...]:
    """Where the streets cross the polygons' boundaries. Cut there, a piece has the same people throughout."""
    polygons = [shape for standard in standards or () for shape in standard.shapes or ()]
    if not polygons or demand.along.at_points.all():
        return ()
    return borders(demand.network.require_streets(), polygons)


def standard_people(
    standards: tuple[ReadStandard, ...], instance: Instance, everyone: Demand, demand: Demand
) -> StandardPeople:
    """`demand` is what any blocked streets leave of `everyone`."""
    at_spots, beyond = [], []
    for standard in standards:
        check_group(demand, standard.group)
        members = _members(instance.cutting, demand, standard.group)
        if standard.group is None:  # The problem may follow density functions more finely.
            members = instance.people * np.append(instance.problem.node_weight, instance.problem.edge_weight)
        if standard.shapes is None:
            at_spots.append(scipy.sparse.csr_array(members[None]))
            beyond.append([(_group(demand, standard.group) or demand).tally.beyond_reach])
            continue
        at_spots.append(_by_polygon(instance.cutting, everyone, standard, members))
        missing = _left_out_by_polygon(everyone, standard)
        if CUT_OFF in demand.tally.left_out and everyone is not demand:
            missing += (
                (_placed_by_polygon(everyone, standard) - at_spots[-1].sum(axis=1)).round(6).clip(min=0)
            )
        beyond.append(missing.tolist())
    return StandardPeople(
        [name for standard in standards for name in standard.names],
        [standard.group for standard in standards for _ in standard.names],
        np.concatenate([standard.radii for standard in standards]),
        np.concatenate([standard.shares for standard in standards]),
        scipy.sparse.vstack(at_spots, format="csr"),
        np.concatenate(beyond),
    )


def _group(demand: Demand, name: str | None) -> Group | None:
    return None if name is None else demand.groups[name]


def _members(cutting: Cutting, demand: Demand, group: str | None) -> Floats:
    own = _group(demand, group) or demand
    return np.concatenate(
        next(cutting.spread_each(demand.along, demand.ways, [(own.on_nodes, own.along.people)]))
    )


def _by_polygon(cutting: Cutting, everyone: Demand, standard: ReadStandard, members: Floats) -> Any:
    """People count where they live, as they do in a neighbourhood."""
    from geoloc.problem.trips_by_zone import spots_by_zone

    held = spots_by_zone(everyone, cutting, standard.shapes or (), _group(everyone, standard.group))
    spots, shares = map(np.concatenate, zip(*held, strict=True))
    rows = np.arange(len(held)).repeat([len(own.spots) for own in held])
    matrix = scipy.sparse.csr_array((shares * members[spots], (rows, spots)), shape=(len(held), len(members)))
    matrix.eliminate_zeros()
    return matrix


def _placed_by_polygon(everyone: Demand, standard: ReadStandard) -> Floats:
    """Those who have a street while none is blocked."""
    network, along = everyone.network.require_streets(), everyone.along
    marks = [EdgeMarks(along.edge, along.start), EdgeMarks(along.edge, along.end)]
    marks += standard_borders(everyone, (standard,))
    cutting = Cutting(network, network.length, marks, ways=HomeWays.of(everyone))
    members = _members(cutting, everyone, standard.group)
    return np.asarray(_by_polygon(cutting, everyone, standard, members).sum(axis=1))


def _left_out_by_polygon(everyone: Demand, standard: ReadStandard) -> Floats:
    """Those who live in the mapped area, and have no street."""
    from geoloc.problem.residents import overlay

    homes, polygons = homes_beyond_reach(everyone), standard.shapes or ()
    if not len(homes.people):
        return np.zeros(len(polygons))
    people = homes.people
    if (group := _group(everyone, standard.group)) is not None:
        people = people * _members_per_person(everyone, group, homes.shapes)
    parts = overlay(homes.shapes, polygons)
    return np.bincount(parts.zone, parts.share * people[parts.home], len(polygons)).astype(np.float64)


def _members_per_person(everyone: Demand, group: Group, homes: Objects) -> Floats:
    """In each of some homes that were left out. One that is not as it was read has the average of them."""
    usual = group.tally.beyond_reach / (everyone.tally.beyond_reach or 1.0)
    if everyone.all_homes is None or group.in_homes is None:
        return np.full(len(homes), usual)
    read = len(everyone.all_homes.given)
    _, shape = np.unique(shapely.to_wkb(np.append(everyone.all_homes.given, homes)), return_inverse=True)
    members, people = (
        np.bincount(shape[:read], counts, len(shape))[shape[read:]]
        for counts in (group.in_homes, everyone.all_homes.people)
    )
    return np.asarray(np.divide(members, people, out=np.full(len(homes), usual), where=people > 0))


def standard_results(
    people: StandardPeople, trips: Trips, today: Trips | None, weights: Floats
) -> tuple[StandardResult, ...]:
    """How some trips fare, beside today's. `weights` are those of the spots where the trips begin."""
    population = people.population
    reached = people_within(people.at_spots, people.radii, trips, weights)
    before = None if today is None else people_within(people.at_spots, people.radii, today, weights)

    def verdict(within: Floats, row: int) -> tuple[float | None, bool]:
        if not population[row] > 0:
            return None, True
        share = min(1.0, float(within[row] / population[row]))
        return share, bool(share >= people.shares[row] - MET_WITHIN)

    results = []
    for row, name in enumerate(people.names):
        share, met = verdict(reached, row)
        share_before, met_before = (None, None) if before is None else verdict(before, row)
        results.append(
            StandardResult(
                name=name,
                radius=float(people.radii[row]),
                share=float(people.shares[row]),
                reached=share,
                met=met,
                people=float(population[row]),
                beyond_reach=float(people.beyond_reach[row]),
                group=people.groups[row],
                reached_before=share_before,
                met_before=met_before,
            )
        )
    return tuple(results)
