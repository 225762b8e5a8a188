"""An answer's interactive map, with its account beside it."""

from typing import Any

import folium

from geoloc.outputs import steps
from geoloc.outputs.accounts import account, step_row
from geoloc.outputs.charts import curve_chart, uncrowded
from geoloc.outputs.drawing.packing import packed_pins
from geoloc.outputs.drawing.scenes import scene, step_pins
from geoloc.outputs.page import page
from geoloc.results.parts import Answer
from geoloc.results.tradeoff import Tradeoff


def explore(answer: Answer, tiles: str | None = None) -> folium.Map:
    """A map that needs no connection, unless `tiles` names a background."""
    drawn = scene(answer)
    trade = trade_context(answer if isinstance(answer, Tradeoff) else None)
    return page("map.html", drawn, tiles, account=account(answer), warnings=answer.warnings, **trade)


def trade_context(curve: Tradeoff | None) -> dict[str, Any]:
    """The curve for a page's template, and every step for its slider. One step needs neither."""
    if curve is None or len(curve.steps) == 1:
        return {"trade": None}
    chart, indices = curve_chart(curve), range(len(curve.steps))
    rows = [step_row(curve, index) for index in indices]
    pins = packed_pins(curve.setting.network, step_pins(curve, indices))
    slider = [
        {
            "pin": pin,
            "from": step.lambda_from,
            "to": step.lambda_to,
            "point": point,
            "figures": list(row.figures.values())[1:],
            "remark": pin["lines"][len(row.figures)],
        }
        for pin, step, point, row in zip(pins, curve.steps, chart.lines[0], rows, strict=True)
    ]
    numbered = uncrowded(chart.lines[0], steps.listed(curve))
    return {
        "trade": {"chart": chart, "numbered": numbered, "first": rows[0], "axes": steps.axes(curve)},
        "slider": slider,
    }
