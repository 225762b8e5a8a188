"""Change an answer's boundaries by hand, an area at a time, and measure it again."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np
import shapely

from geoloc.api.location_model import LocationModel
from geoloc.api.results import make_result
from geoloc.api.solving import builder_of, fixed_plan, nothing_found
from geoloc.errors import InputError
from geoloc.model.catchments import Decided
from geoloc.model.result import Result
from geoloc.problem.plan_values import read_plan
from geoloc.progress import Clock


def area_at(result: Result, point: shapely.Point) -> int | None:
    """The position of the area that holds a point of the network's plane. Of several, it is the smallest."""
    shapes = np.array([row.shape for row in result.areas or ()], object)
    holding = np.flatnonzero(shapely.intersects(shapes, point))
    return int(holding[shapely.area(shapes[holding]).argmin()]) if len(holding) else None


def next_site(result: Result, area: int) -> int:
    """The number of the open site that follows an area's own. Those that border on it come first.

    Among those and among the others, the nearest in a straight line is first.
    """
    rows, question = result.areas or (), result.question
    borders = question.rules.areas.borders
    beside = {rows[other].site for other in borders[(borders == area).any(axis=1)].ravel() if other != area}
    away = shapely.distance(question.network.ground([*result.sites, *question.existing]), rows[area].shape)
    closed = {len(result.sites) + position + 1 for position in result.closed_positions}
    numbers = [number for number in range(1, len(away) + 1) if number not in closed]
    numbers.sort(key=lambda number: (number not in beside, np.nan_to_num(away[number - 1])))
    return numbers[(numbers.index(rows[area].site) + 1) % len(numbers)]


class Redrawing:
    """One answer's sites, closures and enlargements, under any boundaries. Its question is posed once."""

    def __init__(self, result: Result) -> None:
        if result.areas is None or not result.question.can_be_asked:
            raise InputError("This answer has no catchments to redraw. Ask with `areas`.", option="areas")
        self.result, self._closed = result, result.closed_positions
        question = result.question.with_fixed(result.sites)
        builder = builder_of(question)
        plan = fixed_plan(builder, read_plan(builder, question.plan), self._closed)
        kappa = result.distances.kappa
        self._model = LocationModel(builder, builder.instance, question.objective, plan, Clock(), kappa)
        _ = self._model.choice, self._model.today  # Every copy of the model then has them.

    def with_sites(self, numbers: Sequence[int]) -> Result:
        """The figures with each area at the site of some number. No rule binds them."""
        result, model = self.result, copy(self._model)
        owners = tuple(number - 1 for number in numbers)
        model.plan = replace(model.plan, decided=Decided(result.sites, owners, result.enlarged or ()))
        return make_result(model, nothing_found(model, self._closed), searched=False)

    def with_next_site(self, shown: Result, area: int) -> Result:
        """The answer, or one that was redrawn from it, with one area given to the next site."""
        numbers = [row.site for row in shown.areas or ()]
        numbers[area] = next_site(shown, area)
        return self.with_sites(numbers)
