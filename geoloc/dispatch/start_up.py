"""Take the start-up off every trip before a search, and put it back into what the search finds.

A constant in every trip moves no median, center or variance, but it shrinks every radius.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple, TypeVar

from geoloc.arrays import Floats
from geoloc.dispatch.task import Task
from geoloc.errors import ImpossiblePlanError
from geoloc.objectives.forms import (
    Blend,
    Form,
    HuffShare,
    MaximalCovering,
    MeetingStandards,
    MinimalCovering,
    Opaque,
    SetCovering,
    SumOfLosses,
    TripVariance,
    UnitCovering,
)
from geoloc.solvers.loss import DecayLoss, ExponentialLoss, LinearLoss
from geoloc.solvers.problem import Solution
from geoloc.words import reach

Values = TypeVar("Values", float, Floats)


class RouteForm(NamedTuple):
    """A form of the routes alone. Its value, times `scale` and plus `offset`, is that of the whole trips."""

    form: Form
    scale: float = 1.0
    offset: float = 0.0

    def whole(self, values: Values) -> Values:
        """Values or bounds of the routes, as those of the whole trips."""
        return self.scale * values + self.offset

    def restored(self, solution: Solution) -> Solution:
        """A solution with the value and the bound of the whole trips."""
        return replace(solution, value=self.whole(solution.value), bound=self.whole(solution.bound))


def route_form(form: Form, start_up: float) -> RouteForm:
    """The form that has the same best sites when each trip is shorter by the start-up."""
    if not start_up:
        return RouteForm(form)
    match form:
        case TripVariance() | HuffShare() | MeetingStandards():
            return RouteForm(form)
        case Blend():
            return RouteForm(form, offset=start_up * (form.mean + form.far + form.near))
        case SumOfLosses(loss=LinearLoss() | ExponentialLoss()):
            return RouteForm(form, offset=start_up)
        case SumOfLosses(loss=DecayLoss(radius=radius)):
            return RouteForm(form, scale=2 ** (-start_up / radius))
        case MaximalCovering() | MinimalCovering() | SetCovering() | UnitCovering():
            return RouteForm(replace(form, radius=radius_left(form.radius, start_up)))
        case Opaque(function=function):
            return RouteForm(replace(form, function=lambda trips: function(trips.later(start_up))))
    return RouteForm(Opaque(lambda trips: form.value(trips.later(start_up)), maximised=form.sign < 0))


def radius_left(radius: float, start_up: float) -> float:
    """What the start-up leaves of a radius for the route."""
    if start_up and radius <= start_up:
        raise ImpossiblePlanError(
            f"The `radius` of {reach(radius, 'min')} leaves no time to travel after the profile's start-up "
            f"of {reach(start_up, 'min')}. Raise it."
        )
    return radius - start_up


def without_start_up(task: Task) -> tuple[Task, RouteForm]:
    """The task as a solver is to get it, and the way back to its own values."""
    routes = route_form(task.form, task.problem.start_up)
    if not task.problem.start_up:
        return task, routes
    plan = replace(task.plan, problem=replace(task.problem, start_up=0.0))
    objective = copy(task.objective)
    object.__setattr__(objective, "form", routes.form)
    return replace(task, objective=objective, plan=plan), routes
