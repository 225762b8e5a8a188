"""A scene on an A4 sheet, for print: PNG or SVG. It also draws the maps and charts of a PDF."""

import textwrap
from pathlib import Path
from typing import Any, BinaryIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from geoloc.errors import InputError
from geoloc.progress import logger
from geoloc.report.blocks import Cautions, Chart, Document
from geoloc.report.drawing.caption import caption, wrapped
from geoloc.report.drawing.legend import Block, legend_blocks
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


def map_image(scene: Scene, file: BinaryIO, width: float, height: float) -> float:
    """Write a map of so many inches, with its legend below, as a JPEG. Returns the height of the two."""
    blocks = legend_blocks(scene)
    below = sum(block.height(width) + _LINE / 2 for block in blocks)
    with painting():
        figure = Figure(figsize=(width, height + below))
        plot(
            figure.add_axes((0, below / (height + below), 1, height / (height + below))),
            scene,
            (width, height),
        )
        top = below - _LINE / 2
        for block in blocks:
            _add_legend(figure, block, 0.0, top, width)
            top -= block.height(width)
        figure.savefig(file, format="jpeg", dpi=200, pil_kwargs={"quality": 88, "subsampling": 0})
    return height + below


def chart_image(chart: Chart, file: BinaryIO, width: float, height: float) -> None:
    """Write a chart of so many inches as a PNG."""
    with painting():
        figure = Figure(figsize=(width, height), layout="constrained")
        plot_chart(figure.add_subplot(), chart)
        figure.savefig(file, format="png", dpi=200)


def _sheet(scene: Scene, told: Document, curve: Chart | None) -> Figure:
    """The title and the cautions from the top down, the rest from the foot up, and the map between."""
    figure = Figure(figsize=(_WIDTH, _HEIGHT))
    top = _write_heading(figure, told)
    bottom = _write_foot(figure, scene, told)
    if curve is not None:
        plot_chart(_add_axes(figure, 0.7, bottom + 0.45, _CURVE), curve)
        bottom += _CURVE + 0.8
    for block in reversed(legend_blocks(scene)):
        bottom += block.height(_TEXT_WIDTH)
        _add_legend(figure, block, _MARGIN, bottom, _TEXT_WIDTH)
    bottom += 0.08
    plot(_add_axes(figure, 0, bottom, top - bottom), scene, (_TEXT_WIDTH, top - bottom))
    return figure


def _write(figure: Figure, text: str, x: float, y: float, **style: Any) -> None:
    figure.text((_MARGIN + x) / _WIDTH, y / _HEIGHT, text, **style)


def _add_axes(figure: Figure, x: float, y: float, height: float) -> Axes:
    return figure.add_axes(
        ((_MARGIN + x) / _WIDTH, y / _HEIGHT, (_TEXT_WIDTH - x) / _WIDTH, height / _HEIGHT)
    )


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


def _add_legend(figure: Figure, block: Block, left: float, top: float, room: float) -> None:
    width, height = figure.get_size_inches().tolist()
    if block.title:
        figure.text(left / width, top / height, block.title, va="top", weight="bold", size=8)
        top -= _LINE
    if block.entries:
        place = (left / width, top / height)
        layout: dict[str, Any] = {
            "borderpad": 0,
            "borderaxespad": 0,
            "columnspacing": 1.2,
            "handlelength": 1.6,
        }
        columns = block.columns(room)
        figure.legend(
            handles=block.entries,
            loc="upper left",
            bbox_to_anchor=place,
            ncols=columns,
            frameon=False,
            **layout,
        )
