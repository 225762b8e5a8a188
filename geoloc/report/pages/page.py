"""A page that carries all it needs: Leaflet, the streets and the words."""

import base64
import json
import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from markupsafe import Markup
from xstatic.pkg import leaflet

from geoloc.report.blocks import Chart, Document, Map, Slider
from geoloc.report.drawing.scene import Pins, Scene
from geoloc.report.pages.packing import packed_scene
from geoloc.report.pages.preview import preview
from geoloc.report.pages.templating import TEMPLATES, chart_spot
from geoloc.report.pages.tiles import background

_STILL, _SMALL_STILL, _CLOSE_UP = (5.6, 4.6), (2.8, 3.0), (2.8, 2.2)
"""The inches at which maps are drawn. That is small, so that their letters can be read on a phone."""
_PIXELS = 120
"""Those of a page that an inch of a map takes, where there is room."""
_STYLES = ("map.css", "page.css", "report.css", "print.css")
_SCRIPTS = (
    "scene.js",
    "paint.js",
    "basemap.js",
    "labels.js",
    "pins.js",
    "slider.js",
    "counts.js",
    "options.js",
    "routing.js",
    "what-if.js",
    "folding.js",
    "map.js",
)


class Page:
    """A document as a page. Saving it needs no folium, which is slow to import.

    A paper reads from top to bottom, unless it is to stand `beside_its_map`, as any other document does.
    """

    def __init__(self, document: Document, tiles: str | None, *, beside_its_map: bool = False) -> None:
        is_sheet = beside_its_map or not document.is_paper
        if is_sheet:
            document = document.keeping(
                lambda block: block.is_main if isinstance(block, Map) else not isinstance(block, Chart)
            )
        document = document.as_drawn()
        self._template = TEMPLATES.get_template("map.html" if is_sheet else "report.html")
        self._context: dict[str, Any] = {
            "document": document,
            "is_sheet": is_sheet,
            "numbers": document.numbers,
            "still": still,
            "credits": document.credits,
            "pins": {},
            "data": None,
        }
        if document.main_map:
            self._context |= _of_the_map(document.main_map, tiles)

    def render(self, map_name: str = "site_map", added: Mapping[str, str] | None = None) -> str:
        """The page's HTML, with any `header`, `html` and `script` that folium adds to the named map."""
        parts = {part: Markup(text) for part, text in (added or {}).items()}
        return self._template.render(self._context, assets=page_assets(), map_name=map_name, added=parts)

    def save(self, path: Path) -> None:
        """Write the page."""
        path.write_text(self.render(), encoding="utf-8")


def still(block: Map) -> dict[str, Any]:
    """A map as an image that needs no scripts."""
    from geoloc.report.drawing.still import fitted_frame, map_image

    scene = block.draw()
    frame = (
        _CLOSE_UP if scene.is_close_up else fitted_frame(scene, *(_SMALL_STILL if block.is_small else _STILL))
    )
    image = map_image(scene, frame, dpi=200 if scene.is_close_up else 150, quality=55)
    size = {"width": round(_PIXELS * image.width), "height": round(_PIXELS * image.height)}
    return size | {"image": base64.b64encode(image.data).decode()}


def _of_the_map(main: Map, tiles: str | None) -> dict[str, Any]:
    """What the templates and the scripts need of the map that the reader explores."""
    scene: Scene = main.draw()
    behind, what_if = background(tiles, scene.network), main.what_if() if main.what_if else None
    data = packed_scene(scene, with_basemap=behind is None) | {
        "tiles": behind and behind.url,
        "tilesMaxZoom": behind and behind.max_zoom,
        "slider": main.slider and _steps(main.slider),
        "whatIf": what_if,
    }
    pins = [
        pin for layer in reversed(scene.layers) if isinstance(layer, Pins) for pin in reversed(layer.pins)
    ]
    return {
        # With "<" escaped, no name can close the script that holds the data.
        "data": Markup(json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")),
        "preview": preview(scene),
        "has_what_if": what_if is not None,
        "pins": {name: pin for pin in pins for name in (pin.title, pin.mark) if name},
        "arrows": scene.arrows and bool(scene.network.direction.any()),
        "credits": [*scene.credits, *([f"{behind.credit}."] if behind else [])],
    }


def _steps(slider: Slider) -> list[dict[str, Any]] | None:
    """Those of a trade-off, as its script takes them."""
    if slider.weights is None:
        return None
    return [
        step
        | {
            "point": chart_spot(slider.chart, slider.chart.lines[0].points[index]),
            "figures": list(slider.rows[index].figures.values()),
            "reading": slider.readings[index] if slider.readings else None,
            "remark": slider.rows[index].remark,
        }
        for index, step in enumerate(slider.weights())
    ]


@cache
def page_assets() -> dict[str, str]:
    """Leaflet with its images inlined, and our own styles and scripts."""
    folder, ours = Path(leaflet.BASE_DIR), files("geoloc.report.pages") / "assets"

    def image(name: str) -> str:
        return "data:image/png;base64," + base64.b64encode((folder / name).read_bytes()).decode()

    styles, library = ((folder / name).read_text(encoding="utf-8") for name in ("leaflet.css", "leaflet.js"))
    texts = {
        "leaflet_styles": re.sub(r"url\((images/[^)]+)\)", lambda found: f"url({image(found[1])})", styles),
        "leaflet": re.sub(r"//# sourceMappingURL=.*", "", library),
        "icon": image("images/marker-icon-2x.png"),
        "shadow": image("images/marker-shadow.png"),
        "styles": "\n".join((ours / name).read_text(encoding="utf-8") for name in _STYLES),
        "scripts": "\n".join((ours / name).read_text(encoding="utf-8") for name in _SCRIPTS),
    }
    return {name: Markup(text) for name, text in texts.items()}
