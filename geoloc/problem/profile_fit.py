"""Fit a profile to observed trips.

On a fixed route, a trip's minutes are linear in the profile's terms: the start-up, the two delays, and the
pace (the inverse of the speed factor) on each road class. So the fit alternates between finding the quickest
routes, and a robust regression of the logarithms of the times.
"""

from collections import Counter
from functools import cached_property

import numpy as np
import shapely
from scipy.optimize import least_squares

from geoloc.arrays import Bools, Floats, Ints
from geoloc.errors import InputError
from geoloc.graph.graph import Graph
from geoloc.graph.route_sums import route_sums
from geoloc.graph.stubs import open_stubs
from geoloc.io.people.snapping import StreetIndex
from geoloc.io.profiles.costing import apply_profile, junctions_passed, road_classes, signals_passed
from geoloc.io.profiles.files import read_profile
from geoloc.io.profiles.observed_trips import ObservedTrips
from geoloc.model.network import Network
from geoloc.model.profile import OTHER_CLASSES, SET_ASIDE, Fit, FittedTrips, Profile
from geoloc.problem.pieces import Cutting, EdgeMarks
from geoloc.words import counted, listing

_FEWEST_TRIPS = 10
_FARTHEST_END_METRES = 300.0
_MOST_ROUNDS = 8
_SETTLED = 0.002
"""A change in the trips' minutes by less than this share does not count."""
_INSIDE_BOUNDS = 0.01
_FOLDS = 5
_MOST_CLASSES = 12
_CLASS_SPREAD = 0.25
"""The prior standard deviation of the logarithm of a class's pace, about the common pace."""
_CLASS_GAIN = 0.9
"""Classes get their own factors only if that cuts the error on held-out trips to this share."""
_OUTLIER_DEVIATIONS = 3.5
_LEAST_OUTLIER = np.log(1.5)
_LEAST_DEVIATION = 0.005
_MAD_TO_DEVIATION = 1.4826
_SHORTEST_MINUTES = 0.01
_SCATTER_POINTS = 100
_WILDEST_RATIO = 5.0
"""A time that is off by more than this factor is taken for a fault of the record."""
_SLOWEST_RATIO = 15.0
"""Trips that take this many times their minutes at the limits are in another unit."""

# The columns of a route's terms. The last is followed by one more for each class that has a name.
_START_UP, _JUNCTIONS, _SIGNALS, _MINUTES = range(4)


class _Routes:
    """The quickest routes of some trips, and the terms that their minutes are linear in."""

    def __init__(
        self, network: Network, minutes: Floats, starts: EdgeMarks, ends: EdgeMarks, one_way: bool
    ) -> None:
        """`minutes` are each edge's at its own speed, from u to v and back."""
        cutting = Cutting(network, np.ones(len(network.u)), [starts, ends])
        self._sources = cutting.nodes_at(starts)
        self._targets = cutting.nodes_at(ends)
        self._arcs = cutting.graph.arcs
        # Each edge costs 1 in this cutting, so an arc's length is its share of its edge.
        share = self._arcs.length
        edge = cutting.edge[self._arcs.edge]
        side = np.where(self._arcs.head == cutting.graph.v[self._arcs.edge], 0, 1)
        self._is_closed = np.zeros(len(edge), bool)
        if one_way:
            streets = Graph(len(network.node_ids), network.u, network.v, network.length)
            minutes = open_stubs(streets, minutes, network.direction)[0]
            self._is_closed = np.isinf(minutes[side, edge])
        self.classes, column = _class_columns(network)
        self._terms = np.zeros((len(edge), _MINUTES + 1 + len(self.classes)))
        self._terms[:, _JUNCTIONS] = share * junctions_passed(network)[edge] / 60
        self._terms[:, _SIGNALS] = share * signals_passed(network)[side, edge] / 60
        own_minutes = share * np.where(self._is_closed, 0.0, minutes[side, edge])
        self._terms[np.arange(len(edge)), column[edge]] = own_minutes

    def terms(self, weights: Floats) -> Floats:
        """Each trip's terms on the route that is quickest under these weights."""
        arcs = self._arcs._replace(length=np.where(self._is_closed, np.inf, self._terms @ weights))
        terms: Floats = route_sums(arcs, self._sources, self._targets, self._terms)
        terms[:, _START_UP] = 1.0
        return terms

    def weights(self, profile: Profile) -> Floats:
        """The weights of the terms under a profile that has one speed factor."""
        paces = [1 / profile.class_factors[OTHER_CLASSES]] * (1 + len(self.classes))
        return np.array([profile.start_up, profile.junction_delay, profile.signal_seconds, *paces])


def _class_columns(network: Network) -> tuple[list[str], Ints]:
    """The commonest road classes, and the column of each edge's minutes."""
    classes = road_classes(network).tolist()
    common = Counter(road for road in classes if road not in ("", OTHER_CLASSES)).most_common(_MOST_CLASSES)
    columns = {road: _MINUTES + 1 + place for place, (road, _) in enumerate(common)}
    return list(columns), np.array([columns.get(road, _MINUTES) for road in classes])


def fit_profile(
    network: Network, trips: ObservedTrips, minutes: Floats, base: Profile, *, one_way: bool
) -> Profile:
    """The best profile for some trips. It has the name and the elevation of `base`.

    `minutes` are each edge's at its own speed, from u to v and back.
    """
    starts, ends, observed, set_aside = _usable(network, trips)
    minutes, warnings = apply_profile(network, base, minutes)
    routes = _Routes(network, minutes, starts, ends, one_way)
    limits = routes.weights(Profile())
    at_limits = routes.terms(limits) @ limits
    _check_unit(trips.table.name, observed, at_limits)

    typical = routes.weights(read_profile("typical", network.mode))
    regression = _alternate(routes, observed, typical, by_class=False)
    if routes.classes:
        finer = _alternate(routes, observed, regression.weights, by_class=True)
        if finer.error < _CLASS_GAIN * regression.error - _SETTLED:
            regression = finer
    weights = regression.weights
    modelled = regression.held_out
    fitted = ~regression.is_outlier
    set_aside["outlier"] = int(regression.is_outlier.sum())
    fit = Fit(
        source=trips.table.name,
        trips=int(fitted.sum()),
        set_aside={cause: rows for cause, rows in set_aside.items() if rows},
        median_error=_rounded(regression.error),
        error_at_limits=_rounded(_median_error(at_limits, observed)),
        warnings=tuple(dict.fromkeys([*trips.table.warnings, *warnings])),
        times=FittedTrips(observed, modelled, regression.is_outlier),
    )
    return Profile(
        name=base.name,
        speed_factor=_speed_factor(weights[_MINUTES:], routes.classes),
        junction_delay=round(weights[_JUNCTIONS], 2),
        signal_delay=round(weights[_SIGNALS], 2),
        start_up=round(weights[_START_UP], 3),
        elevation=base.elevation,
        elevation_unit=base.elevation_unit,
        scatter=_scatter(observed / modelled),
        fit=fit,
        files=trips.table.files,
    )


def _usable(network: Network, trips: ObservedTrips) -> tuple[EdgeMarks, EdgeMarks, Floats, dict[str, int]]:
    """The ends and the minutes of the rows that can be routed, and the number of the others by cause."""
    blank = shapely.is_missing(trips.starts) | shapely.is_missing(trips.ends) | np.isnan(trips.minutes)
    timed = ~blank & (trips.minutes > 0)
    rows = np.flatnonzero(timed & ~shapely.is_empty(trips.starts) & ~shapely.is_empty(trips.ends))
    streets = StreetIndex(network, np.ones(len(network.u), bool))
    snapped = [streets.snap(points[rows]) for points in (trips.starts, trips.ends)]
    near = np.maximum(snapped[0].distance, snapped[1].distance) <= _FARTHEST_END_METRES
    set_aside = {
        "blank": int(blank.sum()),
        "not_positive": int((~blank & ~timed).sum()),
        "off_the_streets": int(timed.sum() - near.sum()),
    }
    if near.sum() < _FEWEST_TRIPS:
        causes = [f"{count:,} {SET_ASIDE[cause]}" for cause, count in set_aside.items() if count]
        others = f", beside {listing(causes)}" if causes else ""
        raise InputError(
            f"{trips.table.name} has {counted(int(near.sum()), 'usable trip')}{others}. "
            f"A fit needs {_FEWEST_TRIPS} at least, and a few hundred are better."
        )
    starts, ends = (EdgeMarks(edge[near], offset[near]) for edge, offset, _ in snapped)
    return starts, ends, trips.minutes[rows[near]], set_aside


def _check_unit(name: str, observed: Floats, at_limits: Floats) -> None:
    if not np.median(at_limits) > 0:
        raise InputError(f"Most trips in {name} end where they begin. Check the columns of their ends.")
    ratio = float(np.median(observed) / np.median(at_limits))
    if not 1 / _SLOWEST_RATIO < ratio < _SLOWEST_RATIO:
        raise InputError(
            f"The trips in {name} take {ratio:.2g} times as long as the streets' speeds give. If their times "
            'are not minutes, call the column "seconds" or "hours". Otherwise check `mode`.'
        )


class _Regression:
    """Weights from 0 up for the terms of fixed routes, by least squares on the logarithms of the times."""

    def __init__(self, terms: Floats, observed: Floats, guess: Floats, by_class: bool) -> None:
        """Find the outliers with a loss that they hardly pull at, and then fit the other trips."""
        self._terms = terms
        self._observed = observed
        self._by_class = by_class
        self._start = np.array([*guess[:_MINUTES], np.median(guess[_MINUTES:])])
        self._deviation = _deviation(self._residuals(guess))
        residuals = self._residuals(self._solve(np.ones(len(observed), bool), loss="cauchy"))
        self._deviation = _deviation(residuals)
        limit = max(_OUTLIER_DEVIATIONS * self._deviation, _LEAST_OUTLIER)
        self.is_outlier: Bools = np.abs(residuals) > limit
        self.weights = self._solve(~self.is_outlier)

    @cached_property
    def held_out(self) -> Floats:
        """Each trip's minutes by cross-validation: from a fit to the trips of the other folds."""
        folds = np.random.default_rng(0).permutation(len(self._observed)) % _FOLDS
        modelled = np.empty(len(folds))
        for fold in range(_FOLDS):
            weights = self._solve((folds != fold) & ~self.is_outlier)
            modelled[folds == fold] = self._minutes(weights)[folds == fold]
        return modelled

    @property
    def error(self) -> float:
        """The median error of `held_out`."""
        return _median_error(self.held_out, self._observed)

    def _minutes(self, weights: Floats) -> Floats:
        return np.asarray(np.maximum(self._terms @ weights, _SHORTEST_MINUTES))

    def _residuals(self, weights: Floats) -> Floats:
        return np.asarray(np.log(self._minutes(weights) / self._observed))

    def _solve(self, rows: Bools, loss: str = "soft_l1") -> Floats:
        """The unknowns are the start-up, the delays, a common pace, and each class's log ratio to that."""
        classes = self._terms.shape[1] - _MINUTES
        shared = _MINUTES + 1
        # A term that no trip has, such as signals in a source without any, gets no weight.
        is_seen = self._terms[:, :_MINUTES].any(axis=0)

        def weights(unknowns: Floats) -> Floats:
            ratios = np.exp(unknowns[shared:]) if self._by_class else np.ones(classes)
            return np.concatenate([np.where(is_seen, unknowns[:_MINUTES], 0.0), unknowns[_MINUTES] * ratios])

        def misfits(unknowns: Floats) -> Floats:
            residuals = self._residuals(weights(unknowns))[rows] / self._deviation
            return np.concatenate([residuals, unknowns[shared:] / _CLASS_SPREAD])

        ratios = np.zeros(classes if self._by_class else 0)
        lowest = np.concatenate([np.zeros(_MINUTES), [1 / _SLOWEST_RATIO], ratios - np.inf])
        start = np.concatenate([np.maximum(self._start, lowest[:shared] + _INSIDE_BOUNDS), ratios])
        return weights(least_squares(misfits, start, bounds=(lowest, np.inf), loss=loss, ftol=1e-5).x)


def _alternate(routes: _Routes, observed: Floats, weights: Floats, *, by_class: bool) -> _Regression:
    """Route and fit in turn, until the fit hardly changes any trip's minutes."""
    for _ in range(_MOST_ROUNDS):
        terms = routes.terms(weights)
        regression = _Regression(terms, observed, weights, by_class)
        change = np.abs(terms @ (regression.weights - weights)).sum() / observed.sum()
        weights = regression.weights
        if change < _SETTLED:
            break
    return regression


def _scatter(ratios: Floats) -> tuple[float, ...]:
    """Evenly spaced quantiles. Outliers do not steer the fit, but late runs happen, so they count here."""
    credible = ratios[np.abs(np.log(ratios / np.median(ratios))) <= np.log(_WILDEST_RATIO)]
    shares = (np.arange(_SCATTER_POINTS) + 0.5) / _SCATTER_POINTS
    return tuple(map(_rounded, np.quantile(credible, shares)))


def _deviation(residuals: Floats) -> float:
    """A standard deviation that outliers do not inflate."""
    spread = _MAD_TO_DEVIATION * np.median(np.abs(residuals - np.median(residuals)))
    return max(float(spread), _LEAST_DEVIATION)


def _median_error(modelled: Floats, observed: Floats) -> float:
    return float(np.median(np.abs(modelled / observed - 1)))


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _speed_factor(paces: Floats, classes: list[str]) -> float | dict[str, float]:
    factors = [_rounded(1 / pace) for pace in paces]
    return (
        factors[0] if len(set(factors)) == 1 else dict(zip([OTHER_CLASSES, *classes], factors, strict=True))
    )
