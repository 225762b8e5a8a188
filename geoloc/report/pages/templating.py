"""The Jinja environment of every page. It escapes all values, and reads each template once."""

import re

import jinja2
from markupsafe import Markup, escape

import geoloc
from geoloc.errors import OPTION
from geoloc.report.blocks import Chart
from geoloc.report.drawing.scene import ink_on, site_colour
from geoloc.words import printable

_PLOT = {"left": 46, "right": 364, "top": 34, "bottom": 228}
"""Within the 380 by 270 box that the template gives every chart."""


def chart_spot(chart: Chart, point: tuple[float, float]) -> tuple[float, float]:
    """Where a point lies in a chart's box."""
    across = _PLOT["left"] + (_PLOT["right"] - _PLOT["left"]) * chart.x.share(point[0])
    up = _PLOT["bottom"] + (_PLOT["top"] - _PLOT["bottom"]) * chart.y.share(point[1])
    return round(across, 1), round(up, 1)


def _as_text(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _unbroken(text: str) -> Markup:
    """Text in which no line ends between a figure and its unit."""
    escaped = str(escape(printable(text)))
    return Markup(
        re.sub(
            r"\d[\d,.]* (m²|min \d+ s\b|(km|min|mi|ft|m|s)\b)",
            r'<span class="unbroken">\g<0></span>',
            escaped,
        )
    )


def _with_options(message: str) -> Markup:
    """A message whose options are set as code, without the backticks that mark them."""
    text, parts, end = printable(message), [], 0
    for option in OPTION.finditer(text):
        parts += [escape(text[end : option.start()]), Markup("<code>{}</code>").format(option[0][1:-1])]
        end = option.end()
    return Markup().join([*parts, text[end:]])


TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("geoloc.report.pages"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=_as_text,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.globals.update(
    version=geoloc.__version__, ink_on=ink_on, site_colour=site_colour, spot=chart_spot, PLOT=_PLOT
)
TEMPLATES.filters.update(
    kind=lambda value: type(value).__name__,
    unbroken=_unbroken,
    with_options=_with_options,
)
