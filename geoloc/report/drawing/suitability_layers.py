"""Every street by how good a site on it would be."""

from functools import partial
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.model.result_sets import Suitability
from geoloc.objectives.registry import find
from geoloc.report.drawing.bands import band_labels, round_breaks, spread
from geoloc.report.drawing.scene import Column, Key, MapLayer, Tint
from geoloc.report.text.near_best import near_best_words
from geoloc.report.text.scores import against_best
from geoloc.report.text.values import worth
from geoloc.words import capital, heading, number, percent, reach

_SUITABLE = ("#0b2a5b", "#1f5fa8", "#3c9bbd", "#86c5b4", "#cdd5a8")
"""From the best to the worst. It runs from dark to light, so it also reads in grey."""
_HALO = "#ffd84d"
_LOST_GAINS = (0.25, 0.5, 0.75)
_STEPS = np.array([0.13, 0.33, 0.62])
"""How far the breaks lie from the best to the worst. Quantiles would spend the colours on bad streets."""
_NOTHING = 1e-9


class _Bands(NamedTuple):
    """Each edge's class, and the labels of the classes from the best to the worst."""

    title: str
    classes: Ints
    labels: list[str]
    grey: str = ""


def suitability_layers(suitability: Suitability) -> list[MapLayer]:
    """A colour for every street, and a halo on those that are nearly as good as the best."""
    kind = find(suitability.objective)
    banded = _by_value if kind.obnoxious else _by_gain if suitability.by_gain else _by_loss
    title, classes, labels, grey = banded(suitability)
    if suitability.question.rules.inset is not None:
        # Streets that an inset rules out look good only because nobody is known to live beyond them.
        classes = np.where(suitability.allowed, classes, -1)
        grey = f"{grey}, or no site allowed" if grey else "no site allowed"
    if suitability.question.blocked is not None:
        classes = np.where(np.isfinite(suitability.edge_values), classes, -1)
        grey = f"{grey}, or cut off" if grey else "cut off"
    if suitability.withheld.any():
        classes, grey = np.where(suitability.withheld, -1, classes), "not near the best"
    keys = [Key(*key) for key in zip(labels, spread(_SUITABLE, len(labels)), strict=True)]
    details = {
        f"{capital(kind.measure)}, at this street’s best spot": _values(suitability),
        "That is": Column.of_numbers(suitability.worse_by, partial(against_best, suitability)),
        "Rules": Column(
            ["no site may go here", ""], (suitability.allowed | suitability.withheld).astype(np.int64)
        ),
    }
    layers: list[MapLayer] = [
        Tint(
            name="suitability",
            title=title,
            classes=classes,
            keys=[keys[0]._replace(weight=1.3), *keys[1:]],
            grey=grey,
            details=details,
        )
    ]
    if suitability.near_best.any() and not suitability.ranking:
        near = np.where(suitability.near_best, 0, -1)
        title = f"Streets that {near_best_words(suitability)}"
        layers.append(Tint(name="near-best", title=title, classes=near, keys=[Key("", _HALO)], halo=True))
    return layers


def _by_loss(suitability: Suitability) -> _Bands:
    loss, margin = suitability.worse_by, suitability.margin
    breaks, beyond = [margin], loss[np.isfinite(loss) & (loss > margin)]
    if len(beyond):
        breaks += round_breaks(margin + (np.quantile(beyond, 0.9) - margin) * _STEPS, margin, beyond.max())
    title = f"How much worse than the best each street is, by the {find(suitability.objective).measure}"
    return _Bands(title, np.searchsorted(breaks, loss), band_labels(breaks, percent))


def _by_gain(suitability: Suitability) -> _Bands:
    loss, margin = suitability.worse_by, min(suitability.margin, 1.0)
    breaks = [margin, *(lost for lost in _LOST_GAINS if lost > margin)]
    labels = band_labels([1 - lost for lost in reversed(breaks)], percent)[::-1]
    classes = np.where(loss < 1 - _NOTHING, np.searchsorted(breaks, loss), -1)
    title = "How much of the best site’s gain a site on each street keeps"
    return _Bands(title, classes, labels, "no gain")


def _by_value(suitability: Suitability) -> _Bands:
    """For a nuisance the figure itself, since a loss against a best of nearly nobody says little."""
    kind, question = find(suitability.objective), suitability.question
    values = _judged(suitability)
    allowed = values[suitability.allowed]
    best, worst = np.quantile(allowed, [0.0, 0.9] if kind.sign > 0 else [1.0, 0.1])
    rough = best + (worst - best) * np.append(_STEPS, 0.85)
    breaks = round_breaks(
        rough, allowed.min(), allowed.max(), "" if kind.counts_people else question.unit
    ) or [float(f"{allowed.max():.3g}")]
    name, words = capital(kind.measure), partial(reach, unit=question.unit)
    if kind.counts_people:
        limit = reach(suitability.best.radius or 0.0, question.unit)
        name, words = f"{heading(question.served.noun)} within {limit}", partial(number)
    if suitability.by_gain:
        name += " (old and new sites together)"
    classes, labels = np.searchsorted(breaks, values), band_labels(breaks, words)
    if kind.sign < 0:
        classes, labels = len(breaks) - classes, labels[::-1]
    return _Bands(f"{name}, with the site on each street", classes, labels)


def _judged(suitability: Suitability) -> Floats:
    return suitability.edge_values if suitability.own_values is None else suitability.own_values


def _values(suitability: Suitability) -> Column:
    kind, question = find(suitability.objective), suitability.question
    about = "about " if kind.counts_people else ""
    # Rounding goes by the figure that is shown, which for a variance is its root.
    return Column.of_numbers(
        kind.shown(_judged(suitability)),
        lambda shown: about + worth(kind.name, shown ** max(kind.power, 1), question),
    )
