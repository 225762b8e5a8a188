"""The forms that an objective may have. A form says what the value is, and the solver is chosen by it.

Each form checks the limits within which the bounds of its solvers hold.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite
from typing import ClassVar

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.errors import InputError
from geoloc.model.densities import Misfit
from geoloc.model.what_if import Formula
from geoloc.solvers.loss import DecayLoss, ExponentialLoss, LinearLoss, Loss, StepLoss
from geoloc.solvers.obnoxious.space import NEARER
from geoloc.solvers.tolerances import TRIP_ERROR
from geoloc.solvers.trips import Trips

# A loss is checked at these trips, which span every unit from hours to millimetres.
_PROBES = np.append(0.0, np.geomspace(1e-4, 1e8, 2000))


class Form(ABC):
    """The mathematical shape of an objective."""

    density_order: ClassVar[float] = 1.0
    """To cut `density_error` by a factor, steps must be finer by this power of it."""

    @property
    def sign(self) -> int:
        """1 where less is better, and -1 where more is."""
        return 1

    @abstractmethod
    def value(self, trips: Trips) -> float:
        """The value for some trips. It is never negative."""

    @property
    def formula(self) -> Formula | None:
        """The value as a report's page can work it out. Without one, its pin shows only the usual figures."""
        return None

    def rounding(self, trips: Trips) -> float:
        """By how much two sums of `value` in different orders may differ."""
        return TRIP_ERROR * self.value(trips)

    @property
    def follows_densities(self) -> bool:
        """Whether it has a `density_error`."""
        return False

    def density_error(self, misfit: Misfit, value: float, sites: int, spread: float) -> float:
        """The most that steps in place of density functions change a value near this, with so many sites.

        No two trips differ by more than `spread`.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class Blend(Form):
    """A weighted sum of the mean, the longest trip (`far`) and the shortest (`near`).

    One to minimise has no `near`. If its `mean` is negative, only efficient sites count, as in Hansen, Labbé
    and Thisse. One to maximise has no `far`, and no negative weight.
    """

    mean: float = 0.0
    far: float = 0.0
    near: float = 0.0
    maximised: bool = False

    def __post_init__(self) -> None:
        if not self._bounds_hold():
            raise InputError(
                f"The bounds of the search do not hold for {self}. A blend to minimise needs near = 0, "
                "far ≥ 0 and mean + far ≥ 0. A blend to maximise needs far = 0, and no negative weight. "
                "Declare the form Lipschitz instead, with the sum of the weights' sizes as its slope."
            )

    def _bounds_hold(self) -> bool:
        mean, far, near = self.mean, self.far, self.near
        if not all(map(isfinite, (mean, far, near))) or mean == far == near == 0:
            return False
        if self.maximised:
            return far == 0 and mean >= 0 and near >= 0
        return near == 0 and far >= 0 and mean + far >= 0

    @property
    def sign(self) -> int:
        return -1 if self.maximised else 1

    @property
    def efficient_only(self) -> bool:
        """Whether a longer trip can improve the value of a service, so that only efficient sites count."""
        return self.mean < 0

    @property
    def formula(self) -> Formula:
        return Formula(self.mean, self.far, self.near)

    def value(self, trips: Trips) -> float:
        return max(0.0, self.mean * trips.mean + self.far * trips.max + self.near * trips.min)

    def rounding(self, trips: Trips) -> float:
        size = abs(self.mean) * trips.mean + self.far * trips.max + self.near * trips.min
        return TRIP_ERROR * size + trips.rounding

    @property
    def follows_densities(self) -> bool:
        return True

    def density_error(self, misfit: Misfit, value: float, sites: int, spread: float) -> float:
        return abs(self.mean) * misfit.mean_error(sites, spread) + max(1.0, self.far, self.near) * misfit.rim


_MEAN = Blend(mean=1.0)


@dataclass(frozen=True)
class SumOfLosses(Form):
    """The mean over the people of g(trip), for a loss g that starts at 0 and never falls."""

    loss: Loss

    def __post_init__(self) -> None:
        costs = self.loss.cost(_PROBES)
        if costs[0] != 0 or not (np.diff(costs) >= -TRIP_ERROR * np.abs(costs[1:])).all():
            raise InputError(
                f"The loss {self.loss} must be 0 for a trip of 0, and never fall as trips grow. "
                "Otherwise the bounds of the search do not hold: declare the form Lipschitz or Opaque."
            )

    @property
    def sign(self) -> int:
        return -1 if self.loss.maximised else 1

    @property
    def formula(self) -> Formula | None:
        match self.loss:
            case LinearLoss():
                return _MEAN.formula
            case ExponentialLoss(rate=rate):
                return Formula(kappa=rate)
            case DecayLoss(rate=rate):
                return Formula(kappa=-rate)
        return None

    def value(self, trips: Trips) -> float:
        return self.loss.measure(trips)

    def rounding(self, trips: Trips) -> float:
        if isinstance(self.loss, ExponentialLoss):
            return TRIP_ERROR * trips.max
        return _MEAN.rounding(trips) if isinstance(self.loss, LinearLoss) else super().rounding(trips)

    @property
    def follows_densities(self) -> bool:
        return isinstance(self.loss, LinearLoss)

    def density_error(self, misfit: Misfit, value: float, sites: int, spread: float) -> float:
        return _MEAN.density_error(misfit, value, sites, spread)


@dataclass(frozen=True)
class MaximalCovering(Form):
    """The greatest share of the people within a radius."""

    radius: float

    density_order = 1.5

    @property
    def loss(self) -> StepLoss:
        """The same as a sum of losses."""
        return StepLoss(self.radius)

    @property
    def sign(self) -> int:
        return -1

    @property
    def formula(self) -> Formula:
        return Formula(within=1.0)

    def value(self, trips: Trips) -> float:
        return trips.within(self.radius)

    def rounding(self, trips: Trips) -> float:
        return TRIP_ERROR

    @property
    def follows_densities(self) -> bool:
        return True

    def density_error(self, misfit: Misfit, value: float, sites: int, spread: float) -> float:
        return 2 * (1 + sites) * misfit.shifted + 2 * misfit.miscounted


@dataclass(frozen=True)
class MinimalCovering(Form):
    """The least share of the people nearer than a radius."""

    radius: float

    def __post_init__(self) -> None:
        if not self.radius > 0:
            raise InputError("Nobody is nearer than a `radius` of 0. Give how far the nuisance carries.")

    def value(self, trips: Trips) -> float:
        # A little less than the search's radius, so that rounding exposes nobody whom the search did not.
        return trips.within(self.radius * NEARER**1.5 - trips.rounding)

    def rounding(self, trips: Trips) -> float:
        return TRIP_ERROR


@dataclass(frozen=True)
class SetCovering(Form):
    """The fewest new sites that put a share of the people within a radius."""

    radius: float
    target: float

    def __post_init__(self) -> None:
        if not 0 < self.target <= 1:
            raise InputError(f"`target` is {self.target!r}. Give a share above 0 and up to 1: 0.95 for 95%.")

    def value(self, trips: Trips) -> float:
        raise NotImplementedError("Trips do not say how many sites there are.")

    def rounding(self, trips: Trips) -> float:
        return 0.0


@dataclass(frozen=True)
class MeetingStandards(SetCovering):
    """The fewest new sites that meet a question's standards. It asks for nobody besides."""

    radius: float = 0.0
    target: float = 0.0

    def __post_init__(self) -> None:
        pass


@dataclass(frozen=True)
class MeanBenefit(Form):
    """The greatest mean of a benefit from 0 to 1, to which every site may add, and not only the nearest.

    The form's own rule for who goes where gives the trips their benefit.
    """

    radius: float

    @property
    def sign(self) -> int:
        return -1

    def value(self, trips: Trips) -> float:
        assert trips.benefit is not None
        return min(1.0, float(trips.weight @ trips.benefit))


@dataclass(frozen=True)
class UnitCovering(MeanBenefit):
    """The benefit grows with the number of units within the radius."""

    @abstractmethod
    def worth(self, units: Ints) -> Floats:
        """The benefit of so many units. Only the second may add more than the one before."""

    @property
    def least_reached(self) -> float:
        """The share of the people who must have a unit within the radius."""
        return 0.0


@dataclass(frozen=True)
class BackupCovering(UnitCovering):
    """Only those with two units count, and a share of the people must have one."""

    target: float

    def __post_init__(self) -> None:
        if not 0 <= self.target <= 1:
            raise InputError(f"`target` is {self.target!r}. Give a share from 0 to 1: 0.95 for 95%.")

    def worth(self, units: Ints) -> Floats:
        return (units >= 2).astype(np.float64)

    @property
    def least_reached(self) -> float:
        return self.target


@dataclass(frozen=True)
class ExpectedCovering(UnitCovering):
    """The benefit is the chance that not all the units are busy."""

    busy: float

    def __post_init__(self) -> None:
        if not 0 <= self.busy < 1:
            raise InputError(f"`busy` is {self.busy!r}. Give a share from 0 to under 1: 0.3 for 30%.")

    def worth(self, units: Ints) -> Floats:
        return np.asarray(1 - self.busy**units)


@dataclass(frozen=True)
class HuffShare(MeanBenefit):
    """The benefit is our sites' share of the pull of all. A pull halves with each radius."""


@dataclass(frozen=True)
class TripVariance(Form):
    """The variance of the trips."""

    @property
    def formula(self) -> Formula:
        return Formula(variance=1.0)

    def value(self, trips: Trips) -> float:
        return trips.variance

    def rounding(self, trips: Trips) -> float:
        return TRIP_ERROR * trips.variance + (TRIP_ERROR * trips.max + trips.rounding) ** 2

    @property
    def follows_densities(self) -> bool:
        return True

    def density_error(self, misfit: Misfit, value: float, sites: int, spread: float) -> float:
        # A kink counts by its distance from the mean; Cauchy and Schwarz bound the sum of these by σ.
        kinks = min(misfit.kinks * spread, misfit.uneven_kinks * (abs(value) ** 0.5 + misfit.edge_length))
        mean = misfit.mean_error(sites, spread)
        return float(4 * kinks + 2 * spread * (mean - 2 * misfit.kinks) + mean**2 + misfit.square)


@dataclass(frozen=True)
class Opaque(Form):
    """Any function of the trips. Nothing bounds it, so only trying every allowed choice proves it."""

    function: Callable[[Trips], float]
    maximised: bool = False

    @property
    def sign(self) -> int:
        return -1 if self.maximised else 1

    def value(self, trips: Trips) -> float:
        value = float(self.function(trips))
        if not (isfinite(value) and value >= 0):
            raise InputError(f"An objective gave the value {value!r}. Make it a finite number from 0 up.")
        return value


@dataclass(frozen=True, kw_only=True)
class Lipschitz(Opaque):
    """A function that changes by at most `slope` × δ when no trip changes by more than δ.

    The search checks the slope between the sites that it tries.
    """

    slope: float

    def __post_init__(self) -> None:
        if not (isfinite(self.slope) and self.slope > 0):
            raise InputError(f"The slope of an objective is {self.slope!r}. Give a finite number above 0.")

    def rounding(self, trips: Trips) -> float:
        return TRIP_ERROR * self.slope * trips.max
