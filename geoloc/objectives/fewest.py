"""The fewest new sites that put a share of the people within a radius."""

from dataclasses import dataclass
from typing import Any

from geoloc.checks import check_number
from geoloc.errors import InputError
from geoloc.objectives.base import Objective
from geoloc.objectives.forms import Form, MeetingStandards, SetCovering
from geoloc.objectives.registry import register


@register
@dataclass(frozen=True, kw_only=True)
class Fewest(Objective):
    """Set covering (Toregas, Swain, ReVelle and Bergman), and partial covering for a target under 1.

    A question's standards may take the place of its radius.
    """

    name = "fewest"
    aim = "fewest sites that put {target} within {reach}"
    measure = "number of new sites"
    meaning = "It opens no more sites than the target needs, and then keeps the average trip short."
    line = "New sites"
    needs_radius = True
    finds_count = True

    target: float | None = None
    """The share of the population that must be within the radius. None is all who can be."""

    def checked_parameters(self) -> dict[str, Any]:
        if self.target is not None and self.radius is None:
            raise InputError("A `target` is a share within a `radius`. Give that too, or leave it out.")
        target = {} if self.target is None else {"target": check_number(self.target, "target")}
        return super().checked_parameters() | target

    @classmethod
    def in_units(cls, trip_unit: str, noun: str, people: float) -> tuple[str, float]:
        return "sites", 1.0

    def declare_form(self) -> Form:
        if self.radius is None:
            return MeetingStandards()
        return SetCovering(self.reach, 1.0 if self.target is None else self.target)
