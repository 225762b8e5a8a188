"""Maps and charts as images, for pages, PDFs and Word. Lengths are in inches."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text

from geoloc.report.blocks import Chart
from geoloc.report.drawing.fonts import FAMILY, fonts_for
from geoloc.report.drawing.plot import MARGIN, plot, plot_chart
from geoloc.report.drawing.scene import INK, Scene

_STYLE: Any = [
    "default",
    {"text.parse_math": False, "text.color": INK, "font.size": 8, "svg.fonttype": "none"},
]
_STYLE_LOCK = threading.RLock()
"""matplotlib has one style for all threads."""
_FLATTEST, _NARROWEST = 0.42, 0.6
"""The least height of a map's frame against its width, and its least width against its height."""


class Image(NamedTuple):
    """The bytes of a file, and the size at which it was drawn."""

    data: bytes
    width: float
    height: float
    lacks_letters: bool


@contextmanager
def painting() -> Iterator[None]:
    """Our style, whatever the user's own settings are."""
    with _STYLE_LOCK, matplotlib.style.context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def choose_fonts(figure: Figure) -> set[str]:
    """Give a figure's texts the fonts that they need, and return the letters that none has."""
    texts = figure.findobj(Text)
    further, missing = fonts_for("".join(text.get_text() for text in texts))
    for font in further:
        if all(known.fname != str(font.path) for known in fontManager.ttflist):
            fontManager.addfont(font.path)
    for text in texts:
        if families := [
            font.family for font in further if not font.letters.isdisjoint(map(ord, text.get_text()))
        ]:
            text.set(fontfamily=[FAMILY, *families], fontweight="normal")
    return missing


def fitted_frame(scene: Scene, width: float, height: float) -> tuple[float, float]:
    """The largest frame within some room that has the shape of a scene."""
    extent = np.ptp(scene.bounds(), axis=0)
    metres = float((extent / (np.array([width, height]) - 2 * MARGIN)).max()) or 1.0
    across, up = (extent / metres + 2 * MARGIN).tolist()
    return min(width, max(across, _NARROWEST * height)), min(height, max(up, _FLATTEST * width))


def map_image(scene: Scene, frame: tuple[float, float], dpi: int, quality: int) -> Image:
    """The layers that are shown, as a JPEG."""
    file = BytesIO()
    with painting():
        figure = Figure(figsize=frame)
        plot(figure.add_axes((0, 0, 1, 1)), scene, frame)
        missing = choose_fonts(figure)
        # Subsampling the colours would blur thin streets.
        figure.savefig(file, format="jpeg", dpi=dpi, pil_kwargs={"quality": quality, "subsampling": 0})
    return Image(file.getvalue(), *frame, bool(missing))


def chart_image(chart: Chart, frame: tuple[float, float]) -> Image:
    """A chart with its key, as a PNG."""
    file = BytesIO()
    with painting():
        figure = Figure(figsize=frame, layout="constrained")
        plot_chart(figure.add_subplot(), chart)
        missing = choose_fonts(figure)
        figure.savefig(file, format="png", dpi=300)
    return Image(file.getvalue(), *frame, bool(missing))
