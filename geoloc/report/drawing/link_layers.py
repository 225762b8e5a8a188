"""The lines that a plan adds to the streets."""

from collections.abc import Iterator

import numpy as np

from geoloc.model.answer import Answer
from geoloc.report.drawing.scene import MapLayer, Shapes, site_colour


def link_layers(answer: Answer, name: str = "links", index: int = 0, whose: str = "") -> Iterator[MapLayer]:
    """In the colour of the option in this position."""
    if (links := answer.question.rules.links) is not None:
        title = f"New link{'s' if len(links.shapes) > 1 else ''}{whose}"
        shapes = np.asarray(links.shapes)
        yield Shapes(name=name, title=title, shapes=shapes, colour=site_colour(index), style="route")
