"""The charts of a document, and the sliders that run along them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geoloc.arrays import Floats
from geoloc.model.answer import Answer
from geoloc.model.count_results import CountCurve
from geoloc.model.result_sets import Tradeoff
from geoloc.objectives.registry import find
from geoloc.report.blocks import Axis, Chart, Line, Row, Slider
from geoloc.report.drawing.scene import EXISTING, STEP
from geoloc.report.text import steps
from geoloc.report.text.count_rows import count_rows
from geoloc.report.text.hauls import HAUL, meaning
from geoloc.words import capital, is_stand_in, number, subject, unit_for, worded_noun

_SHAPE = (1.0, 0.61)
"""The width and the height of a chart's plot, in which `_DISC` is measured."""
_DISC = 0.06
"""The width of a step's numbered disc."""


def axis_for(title: str, values: Floats, unit: str, *, are_whole: bool = False) -> Axis:
    """An axis with round ticks that take in all the values."""
    unit, size = worded_noun(unit) if is_stand_in(unit) else unit_for(float(values.max()), unit)
    low, high = float(values.min()) / size, float(values.max()) / size
    if high - low <= 1e-9 * max(abs(high), 1.0):
        low, high = low - 0.05 * low, high + (0.05 * high or 1.0)
    scale = 10 ** math.floor(math.log10((high - low) / 6))
    step = next(scale * factor for factor in (1, 2, 5, 10) if (high - low) / (scale * factor) <= 6.5)
    if are_whole:
        step = max(step, 1)
    ticks = (step * np.arange(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)).tolist()
    if unit and not title.lower().startswith(unit + " "):
        title = f"{title} ({unit})"
    return Axis(title, size * ticks[0], size * ticks[-1], [(size * tick, number(tick, 7)) for tick in ticks])


def slider_of(answer: Answer) -> Slider | None:
    """That of an answer which is a curve."""
    if isinstance(answer, CountCurve):
        return _count_slider(answer)
    return tradeoff_slider(answer) if isinstance(answer, Tradeoff) else None


def tradeoff_slider(curve: Tradeoff, rows: Sequence[Row] = ()) -> Slider | None:
    """The extreme against the average. `rows` take the place of the steps' own. One step needs no slider."""
    if len(curve.steps) == 1:
        return None
    rows = rows or [steps.step_row(curve, index) for index in range(len(curve.steps))]
    points, units, (average, extreme) = steps.points(curve), steps.units(curve), steps.axes(curve)
    x, y = axis_for(average, points[:, 0], units[0]), axis_for(extreme, points[:, 1], units[1])
    shares = [(_SHAPE[0] * x.share(across), _SHAPE[1] * y.share(up)) for across, up in points.tolist()]
    marks = {index: str(index + 1) for index in steps.uncrowded(curve, shares, _DISC)}
    line = Line([(across, up) for across, up in points.tolist()], STEP, has_dots=True, marks=marks)
    chart = Chart(x, y, [line], f"{extreme} against {average.lower()} for each site on the curve")

    def weights() -> list[dict[str, Any]]:
        from geoloc.report.drawing.pins import step_pins
        from geoloc.report.pages.packing import packed_pins

        pins = packed_pins(curve.question.network, step_pins(curve, range(len(curve.steps))))
        return [
            {name: pin[name] for name in ("at", "mark", "title")}
            | {"from": step.lambda_from, "to": step.lambda_to}
            for pin, step in zip(pins, curve.steps, strict=True)
        ]

    shown = [
        replace(row, figures={name: text for name, text in row.figures.items() if name != steps.WEIGHT})
        for row in rows
    ]
    if not curve.haul_unit:
        ends = "Only the average", f"Only the {extreme.lower()}"
        return Slider(chart, f"How much should the {extreme.lower()} count?", ends, shown, weights=weights)
    return Slider(
        chart,
        "How much driving is acceptable?",
        ("The shortest haul", "The least nuisance"),
        shown,
        weights=weights,
        readings=[row.figures[HAUL] for row in rows],
    )


def tradeoff_meaning(curve: Tradeoff) -> str:
    """What the slider of a trade-off moves along."""
    return meaning(curve.question) if curve.haul_unit else steps.weight_meaning(curve)


def _count_slider(curve: CountCurve) -> Slider:
    """The value against the count, and its bound where that differs."""
    kind, question, counts = find(curve.objective), curve.question, curve.counts
    noun = question.served.noun
    counted = noun if is_stand_in(noun) else subject(noun)
    unit = counted if kind.counts_people else question.unit if kind.power else ""
    values = [float(kind.shown(result.value)) for result in curve.results]
    bounds = [float(kind.shown(result.bound)) for result in curve.results]
    lines = [Line(list(zip(counts, values, strict=True)), EXISTING, has_dots=True)]
    if all(map(math.isfinite, bounds)) and not all(result.proven for result in curve.results):
        lines.append(Line(list(zip(counts, bounds, strict=True)), EXISTING, "No plan does better", (3, 4)))
    ticks = [(float(count), str(count)) for count in counts[:: math.ceil(len(counts) / 10)]]
    x = Axis("New sites", counts[0] - 0.3, counts[-1] + 0.3, ticks)
    heights = np.array([0.0, *(height for line in lines for _, height in line.points)])
    y = axis_for(capital(kind.measure), heights, unit)
    return Slider(
        Chart(x, y, lines, f"{y.title} against the number of new sites"),
        "How many new sites?",
        (str(counts[0]), str(counts[-1])),
        count_rows(curve)[-len(counts) :],
        readings=list(map(str, counts)),
    )
