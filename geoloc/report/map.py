"""An answer's interactive map, with its document beside it."""

from typing import TYPE_CHECKING

from geoloc.errors import InputError
from geoloc.model.answer import Answer
from geoloc.model.result import Result
from geoloc.report.documents.answers import document
from geoloc.report.drawing.scenes import scene
from geoloc.report.pages.page import Page
from geoloc.words import capital, naming

if TYPE_CHECKING:
    import folium


def explore(
    answer: Answer,
    tiles: str | None = None,
    m: "folium.Map | None" = None,
    name: str | None = None,
    title: str | None = None,
) -> "folium.Map":
    """A map that needs no connection unless `tiles` names a background; or `m`, with the answer added."""
    import folium

    from geoloc.report.pages.embedding import as_folium
    from geoloc.report.pages.overlays import add_scene

    if m is None:
        if name is not None:
            raise InputError(
                "`name` labels the layers that are added to `m`. Give that too, or leave it out."
            )
        answer.question.network.require_xy()
        with naming(answer._kept_presentation):
            return as_folium(Page(document(answer, title), tiles, beside_its_map=True))
    if not isinstance(m, folium.Map):
        raise InputError(f"`m` is a {type(m).__name__}. Give a folium.Map.")
    if tiles is not None:
        raise InputError(
            "`tiles` is for a new map, and `m` has its own. Add a folium.TileLayer to it instead."
        )
    if title is not None:
        raise InputError("`title` heads a new page, and `m` has none. Name its layers with `name` instead.")
    drawn = scene(answer)
    if drawn.network.crs is None:
        raise InputError(
            "This network's place on Earth is unknown, so it fits no other map. "
            "Leave out `m`, or name the streets' CRS with `read_network(crs)`."
        )
    default = capital(answer.objective) if isinstance(answer, Result) else type(answer).__name__
    add_scene(m, drawn, default if name is None else str(name))
    return m
