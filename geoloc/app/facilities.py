"""What a kind of facility fills in. The page shows each choice, and each can be changed."""

from typing import Any

from geoloc.app.menus import Form
from geoloc.options.facilities import Facility
from geoloc.options.units import is_time

USUAL = "clinic"
FILLED_IN = ("objective", "radius", "cost", "direction", "max_length", "max_turn")
"""The fields of a question that a kind of facility decides."""
_SAVED_IDS = {"fire-station": "fire", "waste-site": "waste", "line": "bus"}
"""The ids in the folders of geoloc 0.3."""


def question_for(facility: Facility) -> dict[str, str]:
    """Its fields of the question's form."""
    radius = next(iter(facility.standards), None)
    form = {"objective": facility.objective, "radius": radius, "cost": "time" if is_time(radius) else None}
    if facility.max_length:
        form |= {"objective": f"line-{facility.objective}", "max_length": facility.max_length}
        form["max_turn"] = None if facility.max_turn is None else f"{facility.max_turn:g}"
    else:
        form["direction"] = facility.direction
    return {name: value for name, value in form.items() if value is not None}


def with_known_facility(question: Form) -> dict[str, Any]:
    """A question's form, with the table's id for its kind of facility."""
    known = _SAVED_IDS.get(str(question.get("facility")))
    return {**question, "facility": known} if known else dict(question)
