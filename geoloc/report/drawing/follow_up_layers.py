"""The maps of the next best plans, of a plan's phases, and of where its sites wander."""

from collections import Counter
from collections.abc import Iterator

from geoloc.model.network import Site
from geoloc.model.sensitivity import Sensitivity
from geoloc.model.study import FollowUp, Phasing, Ranking
from geoloc.report.drawing.pins import closing_layers, pin
from geoloc.report.drawing.scene import INK, STEP, MapLayer, Pins, site_colour
from geoloc.report.text.addresses import own_name
from geoloc.report.text.follow_ups import site_marks
from geoloc.report.text.options import Option
from geoloc.words import counted, listing

_MOST_IN_A_MARK = 3


def follow_up_layers(subject: FollowUp, option: Option | None) -> Iterator[MapLayer]:
    """The marks of a part's own map. The sites of the option that it is about keep their marks."""
    if isinstance(subject, Ranking):
        return _ranking(subject, option)
    return _phasing(subject, option) if isinstance(subject, Phasing) else _firmness(subject, option)


def _colour(option: Option | None, otherwise: str) -> str:
    return otherwise if option is None else site_colour(option.index)


def _ranking(ranking: Ranking, option: Option | None) -> Iterator[MapLayer]:
    """Each place once, marked with the numbers of the plans that open it, or that close it."""
    network = ranking.results[0].question.network
    opened = [result.sites for result in ranking.results]
    closed = [result.closed or () for result in ranking.results]
    own = site_marks(ranking.results[0], option) if option else {}
    if own and option:
        pins = [pin(network, site, mark, site_colour(option.index)) for site, mark in own.items()]
        yield Pins(name="sites", title=f"Plan 1, which is {option.called}", pins=pins)
    taken = {network.place_key(site) for site in own}
    opened = [tuple(site for site in sites if network.place_key(site) not in taken) for sites in opened]
    for name, title, colour, plans in (
        ("ranked", "Opens with these plans", STEP, opened),
        ("ranked-closed", "Closes with these plans", INK, closed),
    ):
        places: dict[object, tuple[Site, list[str]]] = {}
        for number, sites in enumerate(plans, 1):
            for site in sites:
                places.setdefault(network.place_key(site), (site, []))[1].append(str(number))
        pins = [
            pin(network, site, _mark(numbers, len(plans)), colour, [f"Plan {listing(numbers)}"])._replace(
                label=own_name(network, site)
            )
            for site, numbers in places.values()
        ]
        if pins:
            yield Pins(name=name, title=title, pins=pins, style="disc")


def _mark(numbers: list[str], plans: int) -> str:
    if len(numbers) == plans:
        return "all"
    return ",".join(numbers[:_MOST_IN_A_MARK]) + ("…" if len(numbers) > _MOST_IN_A_MARK else "")


def _phasing(phasing: Phasing, option: Option | None) -> Iterator[MapLayer]:
    last = phasing.results[-1]
    marks, colour = site_marks(last, option), _colour(option, STEP)
    pins = [
        pin(last.question.network, site, marks.get(site, ""), colour)._replace(label=f"Phase {phase.number}")
        for phase in filter(None, (result.phase for result in phasing.results))
        for site in phase.opens
    ]
    yield Pins(name="phases", title="Opens in the phase that is named", pins=pins)
    yield from closing_layers(last, "Closes in the last phase")


def sensitivity_layers(tested: Sensitivity) -> Iterator[MapLayer]:
    """The plan's sites, and every other place that was best in some run."""
    return _firmness(tested, None)


def _firmness(tested: Sensitivity, option: Option | None) -> Iterator[MapLayer]:
    network = tested.question.network
    found = [site for run in tested.runs for site in run.sites if network.is_located(site)]
    runs = Counter(network.place_key(site) for site in found)
    own = {network.place_key(site) for site in tested.sites}

    def popup(site: Site) -> list[str]:
        return [f"Best in {runs[network.place_key(site)]:,} of {counted(len(tested.runs), 'run')}"]

    others = {network.place_key(site): site for site in found if network.place_key(site) not in own}
    if others:
        pins = [pin(network, site, "", STEP, popup(site)) for site in others.values()]
        yield Pins(name="wander", title="Best in some run", pins=pins, style="speck")
    if tested.sites:
        marks, colour = site_marks(tested.result, option), _colour(option, INK)
        pins = [pin(network, site, marks[site], colour, popup(site)) for site in tested.sites]
        yield Pins(name="sites", title="The sites that were tested", pins=pins)
    yield from closing_layers(tested.result)
