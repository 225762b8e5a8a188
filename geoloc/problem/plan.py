"""Which sets of sites are allowed."""

from dataclasses import dataclass, fields, replace
from typing import Any

from geoloc import options
from geoloc.checks import check_whole
from geoloc.errors import InputError
from geoloc.model.catchments import Decided
from geoloc.problem.features import TaskFeature


class _Default(int):
    """A number that was not given."""


ONE: int = _Default(1)
"""The default count. Unlike a 1 that was asked for, it gives way to a budget, a target or fixed sites."""


@dataclass(frozen=True, eq=False)
class Plan:
    """How many sites to place, and under what constraints. `locate` describes the keywords.

    The values for each site begin as the user gave them. Once `read_plan` has read them, each is None, one
    number for all, or a tuple in the order of the sites that were read.
    """

    count: int = ONE
    capacity: Any = None
    existing_capacity: Any = None
    split: bool = True
    site_cost: Any = None
    budget: float | None = None
    close: int = 0
    closable: Any = None
    separation: float | None = None
    max_moved: float | None = None
    min_load: Any = None
    enlarge: Any = None
    """Once it is read, a tuple of `Enlargement`."""
    existing_units: Any = None
    attraction: Any = None
    existing_attraction: Any = None
    competitor_attraction: Any = None
    fixed_attraction: tuple[float, ...] | None = None
    """That of each fixed site. Reading works it out from `attraction`."""
    fixed_capacity: tuple[float, ...] | None = None
    """What each fixed site holds. Reading works it out from `capacity`."""
    fixed_cost: tuple[float, ...] | None = None
    """What each fixed site costs. Reading works it out from `site_cost`."""
    existing_min_load: Any = None
    fixed_min_load: tuple[float, ...] | None = None
    """The least loads of the existing and of the fixed sites. Reading works them out from `min_load`."""
    decided: Decided | None = None
    """The catchments and the enlargements of an answer. They hold for its sites, and bind no search."""
    warnings: tuple[str, ...] = ()
    """What reading had to say."""
    files: tuple[str, ...] = ()
    """The full path of a table that was read, which no output may overwrite."""

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            name: options.checked(name, getattr(self, name))
            for name in ("close", "budget", "separation", "split", "max_moved")
        }
        if self.has_count:
            checked["count"] = check_whole(self.count, "count", least=0)
        elif self.budget is not None and self.enlarge is not None and not self.has_costs:
            checked["count"] = 0  # Only the enlargements have a cost, so the budget is for them.
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        for option, needed, lacking in (
            ("`budget`", "site_cost", self.budget is not None and not self.spends),
            ("`split=False`", "capacity", not self.split and not (self.has_capacity or self.has_min_load)),
            ("`enlarge`", "capacity", self.enlarge is not None and not self.has_capacity),
            ("`closable`", "close", self.closable is not None and not self.close),
        ):
            if lacking:
                raise InputError(f"{option} needs `{needed}`. Add that, or leave it out.")

    @property
    def has_count(self) -> bool:
        """Whether a count was asked for."""
        return not isinstance(self.count, _Default)

    @property
    def has_capacity(self) -> bool:
        """Whether any sites were given capacities."""
        return any(each is not None for each in (self.capacity, self.existing_capacity, self.fixed_capacity))

    @property
    def has_costs(self) -> bool:
        """Whether new sites were given costs."""
        return self.site_cost is not None or self.fixed_cost is not None

    @property
    def spends(self) -> bool:
        """Whether new sites or enlargements have costs."""
        return self.has_costs or self.enlarge is not None

    @property
    def has_min_load(self) -> bool:
        """Whether any sites were given least loads."""
        return any(each is not None for each in (self.min_load, self.existing_min_load, self.fixed_min_load))

    @property
    def count_is_free(self) -> bool:
        """Whether the budget decides how many sites there are."""
        return self.budget is not None and not self.has_count

    @property
    def features(self) -> tuple[TaskFeature, ...]:
        """What it asks of a solver."""
        used = {
            TaskFeature.CAPACITY: self.has_capacity,
            TaskFeature.BUDGET: self.has_costs,
            TaskFeature.CLOSURES: self.close,
            TaskFeature.SEPARATION: self.separation,
            TaskFeature.MIN_LOAD: self.has_min_load,
            TaskFeature.ENLARGEMENTS: self.enlarge is not None,
            TaskFeature.SEVERAL: self.count > 1,
        }
        return tuple(feature for feature, given in used.items() if given)

    @property
    def given(self) -> dict[str, Any]:
        """The count, and the other keywords that do not have their defaults."""
        values = {
            part.name: getattr(self, part.name)
            for part in fields(self)
            if part.name not in ("decided", "files")
        }
        others = {name: value for name, value in values.items() if value is not getattr(Plan, name)}
        return {"count": None if self.count_is_free else int(self.count)} | {
            name: value for name, value in others.items() if name != "count"
        }

    def with_count(self, count: int) -> "Plan":
        """The same constraints on another number of new sites."""
        return replace(self, count=count)
