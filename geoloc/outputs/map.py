"""An answer's interactive map, with its account beside it."""

from typing import TYPE_CHECKING

from geoloc.outputs.drawing.scenes import scene
from geoloc.outputs.pages.page import Page
from geoloc.outputs.pages.slider import slider_context
from geoloc.outputs.wording.accounts import account
from geoloc.results.parts import Answer
from geoloc.results.tradeoff import Tradeoff

if TYPE_CHECKING:
    import folium


def explore(answer: Answer, tiles: str | None = None) -> "folium.Map":
    """A map that needs no connection, unless `tiles` names a background."""
    from geoloc.outputs.pages.embedding import as_folium

    return as_folium(map_page(answer, tiles))


def map_page(answer: Answer, tiles: str | None = None) -> Page:
    """The page that `explore` shows."""
    drawn = scene(answer)
    trade = slider_context(answer if isinstance(answer, Tradeoff) else None)
    return Page("map.html", drawn, tiles, account=account(answer), warnings=answer.warnings, **trade)
