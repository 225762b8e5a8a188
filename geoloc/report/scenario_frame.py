"""A study's options in each of its scenarios, as a DataFrame."""

from collections.abc import Sequence
from math import nan
from typing import Any

from geoloc.model.result_sets import Score
from geoloc.model.study import ScenarioScores
from geoloc.progress import log
from geoloc.report.text.scenario_grid import left_out

_FIGURES = ["mean", "max", "within_radius", "share_within"]


def grid_frame(names: Sequence[str], scenarios: Sequence[ScenarioScores]) -> Any:
    """`names` are those of the options. What its figures leave out goes to the log."""
    import pandas as pd

    rows, units = [], {}
    for each in scenarios:
        today = [("Today", each.today)] if each.has_today else []
        for name, score in [*today, *zip(names, each.options, strict=True)]:
            rows.append([each.name, name, *_figures(score, each.radius)])
            if score is not None and (words := left_out(score)):
                log(f"“{name}” in “{each.name}”: {words}")
        for cause in each.causes:
            log(f"Not everything can be measured in “{each.name}”. {cause}")
        units[each.name] = each.unit
    frame = pd.DataFrame(rows, columns=["scenario", "option", *_FIGURES])
    frame.attrs = {"unit": units, "radius": {each.name: each.radius for each in scenarios}}
    return frame


def _figures(score: Score | None, radius: float | None) -> list[float | None]:
    if score is None:
        return [nan] * len(_FIGURES)
    within = [nan, nan] if radius is None else [score.within_radius, score.share_within]
    return [score.distances.mean, score.distances.max, *within]
