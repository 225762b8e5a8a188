"""One of the futures that a plan is chosen for, or measured in."""

from dataclasses import KW_ONLY, dataclass, fields, replace
from datetime import datetime
from typing import Any

from geoloc.checks import check_number, check_positive
from geoloc.errors import InputError
from geoloc.model.demand import Demand

ON_STREETS = (
    *("cost", "speed_column", "time_column", "speed_unit", "time_unit"),
    *("profile", "blocked", "direction"),
)
"""The options of travel that a question on streets has too."""
BY_TRANSIT = ("gtfs", "departure", "window", "percentile", "max_rides", "max_walk")


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """What the world is like: the people, how they travel, and what the existing sites hold.

    What it leaves out is the question's own.

    Parameters
    ----------
    demand
        The people: on the question's streets, on other streets of the same town, or on a matrix.
    weight
        How many times each of them counts where scenarios are pooled.
    group, without
        One of the demand's `groups`. The people are then only its members, or all but its members.
    mode
        "drive", "walk", "bike" or "emergency". An OpenStreetMap extract is read again for it.
    cost, speed_column, time_column, speed_unit, time_unit, profile, blocked, direction
        As in `locate`.
    gtfs, departure, window, percentile, max_rides, max_walk
        As in `build_matrix`. A timetable implies `mode="walk"`, and minutes.
    existing_capacity
        As in `locate`.

    Raises
    ------
    InputError
        If the weight is not above 0, or the demand has not been read.

    Examples
    --------
    >>> import geoloc
    >>> geoloc.Scenario(weight=2, direction="round")
    Scenario(weight=2.0, direction='round')
    """

    demand: Demand | None = None
    _: KW_ONLY
    weight: float = 1
    group: str | None = None
    without: str | None = None
    mode: str | None = None
    cost: str | None = None
    speed_column: str | None = None
    time_column: str | None = None
    speed_unit: str | None = None
    time_unit: str | None = None
    profile: Any = None
    blocked: Any = None
    direction: str | None = None
    gtfs: Any = None
    departure: str | datetime | None = None
    window: int | str | None = None
    percentile: float | None = None
    max_rides: int | None = None
    max_walk: float | str | None = None
    existing_capacity: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "weight", check_positive(self.weight, "weight"))
        if not (self.demand is None or isinstance(self.demand, Demand)):
            raise InputError(
                f"A scenario's people are a {type(self.demand).__name__}. "
                "Read them with geoloc.read_demand first."
            )
        if self.group is not None and self.without is not None:
            raise InputError('A scenario has both "group" and "without". Give one of them.')
        if self.gtfs is None and (stray := next(iter(self.given(BY_TRANSIT)), None)):
            raise InputError(f"`{stray}` is for public transport. Give `gtfs` too, or leave it out.")

    @classmethod
    def by_mode(
        cls, no_car: str, *, gtfs: Any = None, riders: float = 0.5, **timing: Any
    ) -> dict[str, "Scenario"]:
        """Walkers, riders and drivers as scenarios to pool, in which each person counts once.

        Parameters
        ----------
        no_car
            The group of the demand that has no car. Everyone else drives.
        gtfs, **timing
            The timetable, with its `departure` and the other options of `build_matrix`.
            Without one, all who have no car walk.
        riders
            The share of those without a car who take public transport where it is faster.

        Returns
        -------
        dict
            "Walkers", "Riders" and "Drivers", all in minutes.

        Raises
        ------
        InputError
            If `riders` is not from 0 to 1, or the timetable is missing.

        Examples
        --------
        >>> import geoloc
        >>> list(geoloc.Scenario.by_mode("no_car", gtfs="bus.zip", departure="2019-05-13 14:00"))
        ['Walkers', 'Riders', 'Drivers']
        """
        riding = cls(group=no_car, mode="walk", cost="time", gtfs=gtfs, **timing)
        share = 0.0 if gtfs is None else check_number(riders, "riders", most=1)
        scenarios = {}
        if share < 1:
            scenarios["Walkers"] = cls(weight=1 - share, group=no_car, mode="walk", cost="time")
        if share > 0:
            scenarios["Riders"] = replace(riding, weight=share)
        return scenarios | {"Drivers": cls(without=no_car, mode="drive", cost="time")}

    def given(self, keywords: tuple[str, ...] | None = None) -> dict[str, Any]:
        """Those of some keywords, or of all, that it does not leave out.

        Parameters
        ----------
        keywords
            The names of some of its fields.

        Returns
        -------
        dict
            Their values by name.

        Examples
        --------
        >>> import geoloc
        >>> geoloc.Scenario(cost="time").given(("cost", "blocked"))
        {'cost': 'time'}
        """
        names = [part.name for part in fields(self)] if keywords is None else keywords
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def __repr__(self) -> str:
        return f"Scenario({', '.join(f'{name}={value!r}' for name, value in self.given().items())})"
