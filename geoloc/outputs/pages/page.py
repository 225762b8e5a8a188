"""A folium map inside a page that carries all it needs: Leaflet, the streets and the words."""

import base64
import json
import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import folium
from branca.element import Element, Figure
from markupsafe import Markup
from xstatic.pkg import leaflet

from geoloc.outputs.drawing.scene import Scene
from geoloc.outputs.pages.packing import packed_scene
from geoloc.outputs.pages.templating import TEMPLATES
from geoloc.outputs.pages.tiles import background

_SCRIPTS = ("scene.js", "paint.js", "labels.js", "pins.js", "slider.js", "map.js")


class Verbatim(Element):
    """Text that goes into the page as it is. folium would read it as a template, twice."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class StreetMap(folium.Map):
    """A folium map that loads nothing, and draws a scene on a canvas."""

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__(
            tiles=None,
            crs="EPSG3857" if data["earth"] else "Simple",
            zoom_snap=0.05,
            attribution_control=False,
        )
        self.default_js, self.default_css = [], []
        # With "<" escaped, no name can close the script; with "{" in the open, nothing reads it again.
        self._data = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        self.add_child(_Drawing())

    def render(self, **kwargs: Any) -> Any:
        super().render(**kwargs)  # type: ignore[no-untyped-call]
        # This takes the place of folium's own header, which fills the window and forbids zooming the page.
        figure: Any = self.get_root()
        figure.header.add_child(Verbatim(_header()), name=self.get_name())


class _Drawing(Element):
    """The call that draws the scene. As the map's first child, it runs before any that a user adds."""

    def render(self, **kwargs: Any) -> str:
        owner: Any = self._parent
        call = Verbatim(f"geoloc.draw({owner.get_name()}, {owner._data});")
        owner.get_root().script.add_child(call, name=self.get_name())
        return ""


class Page(Figure):
    """A figure that sets its map in one of the page templates."""

    def __init__(self, template: str, context: dict[str, Any]) -> None:
        super().__init__(height="640px")
        self._page, self._context = template, context

    def render(self, **kwargs: Any) -> str:
        for child in self._children.values():
            child.render(**kwargs)
        parts = {part: Markup(getattr(self, part).render(**kwargs)) for part in ("header", "html", "script")}
        styles = Markup(_asset("page.css"))
        return TEMPLATES.get_template(self._page).render(self._context, folium=parts, styles=styles)


def page(template: str, scene: Scene, tiles: str | None, slider: Any = None, **context: Any) -> folium.Map:
    """A map of a scene that saves, and shows in Jupyter, as a whole page."""
    behind = background(tiles, scene.network)
    data = packed_scene(scene) | {"tiles": behind and behind.url, "slider": slider}
    thanks = [*scene.credits, *([f"{behind.credit}."] if behind else [])]
    street_map = StreetMap(data)
    Page(template, context | {"layers": scene.layers, "credits": thanks}).add_child(street_map)
    return street_map


def _asset(name: str) -> str:
    return (files("geoloc.outputs.pages") / "assets" / name).read_text(encoding="utf-8")


@cache
def _header() -> str:
    folder = Path(leaflet.BASE_DIR)

    def inline(name: str) -> str:
        return "data:image/png;base64," + base64.b64encode((folder / name).read_bytes()).decode()

    styles = (folder / "leaflet.css").read_text(encoding="utf-8")
    styles = re.sub(r"url\((images/[^)]+)\)", lambda found: f"url({inline(found[1])})", styles)
    library = re.sub(r"//# sourceMappingURL=.*", "", (folder / "leaflet.js").read_text(encoding="utf-8"))
    images = json.dumps(
        {"icon": inline("images/marker-icon-2x.png"), "shadow": inline("images/marker-shadow.png")}
    )
    ours = "\n".join(map(_asset, _SCRIPTS))
    return (
        f"<style>{styles}\n{_asset('map.css')}</style>\n<script>{library}</script>\n"
        f'<script>var geoloc = (() => {{\n"use strict";\nconst IMAGES = {images};\n{ours}\n'
        "return { draw };\n})();</script>"
    )
