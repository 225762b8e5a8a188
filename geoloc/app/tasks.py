"""What planners ask. Each task is a few fields of the one form, with some of them filled in."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from geoloc.objectives.registry import find, names


class PlannerTask(NamedTuple):
    """A question as a planner puts it."""

    label: str
    button: str
    fields: tuple[str, ...]
    """Those that it shows, in this order. The others are folded away."""
    sets: Mapping[str, str] = MappingProxyType({})
    """What it fills in. That is emptied again when another task is chosen."""
    feature: str = ""
    """The `TaskFeature` that the streets must allow."""
    owns: tuple[str, ...] = ()
    """Further fields that mean nothing to any other task."""


TODAY = "today"
TASKS = {
    TODAY: PlannerTask("How are we doing today?", "Measure today", ("existing", "radius", "cost")),
    "add": PlannerTask("Add sites", "Find the best", ("count", "existing", "candidates", "radius", "cost")),
    "close": PlannerTask(
        "Close or move one",
        "Find the best",
        ("existing", "close", "count", "radius", "cost"),
        {"close": "1", "count": "0"},
        "CLOSURES",
        ("closable",),
    ),
    "fewest": PlannerTask(
        "How few would do?",
        "Find the fewest",
        ("radius", "target", "existing", "candidates", "cost"),
        {"objective": "fewest", "count": ""},
        owns=("target",),
    ),
    "redraw": PlannerTask(
        "Redraw the catchments",
        "Redraw them",
        ("areas", "current", "existing", "existing_capacity", "max_moved", "cost"),
        {"objective": "median", "count": "0"},
        "AREAS",
        ("max_moved",),
    ),
}


def finds_count(form: Mapping[str, Any]) -> bool:
    """Whether a form's objective decides how many sites there are."""
    return form.get("objective") in names() and find(form["objective"]).finds_count


def task_of(form: Mapping[str, Any]) -> str:
    """The task that a form has chosen, or else the one that its fields amount to."""
    if form.get("task") in list(TASKS):
        return str(form["task"])
    if finds_count(form):
        return "fewest"
    if form.get("close"):
        return "close"
    return "redraw" if form.get("areas") and str(form.get("count")) == "0" else "add"


def changes_for(task: str, form: Mapping[str, Any], usual_objective: str) -> dict[str, Any]:
    """What choosing a task does to a form. A look at today leaves the form as it is."""
    if task == TODAY:
        return {"task": task}
    earlier = task_of({**form, "task": None} if form.get("task") == TODAY else form)
    if earlier == task:
        return {"task": task}
    changes: dict[str, Any] = dict.fromkeys((*TASKS[earlier].sets, *TASKS[earlier].owns))
    if "objective" in changes:
        changes["objective"] = usual_objective
    if earlier == "redraw":
        changes["areas"] = None
    return changes | dict(TASKS[task].sets) | {"task": task}
