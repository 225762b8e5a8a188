"""A scene on an A4 sheet, for print: PNG or SVG."""

import math
import textwrap
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from geoloc.errors import InputError
from geoloc.progress import logger
from geoloc.report.blocks import Cautions, Chart, Document
from geoloc.report.drawing.caption import LETTER, caption, wrapped
from geoloc.report.drawing.legend import Legend, legends
from geoloc.report.drawing.plot import plot, plot_chart
from geoloc.report.drawing.scene import INK, QUIET, Scene
from geoloc.report.drawing.still import choose_fonts, painting
from geoloc.words import joined, printable

# Lengths are in inches.
_WIDTH, _HEIGHT = 8.27, 11.69
_MARGIN = 0.55
_TEXT_WIDTH = _WIDTH - 2 * _MARGIN
_LINE = 0.165
_CURVE = 1.2
_TITLE_LETTERS = 58
_CAUTION_LETTERS = 108
_LEGEND_LETTERS = 100
_SYMBOL = 0.5
"""The width of a legend's symbol, with the space around it."""
_SYMBOLS: dict[str, dict[str, Any]] = {
    "disc": {"ls": "", "marker": "o", "ms": 8},
    "square": {"ls": "", "marker": "s", "ms": 6},
    "area": {"lw": 7, "solid_capstyle": "butt"},
    "line": {"lw": 2.5},
    "dashes": {"ls": "--"},
    "band": {"lw": 6},
}
_LEGEND: dict[str, Any] = {"frameon": False, "borderpad": 0, "borderaxespad": 0, "columnspacing": 1.2}


def write_picture(document: Document, path: Path) -> None:
    """The main map under the title and cautions, with a legend, a scale, any curve, facts and credits."""
    suffix, main = path.suffix.lower(), document.as_drawn().main_map
    if main is None:
        raise InputError(f"There is no map to draw in {path.name}. Write .html or .pdf instead.")
    with painting():
        sheet = _sheet(main.still(), document, main.slider.chart if main.slider else None)
        missing = choose_fonts(sheet)
        sheet.savefig(path, format=suffix[1:], dpi=200)
    if suffix != ".svg" and missing:
        logger.warning(
            f"No font on this system has some letters, which show as boxes in {path.name}. A .svg keeps them."
        )


def _sheet(scene: Scene, told: Document, curve: Chart | None) -> Figure:
    """The title and the cautions from the top down, the rest from the foot up, and the map between."""
    figure = Figure(figsize=(_WIDTH, _HEIGHT))
    top = _write_heading(figure, told)
    bottom = _write_foot(figure, scene, told)
    if curve is not None:
        plot_chart(_add_axes(figure, 0.7, bottom + 0.45, _CURVE, 4.4), curve)
        bottom += _CURVE + 0.8
    for legend in reversed(legends(scene)):
        bottom = _add_legend(figure, legend, bottom)
    plot(_add_axes(figure, 0, bottom, top - bottom, _TEXT_WIDTH), scene, (_TEXT_WIDTH, top - bottom))
    return figure


def _write(figure: Figure, text: str, x: float, y: float, **style: Any) -> None:
    figure.text((_MARGIN + x) / _WIDTH, y / _HEIGHT, text, **style)


def _add_axes(figure: Figure, x: float, y: float, height: float, width: float) -> Axes:
    return figure.add_axes(((_MARGIN + x) / _WIDTH, y / _HEIGHT, width / _WIDTH, height / _HEIGHT))


def _write_heading(figure: Figure, told: Document) -> float:
    """Write the title and the cautions, and give the height at which they end."""
    y = _HEIGHT - _MARGIN
    for line in wrapped(told.title, _TITLE_LETTERS):
        _write(figure, line, 0, y, va="top", size=14, weight="bold")
        y -= 0.26
    cautions = [sentence for block in told.each(Cautions) for sentence in block.sentences]
    lines = [line for each in cautions for line in textwrap.wrap(printable(each), _CAUTION_LETTERS)]
    if lines:
        height = _LINE * len(lines) + 0.12
        corner = (_MARGIN / _WIDTH, (y - height) / _HEIGHT)
        figure.add_artist(Rectangle(corner, _TEXT_WIDTH / _WIDTH, height / _HEIGHT, fc="#fff3d1", zorder=0))
        for order, line in enumerate(lines):
            _write(figure, line, 0.1, y - 0.07 - _LINE * order, va="top")
        y -= height
    return y - 0.1


def _write_foot(figure: Figure, scene: Scene, told: Document) -> float:
    """Write the credits and the caption above them, and give the height at which that begins."""
    y = _MARGIN
    for line in reversed(textwrap.wrap(printable(joined(" ", *scene.credits, "Made with geoloc.")), 120)):
        _write(figure, line, 0, y, size=8, color=QUIET)
        y += _LINE
    y += 0.06
    for cells in reversed(caption(told, _TEXT_WIDTH)):
        for text, x, quiet, align in cells:
            _write(figure, text, x, y, color=QUIET if quiet else INK, ha=align)
        y += _LINE
    return y + 0.05


def _add_legend(figure: Figure, legend: Legend, bottom: float) -> float:
    """Write it in as many columns as fit, and give the height at which it begins."""
    handles = [
        Line2D([], [], c=colour, label="\n".join(wrapped(label, _LEGEND_LETTERS)), **_SYMBOLS[symbol])
        for symbol, colour, label in legend.entries
    ]
    labels = [str(handle.get_label()) for handle in handles]
    if handles:
        longest = min(_LEGEND_LETTERS, max(map(len, labels)))
        columns = max(1, min(len(handles), int(_TEXT_WIDTH / (_SYMBOL + LETTER * longest))))
        place = (_MARGIN / _WIDTH, bottom / _HEIGHT)
        figure.legend(handles=handles, loc="lower left", bbox_to_anchor=place, ncols=columns, **_LEGEND)
        bottom += _LINE * (math.ceil(len(handles) / columns) + "".join(labels).count("\n")) + 0.03
    for line in reversed(wrapped(legend.title, _LEGEND_LETTERS)):
        _write(figure, line, 0, bottom, weight="bold")
        bottom += _LINE
    return bottom + 0.04
