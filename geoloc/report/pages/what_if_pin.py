"""The data of the report's "what if here?" pin, which `assets/what-if.js` scores offline."""

from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Floats
from geoloc.objectives.registry import find
from geoloc.report.drawing.pins import MOST_SPECKS
from geoloc.report.pages.packing import pack, places
from geoloc.report.text.options import Options
from geoloc.report.text.plan_table import Column
from geoloc.words import capital, heading, is_imperial, joined, printable, reach, worded_noun

_LARGE = 30_000
"""Beyond so many pieces, numbers are kept to 0.1% rather than to a millionth, for the page's size."""


def packed_what_if(options: Options) -> dict[str, Any] | None:
    """The graph, the people and the words, or None for a report without the pin."""
    given, question, lead = options.what_if, options.question, options.lead
    if given is None:
        return None
    kind, table, radius = find(lead.objective), options.table, (options.radii or options.usual_radii)[0]
    step = 2e-3 if len(given.u) > _LARGE else 2e-6
    names = ("start", "forward", "along", "existing_level", "on_nodes", "to_existing")
    return {
        **{name: _logarithms(getattr(given, name), 2e-6 if name == "start" else step) for name in names},
        "backward": None
        if np.array_equal(given.forward, given.backward)
        else _logarithms(given.backward, step),
        "flags": pack(np.diff(given.edge, prepend=-1) + 2 * given.allowed + 4 * ~given.served),
        "u": pack(np.diff(given.u, prepend=0)),
        "v": pack(given.v - given.u),
        "nodes": len(given.on_nodes),
        "pieces": len(given.u),
        "start_up": given.start_up,
        "round": given.round_trip,
        "formula": given.formula and given.formula._asdict(),
        "lead": {
            "value": (lead.alone or lead).value,
            "today": None if kind.obnoxious or lead.before is None else lead.before.value,
            "sign": kind.sign,
            "power": kind.power,
            "countsPeople": kind.counts_people,
            "measure": printable(table.own(lead).name if lead.alone is None else capital(kind.measure)),
        },
        "beside": {printable(each.name): _beside(each) for each in table.columns if lead.alone is None},
        "places": _allowed_places(options),
        "radius": radius,
        "people": lead.demand.placed,
        "unit": question.unit,
        "imperial": is_imperial(),
        "nounSize": worded_noun(question.served.noun)[1],
        "within": printable(f"{heading(question.served.noun)} within {reach(radius, question.unit)}"),
        "obnoxious": options.obnoxious,
    }


def _beside(column: Column) -> str:
    """The figures with which the reader compares the pin's."""
    return joined(", ", column.today_text and f"today {column.today_text}", f"option A {column.text(0)}")


def _allowed_places(options: Options) -> list[dict[str, Any]]:
    """The options' sites and the candidates, to which the pin snaps. They are allowed, as single points."""
    network = options.question.network.require_streets()
    chosen = [site for option in options.each if option.result.pieces is None for site in option.result.sites]
    found = []
    for site in (*chosen, *options.question.candidates[:MOST_SPECKS]):
        edge, offset = network.position(site)
        ((x, y),) = places(network, shapely.get_coordinates(network.point(edge, offset))).tolist()
        share = offset / (float(network.length[edge]) or 1.0)
        found.append(
            {
                "edge": edge,
                "share": share,
                "at": [round(y, 7), round(x, 7)],
                "name": printable(site.label or ""),
            }
        )
    return found


def _logarithms(values: Floats, step: float) -> dict[str, Any]:
    """Numbers as whole steps of their logarithm, after code 0 for zero and 1 for infinity."""
    usual = (values > 0) & np.isfinite(values)
    if not usual.any() and (values == values[0]).all():
        return {"all": int(values[0] > 0)}
    logs = np.log(values[usual])
    middle, codes = float(np.median(logs)) if len(logs) else 0.0, np.isinf(values).astype(np.int64)
    steps = np.round((logs - middle) / step).astype(np.int64)
    codes[usual] = np.where(steps < 0, steps, steps + 2)
    return {"codes": pack(codes), "middle": middle, "step": step}
