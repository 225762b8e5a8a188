"""The constraints on who goes where: a limit on a sum over the pairs in use, and contiguity."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.discrete.plans.constraint import Constraint, Rows, Variables
from geoloc.solvers.tolerances import NEGLIGIBLE

ROW_SCALE = 1e4
"""HiGHS's tolerances are absolute, so a row in which all the people count 1 is multiplied by this."""

# A cut is made for so many areas of each of the two pieces that it separates.
_ENDS_PER_PIECE = 3


@dataclass(frozen=True, eq=False)
class SideRow(Constraint):
    """A share of the people, such as those who change site or who are beyond a radius, is at most `most`."""

    use: Floats
    """What each client (across) adds to the share by going to each site."""
    most: float
    name: str
    limit_in_words: Callable[[float], str]
    """What it means that no plan has less than some share: "at least 12% must change site"."""

    @property
    def words(self) -> str:
        return self.name

    @property
    def reads_shares(self) -> bool:
        return True

    def take(self, columns: Ints) -> "SideRow":
        return replace(self, use=self.use[columns])

    def rows(self, variables: Variables) -> list[Rows]:
        assert variables.pairs is not None
        variable, column, client = variables.pairs
        entries = (ROW_SCALE * self.use[column, client], np.zeros(len(variable), np.int64), variable)
        return [Rows(variables.matrix(1, entries), upper=ROW_SCALE * self.most)]

    def excess(self, chosen: Ints, shares: Floats | None = None) -> float:
        used = self.use[chosen].min(axis=0) if shares is None else self.use[chosen] * shares
        return max(0.0, float(used.sum()) - self.most - NEGLIGIBLE)


@dataclass(frozen=True, eq=False)
class Contiguity(Constraint):
    """The areas of each site form one piece. Its rows are the cuts that have been found so far.

    A cut says that a site with two areas has one of a set that separates them (Validi, Buchanan and
    Lykhovyd, "Imposing contiguity constraints in political districting models").
    """

    borders: Ints
    """A row for each pair of neighbours. They join all the areas."""
    weight: Floats
    """Of each area. A site's main piece is its heaviest."""
    cuts_found: tuple[tuple[int, int, tuple[int, ...]], ...] = ()
    """Two areas, and those that separate them."""
    strays_found: tuple[tuple[int, ...], ...] = ()
    """The areas of each piece that was cut off."""

    @property
    def words(self) -> str:
        return "catchments in one piece"

    @property
    def reads_shares(self) -> bool:
        return True

    @cached_property
    def neighbours(self) -> Any:
        """A symmetric sparse matrix."""
        one_way = self._graph(self.borders)
        return (one_way + one_way.T).tocsr()

    def _graph(self, borders: Ints) -> Any:
        size = len(self.weight)
        return sparse.csr_array((np.ones(len(borders)), tuple(borders.T)), shape=(size, size))

    def pieces(self, owner: Ints) -> Ints:
        """A number for each area, which it shares with the others of its piece."""
        inside = self.borders[owner[self.borders[:, 0]] == owner[self.borders[:, 1]]]
        return np.asarray(connected_components(self._graph(inside), directed=False)[1], np.int64)

    def strays(self, owner: Ints) -> Bools:
        """The areas that are not in their site's main piece."""
        piece = self.pieces(owner)
        heaviest_first = np.lexsort((piece, -np.bincount(piece, self.weight)[piece]))
        first = np.unique(owner[heaviest_first], return_index=True)[1]
        return ~np.isin(piece, piece[heaviest_first[first]])

    def joined(self, owner: Ints, cost: Floats) -> Ints:
        """The same catchments, with the strays given to the cheapest of their neighbours' sites."""
        owner = np.where(self.strays(owner), -1, owner)
        area, other = np.vstack([self.borders, self.borders[:, ::-1]]).T
        while len(rim := np.flatnonzero((owner[area] < 0) & (owner[other] >= 0))):
            rim = rim[np.argsort(cost[owner[other[rim]], area[rim]], kind="stable")]
            taken, first = np.unique(area[rim], return_index=True)
            owner[taken] = owner[other[rim[first]]]
        return owner

    def cutting_off(self, owner: Ints) -> "Contiguity":
        """With cuts that these catchments break, if any is in pieces."""
        piece, is_stray = self.pieces(owner), self.strays(owner)
        heaviest_first = np.argsort(-self.weight, kind="stable")
        cuts, pieces = list(self.cuts_found), list(self.strays_found)
        for number in np.unique(piece[is_stray]).tolist():
            stray = piece == number
            main = (owner == owner[stray.argmax()]) & ~is_stray
            around = (self.neighbours @ stray > 0) & ~stray
            sides = self.pieces(around.astype(np.int64))
            between = np.flatnonzero(around & (self.neighbours @ (sides == sides[main.argmax()]) > 0))
            ends = (heaviest_first[part[heaviest_first]][:_ENDS_PER_PIECE].tolist() for part in (stray, main))
            cuts += [(one, other, tuple(between.tolist())) for one, other in product(*ends)]
            pieces.append(tuple(np.flatnonzero(stray).tolist()))
        return replace(self, cuts_found=tuple(dict.fromkeys(cuts)), strays_found=tuple(dict.fromkeys(pieces)))

    def take(self, columns: Ints) -> "Contiguity":
        return self

    def rows(self, variables: Variables) -> list[Rows]:
        """Every cut holds for every site."""
        signs = np.zeros((len(self.cuts_found), len(self.weight)))
        for row, (one, other, between) in zip(signs, self.cuts_found, strict=True):
            row[[one, other]] = 1.0
            row[list(between)] = -1.0
        return [_for_site(variables, site, signs, 1.0) for site in _sites(variables)]

    def enclosure_rows(self, variables: Variables, load: Floats, least: Floats) -> list[Rows]:
        """A site that must have more load than some areas hold, and has one of them, has one around them."""
        pieces = [*((area,) for area in range(len(load))), *self.strays_found]
        signs, held = [], []
        for piece in map(list, pieces):
            around = np.isin(np.arange(len(load)), np.setdiff1d(self.neighbours[piece].indices, piece))
            signs += [np.where(np.arange(len(load)) == area, 1.0, -1.0 * around) for area in piece]
            held += [load[piece].sum()] * len(piece)
        table, loads = np.array(signs), np.array(held)
        return [_for_site(variables, site, table[loads < least[site]], 0.0) for site in _sites(variables)]

    def excess(self, chosen: Ints, shares: Floats | None = None) -> float:
        return 0.0 if shares is None else float(self.strays(shares.argmax(axis=0)).mean())


def _sites(variables: Variables) -> list[int]:
    assert variables.pairs is not None
    return list(np.unique(variables.pairs.column))


def _for_site(variables: Variables, site: int, signs: Floats, most: float) -> Rows:
    """Rows of signs for the areas, which come to at most so much where a site is open and has them."""
    assert variables.pairs is not None
    variable, column, client = variables.pairs
    own = np.flatnonzero(column == site)
    entries = signs[:, client[own]]
    entries = entries[(entries > 0).sum(axis=1) > most]
    row, pair = np.nonzero(entries)
    each = np.arange(len(entries))
    parts = (entries[row, pair], row, variable[own[pair]]), (-most, each, np.full(len(each), site))
    return Rows(variables.matrix(len(each), *parts), upper=0.0)
