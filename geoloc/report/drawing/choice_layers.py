"""Streets by what all the sites give them: units in reach, a market share, or a supply."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from geoloc.arrays import Floats
from geoloc.model.access_result import Access
from geoloc.model.result import Result
from geoloc.model.scored import Supply
from geoloc.model.space import Space
from geoloc.report.drawing.bands import band_labels, round_breaks, spread
from geoloc.report.drawing.scene import FAR, NEAR, Column, Key, Tint
from geoloc.report.measures.supply import THOUSAND
from geoloc.report.street_trips import node_bands
from geoloc.report.text.choice_facts import MOST_UNITS, unit_words
from geoloc.report.text.supply_facts import supply_title
from geoloc.words import number, percent, reach

_RAMP = (*FAR[::-1], *NEAR[::-1])
"""From the least to the most."""
_SHARE_RAMP = ("#d9c9a3", *NEAR[::-1])
_WEIGHT = 1.2


def benefit_layers(result: Result) -> Iterator[Tint]:
    """Nothing, unless the objective counts units or a market share."""
    question = result.question
    if result.node_levels is None or (levels := question.network.at_junctions(result.node_levels)) is None:
        return
    if result.market is not None:
        rough = np.nanquantile(levels, np.linspace(0, 1, len(_SHARE_RAMP) + 1)[1:-1])
        breaks = round_breaks(rough, 0.0, 1.0) or [0.5]
        labels = band_labels(breaks, percent)
        keys = [Key(*key, _WEIGHT) for key in zip(labels, spread(_SHARE_RAMP, len(labels)), strict=True)]
        yield _tint(question.network, "Share who choose our sites", levels, breaks, keys, percent)
        return
    colours = (FAR[-1], FAR[0], NEAR[1], NEAR[0])
    keys = [Key(unit_words(units), colour, _WEIGHT) for units, colour in enumerate(colours)]
    title = f"Units within {reach(result.radius or 0.0, question.unit)}"
    yield _tint(question.network, title, levels, range(MOST_UNITS), keys, number)


def supply_bands(supply: Supply) -> tuple[list[float], list[Key]]:
    """The breaks and the keys of a supply for each 1,000: none, and then bands with about as many people."""
    some = supply.percentiles[supply.percentiles > 0] * THOUSAND
    rough = np.quantile(some, np.linspace(0, 1, len(_RAMP))[1:-1]) if len(some) else some
    breaks = round_breaks(rough, 0.0, supply.max * THOUSAND)
    labels = ["none", *(band_labels(breaks, number) if breaks else ["some"])]
    colours = spread(_RAMP, len(labels))
    return [0.0, *breaks], [Key(*key, _WEIGHT) for key in zip(labels, colours, strict=True)]


def supply_layers(access: Access) -> Iterator[Tint]:
    """Nothing, unless a supply was given."""
    supply, network = access.supply, access.question.network
    if supply is not None and (levels := network.at_junctions(supply.at_nodes)) is not None:
        yield _tint(network, supply_title(access, supply), levels * THOUSAND, *supply_bands(supply), number)


def _tint(
    space: Space,
    title: str,
    values: Floats,
    breaks: Sequence[float],
    keys: list[Key],
    words: Callable[[float], str],
) -> Tint:
    """Each half of a street has the colour of its node."""
    network = space.require_streets()
    ends = np.sort([values[network.u], values[network.v]], axis=0)
    return Tint.of_stretches(
        network,
        node_bands(network, values, breaks),
        name="benefit",
        title=title,
        keys=keys,
        grey="cut off",
        details={title: Column.of_ranges(ends[0], ends[1], words)},
    )
