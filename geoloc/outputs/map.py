"""An answer's interactive map, with its account beside it."""

import folium

from geoloc.outputs.drawing.scenes import scene
from geoloc.outputs.pages.page import page
from geoloc.outputs.pages.slider import slider_context
from geoloc.outputs.wording.accounts import account
from geoloc.results.parts import Answer
from geoloc.results.tradeoff import Tradeoff


def explore(answer: Answer, tiles: str | None = None) -> folium.Map:
    """A map that needs no connection, unless `tiles` names a background."""
    drawn = scene(answer)
    trade = slider_context(answer if isinstance(answer, Tradeoff) else None)
    return page("map.html", drawn, tiles, account=account(answer), warnings=answer.warnings, **trade)
