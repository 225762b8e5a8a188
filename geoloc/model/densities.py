"""Follow density functions with steps, and say how far that can move an objective.

Each cell of an edge becomes two steps that hold the same people, with the same centre of mass. Distance is
linear along an edge but for a few kinks, so only a cell with a kink can change the mean: by the kink's
change of slope times G, the twice-integrated difference between the density and its steps.
"""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints, pair_keys
from geoloc.errors import InputError
from geoloc.model.demand import Along, Demand, Density, Tally
from geoloc.model.network import Network

MOST_CELLS = 400_000
# The narrowest cell, as a part of its edge.
_NARROWEST = 1e-11
# The finest tolerance, and the part of a density's peak or of a cell's width that is only rounding.
_ROUNDING = 1e-12
# Steps whose densities differ by less than this part are one.
_LEVEL = 1e-13

# A cell is sampled on eight equal parts: by Gauss's rule on each, and by Boole's rule on their ends.
_ENDS = np.linspace(0, 1, 9)
_GAUSS = (_ENDS[:-1, None] + (1 + np.sqrt(0.6) * np.array([-1, 0, 1])) / 16).ravel()
_GAUSS_WEIGHTS = np.tile([5, 8, 5], 8) / 144
_BOOLE_WEIGHTS = np.array([7, 32, 12, 32, 14, 32, 12, 32, 7]) / 180
_SAMPLES = np.concatenate([_GAUSS, _ENDS.clip(_ROUNDING, 1 - _ROUNDING)])
# The differences are seen only at the parts' ends; between those they can be somewhat larger.
_SAFETY = 2.0


class Misfit(NamedTuple):
    """How steps differ from densities, for each person. Lengths are in the units of the trips."""

    kinks: float
    """The largest G of each edge, summed."""
    worst_kink: float
    uneven_kinks: float
    """√Σ G²/w over the edges, whose shares of the people are w."""
    edge_length: float
    """The root mean square length of a person's edge."""
    shifted: float
    """The difference of the distribution functions, at its largest on each edge, summed."""
    drift: float
    """The centres of mass that could not be kept."""
    square: float
    """The difference in second moments."""
    miscounted: float
    """The doubt in the integrals themselves."""
    rim: float
    """How near the steps end to where the density does."""

    def mean_error(self, sites: int, spread: float) -> float:
        """How far off the mean trip to so many sites can be, if no two trips differ by over `spread`."""
        return 2 * self.kinks + 4 * sites * self.worst_kink + self.drift + self.miscounted * spread


EXACT = Misfit._make(0.0 for _ in Misfit._fields)


class Steps(NamedTuple):
    """People in even steps."""

    along: Along
    misfit: Misfit
    fineness: float
    """Asking for less than this gives finer steps. It is 0 where there are none to be had."""


class _Cells(NamedTuple):
    edge: Ints
    start: Floats
    end: Floats
    first_half: Floats
    second_half: Floats
    kink: Floats
    shifted: Floats
    drift: Floats
    square: Floats
    miscounted: Floats
    on_rim: Bools


def demand_from_densities(
    network: Network, densities: Mapping[tuple[Hashable, ...], Density], tolerance: float
) -> Demand:
    """People by a function on each of some edges. Functions for both directions of a street add up."""
    if not (isinstance(tolerance, Real) and _ROUNDING <= tolerance < 1):
        raise InputError(f"tolerance is {tolerance!r}. Give a share from 1e-12 to below 1, such as 1e-6.")
    parts: dict[int, list[Density]] = {}
    for name, function in densities.items():
        if not (isinstance(name, tuple) and len(name) in (2, 3) and callable(function)):
            raise InputError(f"The density for {name!r} is not usable. Map each (u, v, key) to a function.")
        edge, backwards = network.edge_index(*name)
        length = float(network.length[edge])
        parts.setdefault(edge, []).append(_checked(function, name, length, backwards=backwards))
        parts[edge][-1](np.linspace(0, length, 257))
    by_edge = {edge: _added(functions) for edge, functions in parts.items() if network.length[edge] > 0}
    along = step_densities(network, by_edge, tolerance, network.length).along
    people = float(along.people.sum())
    return Demand(
        network,
        np.zeros(len(network.node_ids)),
        along,
        Tally(people, people),
        source="density functions",
        densities=by_edge,
        tolerance=tolerance,
    )


def _checked(function: Density, name: tuple[Hashable, ...], length: float, *, backwards: bool) -> Density:
    def density(offsets: Floats) -> Floats:
        y = length - offsets if backwards else offsets.copy()
        try:
            with np.errstate(all="ignore"):
                values = np.broadcast_to(np.asarray(function(y), dtype=np.float64), y.shape)
        except Exception as error:
            raise InputError(
                f"The density on edge {name!r} failed: {error}. It must take an array, and give one."
            ) from error
        # Rounding may dip below zero where a density touches it, as a sine does.
        bad = ~np.isfinite(values) | (values < -_ROUNDING * np.abs(values).max())
        if bad.any():
            raise InputError(
                f"The density on edge {name!r} is {values[bad][0]:g} at offset {y[bad][0]:g}. "
                "It must be finite and not negative."
            )
        return values.clip(min=0)

    return density


def _added(functions: list[Density]) -> Density:
    return functions[0] if len(functions) == 1 else lambda y: np.sum([f(y) for f in functions], axis=0)


def step_densities(
    network: Network,
    densities: Mapping[int, Density],
    fineness: float,
    costs: Floats,
    borders: Iterable[tuple[Ints, Floats]] = (),
) -> Steps:
    """Halve cells until each one's G is within about ten times `fineness` of its edge's people × length.

    No cell lies across the `borders`, which are edges and offsets, so either side keeps its own people.
    """
    nobody = InputError("The densities hold no people. Give one at least that is above 0 somewhere.")
    if not densities:
        raise nobody
    count = 2 ** int(np.log2(np.clip(2048 // len(densities), 1, 64)))
    edge = np.repeat(sorted(densities), count)
    starts = [pair_keys(edge, np.tile(np.arange(count), len(densities)) / count * network.length[edge])]
    for on, offset in borders:
        starts.append(pair_keys(on, offset)[np.isin(on, edge) & (offset < network.length[on])])
    keys = np.unique(np.concatenate(starts))
    edge = keys.real.astype(np.int64)
    start = keys.imag
    end = np.where(np.diff(edge, append=-1) == 0, np.roll(start, -1), network.length[edge])
    cells = _measure(densities, edge, start, end)
    while True:
        people = np.bincount(cells.edge, cells.first_half + cells.second_half)
        if not people.sum() > 0:
            raise nobody
        length = network.length[cells.edge]
        roughness = np.maximum(np.maximum(cells.kink, 16 * cells.drift) / length, 1000 * cells.miscounted)
        roughness /= 5 * (people[cells.edge] + people.sum() / len(densities))
        rough = ((roughness > fineness) | cells.on_rim) & (cells.end - cells.start > _NARROWEST * length)
        at_limit = len(rough) + rough.sum() > MOST_CELLS
        if at_limit or not rough.any():
            reached = 0.0 if at_limit else min(fineness, float(roughness.max()))
            return Steps(_as_along(cells), _misfit(cells, costs[cells.edge] / length), reached)
        marks = np.array([cells.start, (cells.start + cells.end) / 2, cells.end])[:, rough]
        halves = _measure(
            densities, np.repeat(cells.edge[rough], 2), marks[:2].T.ravel(), marks[1:].T.ravel()
        )
        merged: list[Any] = [
            np.concatenate([old[~rough], new]) for old, new in zip(cells, halves, strict=True)
        ]
        order = np.lexsort((merged[1], merged[0]))
        cells = _Cells(*(column[order] for column in merged))


def _measure(densities: Mapping[int, Density], edge: Ints, start: Floats, end: Floats) -> _Cells:
    """Sample some cells, which are in the order of their edges."""
    width = end - start
    samples = start[:, None] + width[:, None] * _SAMPLES
    edges, firsts = np.unique(edge, return_index=True)
    for one, rows in zip(edges.tolist(), np.split(samples, firsts[1:]), strict=True):
        rows[:] = densities[one](rows.ravel()).reshape(rows.shape)
    masses = samples[:, : len(_GAUSS)] * _GAUSS_WEIGHTS * width[:, None]
    people = masses.sum(axis=1)
    moment = masses @ _GAUSS
    second_half = (2 * moment - people / 2).clip(people / 100, people * 0.99)  # Nobody's home is left empty.
    first_half = people - second_half
    surplus = masses - np.where(_GAUSS < 0.5, first_half[:, None], second_half[:, None]) * 2 * _GAUSS_WEIGHTS
    behind = (_ENDS - _GAUSS[:, None]).clip(min=0)
    errors = [
        _SAFETY * np.abs(surplus @ behind).max(axis=1) * width,
        _SAFETY * np.abs(surplus @ (behind > 0)).max(axis=1),
        np.abs(surplus @ _GAUSS) * width,
        np.abs(surplus @ _GAUSS**2) * width**2,
        _SAFETY * np.abs(people - samples[:, len(_GAUSS) :] @ _BOOLE_WEIGHTS * width),
    ]
    uneven = np.ptp(samples, axis=1) > 0
    on_rim = uneven & (samples.min(axis=1) == 0)
    kink, shifted, drift, square, miscounted = np.array(errors) * uneven
    return _Cells(edge, start, end, first_half, second_half, kink, shifted, drift, square, miscounted, on_rim)


def _as_along(cells: _Cells) -> Along:
    """The steps, with level runs joined."""
    middle = (cells.start + cells.end) / 2
    edge = np.repeat(cells.edge, 2)
    start, end = np.column_stack([cells.start, middle]).ravel(), np.column_stack([middle, cells.end]).ravel()
    people = np.column_stack([cells.first_half, cells.second_half]).ravel()
    density = people / (end - start)
    level = (edge[1:] == edge[:-1]) & np.isclose(density[1:], density[:-1], rtol=_LEVEL, atol=0)
    opens = np.concatenate([[True], ~level])
    people = np.add.reduceat(people, np.flatnonzero(opens))
    lived = people > 0
    return Along(edge[opens][lived], start[opens][lived], end[np.roll(opens, -1)][lived], people[lived])


def _misfit(cells: _Cells, pace: Floats) -> Misfit:
    """`pace` is each cell's cost for a metre."""
    firsts = np.unique(cells.edge, return_index=True)[1]
    on_edges = np.add.reduceat(cells.first_half + cells.second_half, firsts)
    people = on_edges.sum()
    cost = (cells.end - cells.start) * pace
    kinks = np.maximum.reduceat(cells.kink * pace, firsts) / people
    shares = on_edges / people
    return Misfit(
        kinks=float(kinks.sum()),
        worst_kink=float(kinks.max()),
        uneven_kinks=float(np.sqrt((kinks[shares > 0] ** 2 / shares[shares > 0]).sum())),
        edge_length=float(np.sqrt(shares @ np.add.reduceat(cost, firsts) ** 2)),
        shifted=float(np.maximum.reduceat(cells.shifted, firsts).sum() / people),
        drift=float(cells.drift @ pace / people),
        square=float(cells.square @ pace**2 / people),
        miscounted=float(cells.miscounted.sum() / people),
        rim=float(cost[cells.on_rim].max(initial=0.0)),
    )
