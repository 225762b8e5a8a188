"""What every objective holds."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Self

from geoloc.checks import check_number
from geoloc.errors import InputError
from geoloc.objectives.forms import Form
from geoloc.solvers.trips import Trips


@dataclass(frozen=True, kw_only=True)
class Objective(ABC):
    """What is good: a form, and the words for it. Its fields are its parameters.

    A subclass gives the four texts and `declare_form`. It says nothing of how it is solved.
    """

    name: ClassVar[str]
    aim: ClassVar[str]
    """What the best site gives. It follows "the", and may hold {noun} and {reach}."""
    measure: ClassVar[str]
    """The name of its value."""
    meaning: ClassVar[str]
    """A sentence on what it favours, for the report."""
    line: ClassVar[str | None] = None
    """The label of the summary's line that shows its value already. Without one, it gets its own."""

    sign: ClassVar[int] = 1
    """1 where less is better, and -1 where more is. It must be the form's."""
    power: ClassVar[int] = 1
    """The value's dimension, as a power of distance. With 0 it is a pure number."""
    counts_people: ClassVar[bool] = False
    """Whether the value is a share of the people, which users get as a number of them."""
    obnoxious: ClassVar[bool] = False
    """Whether the site should be far from people."""
    rests_on_one_home: ClassVar[bool] = False
    """Whether a single home sets the value, however few people live there."""
    needs_radius: ClassVar[bool] = False
    finds_count: ClassVar[bool] = False
    """Whether its value is the number of new sites, which the search finds."""
    counts_units: ClassVar[bool] = False
    """Whether it places units, of which several may share a place."""
    has_competitors: ClassVar[bool] = False
    """Whether people may choose sites that are not ours, by their attraction."""
    compared: ClassVar[bool] = False
    """Whether `compare` includes it by default."""
    rewards_long_trips: ClassVar[bool] = False
    """Whether a service's best site can be far from everyone, so that the best mean is shown beside it."""

    radius: float | None = None
    """The longest trip that is within reach. Any objective takes it, to count who is."""

    def __post_init__(self) -> None:
        if self.radius is None and self.needs_radius and not self.finds_count:
            raise InputError(
                f'The objective "{self.name}" needs a `radius`: the longest trip that is within reach.'
            )
        for option, value in self.checked_parameters().items():
            object.__setattr__(self, option, value)
        if self.form.sign != self.sign:
            raise InputError(
                f'The objective "{self.name}" has a sign of {self.sign}, and its form has {self.form.sign}. '
                "Make both seek the least, or both the greatest."
            )

    def checked_parameters(self) -> dict[str, Any]:
        """The parameters that were given, checked, and as the types that it keeps."""
        return {} if self.radius is None else {"radius": check_number(self.radius, "radius")}

    @abstractmethod
    def declare_form(self) -> Form:
        """Its mathematical shape, with its parameters filled in."""

    @cached_property
    def form(self) -> Form:
        """The form that it declared."""
        return self.declare_form()

    @classmethod
    def example(cls) -> Self:
        """One with the usual parameters, by which menus and the manual tell what it combines with."""
        return cls(radius=1.0 if cls.needs_radius else None)

    @property
    def reach(self) -> float:
        """The radius of an objective that needs one."""
        return self.radius or 0.0

    @classmethod
    def takes(cls, option: str) -> bool:
        """Whether a keyword is one of its parameters."""
        return any(part.name == option for part in fields(cls))

    @property
    def parameters(self) -> dict[str, Any]:
        """Its parameters by keyword, where they have a value."""
        values = {part.name: getattr(self, part.name) for part in fields(self)}
        return {option: value for option, value in values.items() if value is not None}

    def calibrated(self, reference: Callable[[], Trips]) -> Self:
        """With the parameters that depend on the town, from today's trips or else from the median's."""
        return self

    @classmethod
    def in_units(cls, trip_unit: str, noun: str, people: float) -> tuple[str, float]:
        """The unit in which users get a value, and the factor from `value` to it."""
        if cls.counts_people:
            return noun, people
        return {0: "", 1: trip_unit, 2: f"{trip_unit}²", 3: f"{trip_unit}³"}[cls.power], 1.0

    @classmethod
    def shown(cls, value: Any) -> Any:
        """A value, or an array of them, as readers are shown it: a square becomes its root."""
        return value if cls.power < 2 else abs(value) ** (1 / cls.power)

    @classmethod
    def needs_everyone(cls) -> bool:
        """Whether somebody with no trip or no place leaves it undefined, rather than being out of reach."""
        return not (cls.counts_people or cls.finds_count)

    def value(self, trips: Trips) -> float:
        """The objective for some trips. It is never negative."""
        return self.form.value(trips)

    def value_for_all(self, trips: Trips) -> float:
        """The same where some may have no trip. A share is of everyone, and a distance is of the others."""
        if not (share := trips.share_made):
            return 0.0
        return self.value(trips.made()) * (share if self.counts_people else 1.0)

    def within(self, trips: Trips) -> float:
        """The share of people that its radius takes in."""
        return trips.within(self.reach)


@dataclass(frozen=True, kw_only=True)
class Absent(Objective):
    """Stands for a user's own objective in a study's file, which holds its words and not its code."""

    stored: dict[str, Any]
    """Its parameters."""

    def __post_init__(self) -> None:
        """It has no form to check."""

    @property
    def parameters(self) -> dict[str, Any]:
        return {option: value for option, value in self.stored.items() if value is not None}

    def declare_form(self) -> Form:
        raise InputError(
            f'The objective "{self.name}" is defined in a script, and a study holds no code. '
            "Define and register it before you read the study."
        )
