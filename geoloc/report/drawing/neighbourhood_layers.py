"""The user's neighbourhoods, by their people's average trip and by how it changes."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints
from geoloc.model.access_result import Access
from geoloc.model.answer import Answer, ZoneResult
from geoloc.report.blocks import labelled
from geoloc.report.drawing.bands import band_labels, round_breaks, spread
from geoloc.report.drawing.change_map import ChangeBands
from geoloc.report.drawing.choice_layers import supply_bands
from geoloc.report.drawing.scene import Areas, Key, Pin
from geoloc.report.measures.supply import THOUSAND
from geoloc.report.text.supply_facts import SUPPLY_COLUMN
from geoloc.report.text.zone_rows import average_name, zone_figures
from geoloc.words import reach

_RAMP = ("#f6e8c3", "#dfc27d", "#bf812d", "#8c510a", "#543005")
"""From the best off to the worst."""
_NEUTRAL = "#d9dde1"
_MOST_NAMES = 40


def neighbourhood_layers(answer: Answer, obnoxious: bool, rivals: Sequence[Answer] = ()) -> Iterator[Areas]:
    """Nothing, unless the answer was asked for by neighbourhood. Any rivals' maps have the same bands."""
    zones = [zone for zone in answer.zones or () if not zone.shape.is_empty]
    means = np.array([zone.mean for zone in zones], np.float64)
    if np.isnan(means).all():
        return
    shapes, unit = np.array([zone.shape for zone in zones]), answer.question.unit
    middles = shapely.get_coordinates(shapely.point_on_surface(shapes)).tolist()
    pins = [
        Pin(x, y, "", _NEUTRAL, zone.name, tuple(labelled(zone_figures(answer, zone, obnoxious))))
        for zone, (x, y) in zip(zones, middles, strict=True)
    ]
    if len(pins) <= _MOST_NAMES:
        pins = [pin._replace(label=pin.title) for pin in pins]

    def areas(name: str, title: str, classes: Ints, keys: list[Key], neutral: str) -> Areas:
        if (classes < 0).any():
            keys = [*keys, Key(neutral, _NEUTRAL)]
        return Areas(name=name, title=title, shapes=shapes, classes=classes % len(keys), keys=keys, pins=pins)

    if isinstance(answer, Access) and answer.supply is not None:
        limits, keys = supply_bands(answer.supply)
        held = np.array([zone.supply and zone.supply.mean for zone in zones], np.float64) * THOUSAND
        classes = np.where(np.isnan(held), -1, np.searchsorted(limits, held))
        yield areas("zone-supply", f"{SUPPLY_COLUMN} by neighbourhood", classes, keys, "nobody")
    everywhere = [zone for each in (answer, *rivals) for zone in each.zones or () if zone.mean is not None]
    least, most = (pick(zone.mean or 0.0 for zone in everywhere) for pick in (min, max))
    breaks = round_breaks(np.linspace(least, most, len(_RAMP) + 1)[1:-1], least, most, unit) or [
        float(f"{most:.2g}")
    ]
    labels = band_labels(breaks, partial(reach, unit=unit))
    keys = [
        Key(*key)
        for key in zip(labels, spread(_RAMP[::-1] if obnoxious else _RAMP, len(labels)), strict=True)
    ]
    classes = np.where(np.isnan(means), -1, np.searchsorted(breaks, means))
    yield areas("zones", f"{average_name(obnoxious)} by neighbourhood", classes, keys, "nobody")
    changes, of_all = _changes(zones), _changes(everywhere)
    if bands := ChangeBands.between(of_all.min(), of_all.max(), most, unit, obnoxious):
        classes = bands.classes(np.searchsorted(bands.limits, changes))
        title = f"Change in the {average_name(obnoxious).lower()} by neighbourhood"
        yield areas("zone-changes", title, classes, bands.keys, "no change")


def _changes(zones: Sequence[ZoneResult]) -> Floats:
    """Each one's average less today's, or 0 where either is not known."""
    means = np.array([(zone.mean, zone.before and zone.before.mean) for zone in zones], np.float64)
    return np.nan_to_num(means[:, 0] - means[:, 1])
