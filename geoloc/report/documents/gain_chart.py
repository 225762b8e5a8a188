"""What each option gains, against what it takes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geoloc.report.blocks import Chart, Line
from geoloc.report.documents.charts import axis_for
from geoloc.report.drawing.scene import site_colour
from geoloc.report.text.nouns import plural, site_noun
from geoloc.report.text.options import Option, Options
from geoloc.report.text.plan_table import Column
from geoloc.words import NAMES, is_stand_in, joined, listing, money

_MILLION = 1e6
_MOST_NAMED = 6


class _Side(NamedTuple):
    """What one axis shows."""

    title: str
    unit: str
    values: list[float]
    are_whole: bool = False


def gain_chart(options: Options) -> Iterator[Chart]:
    """By the first measure that was asked for. There is none where nothing tells the options' sizes apart."""
    column = options.main_column
    shown = [
        option
        for option in options.measured
        if column.values[option.index] is not None and column.has_people_of_today(option.index)
    ]
    if len(shown) < 2 or (cost := _cost(options, shown)) is None:
        return
    gain = _gain(options, column, shown)
    x, y = (
        axis_for(side.title, np.array([0.0, *side.values]), side.unit, are_whole=side.are_whole)
        for side in (cost, gain)
    )
    lines = [
        Line([point], site_colour(option.index), option.title, marks={0: option.mark})
        for option, point in zip(shown, zip(cost.values, gain.values, strict=True), strict=True)
    ]
    figures = [f"{column.text(option.index)} with {option.called}" for option in shown]
    description = f"{gain.title}, against {cost.title.lower()}. {column.name}: {listing(figures)}."
    is_gain = _has_today(column) and not options.obnoxious
    title = f"{'Gain' if is_gain else column.name} against {cost.title.lower()}"
    side = "top" if is_gain or column.measure.more_is_better else "bottom"
    note = f"The nearer an option is to the {side} left, the more it gives for less."
    yield Chart(x, y, lines, description, title, _cost_of_each(options, column, shown), note)


def _has_today(column: Column) -> bool:
    return column.today is not None and not column.measure.is_own


def _values(column: Column | None, shown: Sequence[Option]) -> list[float] | None:
    """The options' figures, if every one is known."""
    values = [column.values[option.index] for option in shown] if column else [None]
    known = [value for value in values if value is not None]
    return known if len(known) == len(values) else None


def _cost(options: Options, shown: Sequence[Option]) -> _Side | None:
    """Money, or for want of that the length of the lines or the number of sites."""
    if spent := _values(options.column("spent"), shown):
        if max(spent) < _MILLION:
            return _Side("Cost", NAMES.get().currency, spent)
        return _Side(
            "Cost", joined(" ", NAMES.get().currency, "million"), [each / _MILLION for each in spent]
        )
    if lengths := _values(options.column("length"), shown):
        return _Side("Length", "m", lengths)
    counts = [float(len(option.result.sites)) for option in shown]
    if len(set(counts)) == 1 or any(option.result.pieces is not None for option in shown):
        return None
    return _Side(f"New {plural(site_noun())}", "", counts, are_whole=True)


def _gain(options: Options, column: Column, shown: Sequence[Option]) -> _Side:
    """The change from today for the better or, with no today, the figure itself."""
    measure, values = column.measure, _values(column, shown) or []
    unit = options.question.unit if measure.needs_everyone else ""
    if measure.unit.counts_people and is_stand_in(options.question.served.noun):
        unit = options.question.served.noun
    title = column.name
    if _has_today(column) and not options.obnoxious:
        sign = 1 if measure.more_is_better else -1
        values = [sign * (value - (column.today or 0.0)) for value in values]
        change = "Rise in the" if measure.more_is_better else "Fall in the"
        title = f"{'Further' if measure.line == 'Within' else change} {title[0].lower()}{title[1:]}"
    if unit == "min" and max(map(abs, values)) < 3:
        return _Side(title, "s", [60 * value for value in values])
    return _Side(title, unit, values)


def _cost_of_each(options: Options, column: Column, shown: Sequence[Option]) -> str:
    """Where the gain is in people: what each further one costs."""
    spent, values = _values(options.column("spent"), shown), _values(column, shown)
    measure = column.measure
    if not (spent and values and measure.line == "Within" and measure.more_is_better):
        return ""
    if is_stand_in(options.question.served.noun):
        return ""
    gains = [value - (column.today or 0.0) for value in values]
    each = [
        f"{money(float(f'{1000 * cost / gain:.3g}'))} with {option.called}"
        for option, cost, gain in zip(shown, spent, gains, strict=True)
        if gain >= 1 and cost
    ]
    if not 0 < len(each) <= _MOST_NAMED:
        return ""
    further = "further " if column.today is not None else ""
    return f"For every 1,000 {further}{column.name[0].lower()}{column.name[1:]}, the cost is {listing(each)}."
