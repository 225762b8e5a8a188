"""How much room there is to move a site and lose little."""

from collections import Counter

from geoloc.model.result_sets import Suitability
from geoloc.notices import Code, with_code
from geoloc.objectives.registry import find
from geoloc.report.text.addresses import short_name
from geoloc.report.text.plots import screening
from geoloc.words import joined, listing, percent, trip

_NAMED = 3


def near_best_words(suitability: Suitability) -> str:
    """What the places near the best have in common. It follows "streets" or "candidates"."""
    margin = percent(suitability.margin)
    if not suitability.by_gain and not suitability.best.value:
        return "are as good as the best"
    if not suitability.by_gain:
        return f"come within {margin} of the best"
    if find(suitability.objective).obnoxious:
        return f"add at most {margin} more harm than the best site"
    return f"keep at least {percent(max(0.0, 1 - suitability.margin))} of the best site’s gain"


def room_to_move(suitability: Suitability) -> str:
    """How much street, or how many candidates, are nearly as good as the best site."""
    estimated = [
        f"The figures for streets are estimates, off by {notice.values['error']} at most."
        for notice in with_code(suitability.warnings, Code.ESTIMATED)
    ]
    is_alone = suitability.ruled_out and len(suitability.ranking) == 1
    return joined(" ", screening(suitability), "" if is_alone else _room(suitability), *estimated)


def _room(suitability: Suitability) -> str:
    network, near, alike = suitability.question.network, suitability.near_best, near_best_words(suitability)
    if not near.any():
        return "No place improves on today."
    if suitability.ranking:
        others = [each.site for each in suitability.ranking[1:] if each.near_best]
        if not others:
            return f"There is little room to move: no other candidates {alike}."
        names = listing([short_name(network, site) for site in others], _NAMED + 1)
        return f"Other candidates {alike}: {names}."
    if near.sum() == 1:
        return f"There is little room to move: no other streets {alike}."
    metres = network.require_streets().length[near]
    lengths: Counter[str] = Counter()
    for name, length in zip(network.names[near], metres, strict=True):
        if name:
            lengths[str(name)] += length
    longest = listing([name for name, _ in lengths.most_common(_NAMED)])
    among = f" They include parts of {longest}." if longest else ""
    total = trip(float(metres.sum()))
    return f"If the exact spot is not available, streets totalling {total} have places that {alike}.{among}"
