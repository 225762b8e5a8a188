"""The Jinja environment of every page. It escapes all values, and reads each template once."""

import jinja2
from markupsafe import Markup

import geoloc
from geoloc.outputs.drawing.scene import ink_on, site_colour
from geoloc.outputs.wording.words import letter, printable


def _as_text(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("geoloc.outputs.pages"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=_as_text,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.globals.update(version=geoloc.__version__, ink_on=ink_on, site_colour=site_colour, letter=letter)
TEMPLATES.filters["kind"] = lambda value: type(value).__name__
