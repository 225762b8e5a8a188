"""What could change a decision. It stands at the top of every summary, page and picture."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from geoloc.io.streets.earth import area_in_plane
from geoloc.io.streets.modes import DRIVEN
from geoloc.model.access_result import Access
from geoloc.model.answer import Answer
from geoloc.model.demand import CUT_OFF
from geoloc.model.network import LineSite
from geoloc.model.result import Result
from geoloc.model.result_sets import Evaluation
from geoloc.notices import Code, Gravity, Notice, with_code
from geoloc.objectives.registry import find
from geoloc.report.geometry import site_point
from geoloc.report.text.input_facts import uncounted
from geoloc.report.text.nouns import site_noun
from geoloc.report.text.plots import frontage_remark
from geoloc.report.text.profiles import blocked_places
from geoloc.report.text.transit import departure_words
from geoloc.report.text.values import has_useful_bound, worth
from geoloc.words import (
    capital,
    counted,
    headcount,
    is_stand_in,
    listing,
    portion,
    short_length,
    speed,
    subject,
    trip,
)

_GRAVE_LOSS = 0.05
"""More of the people than this share must not be left out unmentioned."""
_WIDE_GAP = 0.05
"""A gap is wide beyond this share of the value or, beside existing sites, of the gain."""
_FAR_BEYOND_MOST = 1.5
"""A longest trip is an outlier beyond this multiple of the 95th percentile."""
_NO_GAIN = 1e-9
_MOST_NAMED = 4
_AN_ID = re.compile(r"\b(?=\w*\d)[0-9a-f]{8,}\b", re.IGNORECASE)
"""Such as that of a grid's cell, which tells a reader nothing."""
_WORDING = {
    Code.SITE_BREAKS_RULE: "The rules allow no site at {place}, which is {reasons}.",
    Code.SITES_WITHOUT_LOCATION: (
        "Not every existing site is counted. Left out for having no location: {names}."
    ),
    Code.SITES_TOO_FAR: (
        "Not every existing site is counted. Left out as more than {far} from any street: {names}."
    ),
    Code.SITES_CUT_OFF: (
        "The blocked streets cut off {cut_off:,} of the {sites}, which the figures leave out: {names}."
    ),
    Code.UNSHOWN_MEASURE: (
        '"{name}" measures {measure}, which this paper does not show. '
        "The figures for its sites here are of the trip to the nearest one."
    ),
    Code.FLAT_SPEED: "Everyone is taken to move at {pace} on every street.",
    Code.ASSUMED_SPEED: "With no speed given for {streets}, {assumed} is assumed.",
    Code.SPEED_GAPS: (
        'Column "{column}" is empty or gives no {quantity} for {streets}, first in {first}, '
        "so usual speeds apply there."
    ),
    Code.SPEED_UNIT_GUESSED: 'Column "{column}" was taken to be in {unit}.',
    Code.UNLIKELY_SPEED: (
        'Column "{column}" gives a typical speed of {pace}, which is unlikely for "{mode}".'
    ),
    Code.LITTLE_SERVICE: (
        "{feed} has little service on {day}: {trips}, against {usual_trips:,} on {usual_day}."
    ),
    Code.DAY_WITHOUT_SERVICE: "{feed} has no service on {day}, against {usual_trips:,} on {usual_day}.",
    Code.WEEKS_WITHOUT_SERVICE: "{feed} has no service on {day}.",
    Code.HOUR_WITHOUT_SERVICE: (
        "There is no service from any stop on the map in the {minutes} minutes from {time}, "
        "so people walk or wait long."
    ),
    Code.FEED_WITHOUT_SERVICE: (
        "{feed} has no service from any stop on the map in the {minutes} minutes from {time}."
    ),
    Code.SERVICE_LOST: "Faulty rows in {feed} cost {lost:,} of its {listed:,} calls at stops.",
    Code.BRIDGES_BLOCKED: "The blocked areas close bridges, which may stand above them: {names}.",
    Code.AGAINST_ONE_WAY: "The path runs against one-way streets for {length}.",
    Code.ONE_WAY_IGNORED: "One-way streets are treated as two-way, so real drives are somewhat longer.",
}
"""The caution for each notice of that gravity. It is filled in with the notice's values."""
_ON_SPEEDS = (
    Code.FLAT_SPEED,
    Code.ASSUMED_SPEED,
    Code.SPEED_GAPS,
    Code.SPEED_UNIT_GUESSED,
    Code.UNLIKELY_SPEED,
)
_ON_SERVICE = (
    Code.LITTLE_SERVICE,
    Code.DAY_WITHOUT_SERVICE,
    Code.WEEKS_WITHOUT_SERVICE,
    Code.HOUR_WITHOUT_SERVICE,
    Code.FEED_WITHOUT_SERVICE,
    Code.SERVICE_LOST,
)


class Subject(NamedTuple):
    """What is cautioned about: an answer, all its warnings, and its results by what a sentence calls each."""

    answer: Answer
    warnings: Sequence[str]
    results: Mapping[str, Sequence[Result]]
    unshown: Sequence[Result]
    """Further results, which the reader is not shown."""

    @property
    def every_result(self) -> list[Result]:
        """Those with a name, and the others."""
        return [*(result for results in self.results.values() for result in results), *self.unshown]

    def which(self, applies: Callable[[Result], object]) -> str:
        """The names of the results to which something applies, as a list in words."""
        names = [name for name, results in self.results.items() if any(map(applies, results))]
        return listing(names, _MOST_NAMED)

    def noted(self, *codes: Code) -> Iterator[str]:
        """The cautions for the warnings that have one of some codes."""
        return map(_caution, with_code(self.warnings, *codes))


def cautions(
    answer: Answer,
    warnings: Sequence[str],
    results: Mapping[str, Sequence[Result]],
    unshown: Sequence[Result] = (),
) -> list[str]:
    """Plain sentences with no option's name in them, the gravest first."""
    return [sentence for check in _CHECKS for sentence in check(Subject(answer, warnings, results, unshown))]


def _caution(notice: Notice) -> str:
    assert notice.code is not None and notice.gravity is Gravity.CAUTION
    values = dict(notice.in_units().values)
    if "metres" in values:
        values["far"] = short_length(values["metres"])
    if "speed" in values:
        values["pace"] = speed(float(values["speed"].replace(",", "")))
    if "edges" in values:
        values["streets"] = _streets(values["edges"], values.get("all_edges"))
    if notice.code is not Code.SITES_CUT_OFF and _AN_ID.search(values.get("names", "")):
        values["names"] = "those that the warnings list"
    return _WORDING[notice.code].format(**values)


def _streets(edges: int, all_edges: int | None) -> str:
    """So many edges, in a reader's words."""
    if all_edges is None:
        return counted(edges, "stretch of street", "stretches of street")
    return "any street" if edges == all_edges else f"{edges:,} of {all_edges:,} stretches of street"


def _among_homes(about: Subject) -> Iterator[str]:
    if any(
        find(each.objective).line == "Nearest home" and each.searched and _own_nearest(each) == 0
        for each in about.every_result
    ):
        yield (
            "Every allowed place is among homes, as far as the population data can tell. "
            "So the distance to the nearest home cannot tell one place from another."
        )


def _own_nearest(result: Result) -> float:
    return (result.alone or result).distances.min


def _no_gain(about: Subject) -> Iterator[str]:
    idle = dict.fromkeys(
        f"the {find(each.objective).measure}" for each in about.every_result if _is_idle(each)
    )
    if idle:
        yield f"No allowed choice improves on today for {listing(list(idle))}."


def _is_idle(result: Result) -> bool:
    """Whether it is proven that new sites change nothing on the objective."""
    kind, before = find(result.objective), result.before
    if (
        before is None
        or kind.obnoxious
        or kind.finds_count
        or result.closed
        or result.rank
        or not result.sites
    ):
        return False
    return (
        result.searched and result.proven and abs(result.value - before.value) <= _NO_GAIN * abs(before.value)
    )


def _few_decide(about: Subject) -> Iterator[str]:
    """The leading result shortens the longest trip, and hardly anyone has a trip like that."""
    if not about.results:
        return
    name, results = next(iter(about.results.items()))
    result = results[0]
    kind, trips = find(result.objective), result.distances
    is_for_the_farthest = kind.rests_on_one_home and not kind.obnoxious and result.searched
    if is_for_the_farthest and trips.max > _FAR_BEYOND_MOST * trips.p95 > 0:
        yield (
            f"The few who live farthest away decide {name}: 95 in 100 trips are within "
            f"{trip(trips.p95, result.question.unit)}. Another choice may do more for most."
        )


def _unknown_ground(about: Subject) -> Iterator[str]:
    if which := about.which(lambda result: result.near_unknown):
        yield (
            f"The population data ends close to {which}. "
            "People may live just beyond its edge, and they are not counted."
        )
    if which := about.which(lambda result: result.on_rim and not result.near_unknown):
        yield f"The map ends at {which}, and anyone who lives beyond its rim is not counted."


def _measure_of_plots(about: Subject) -> Iterator[str]:
    question = about.answer.question
    if not (question.has_plots and any(find(each.objective).obnoxious for each in about.every_result)):
        return
    if not question.by_air:
        yield "The plots are ranked by street. Noise and smell go by air, which may favour another plot."
    if question.served.lives_in_areas:
        yield (
            "The population data gives areas, not houses. Any part of a populated area counts as a home, "
            "even a pond or a park, so the nearest real home may be farther away."
        )


def _no_frontage(about: Subject) -> Iterator[str]:
    if which := about.which(lambda result: any(map(frontage_remark, result.sites))):
        yield f"No street runs along the land of {which}. It needs an access road, which no trip includes."


def _near_the_edge(about: Subject) -> Iterator[str]:
    if which := about.which(_is_near_the_edge):
        yield f"The map ends close to {which}. Any {site_noun()} just beyond its edge is not counted."


def _is_near_the_edge(result: Result) -> bool:
    """Whether the map ends before some new site is halfway to any other."""
    question, space = result.question, result.question.network
    network = space.streets
    if network is None or network.crs is None or find(result.objective).obnoxious or result.pieces:
        return False
    is_free = not question.candidates if space.built is None else space.built.chosen
    if not (question.existing and result.searched and is_free):
        return False
    points = [site_point(space, site) for site in (*result.sites, *question.existing)]
    rim = shapely.box(*shapely.total_bounds(shapely.multipoints(network.require_xy()))).boundary
    if network.boundary is not None:  # All of the margin is known, even where it has no streets.
        rim = area_in_plane(network.downloaded, network.crs).boundary
    return any(
        np.delete(shapely.distance(place, points), index).min() > 2 * rim.distance(place)
        for index, place in enumerate(points[: len(result.sites)])
    )


def _sites_left_out(about: Subject) -> Iterator[str]:
    for notice in with_code(about.warnings, Code.SITES_WITHOUT_LOCATION, Code.SITES_TOO_FAR):
        if notice.values.get("keyword") in ("existing", "sites"):
            yield _caution(notice)


def _blocked(about: Subject) -> Iterator[str]:
    question = about.answer.question
    if question.blocked is None:
        return
    sentence = f"The streets are blocked at {blocked_places(question)}."
    if any(result.before is not None for result in about.every_result):
        sentence += " They are blocked in every figure, both with the new sites and without them."
    yield sentence
    yield from map(_caution, with_code(about.warnings, Code.BRIDGES_BLOCKED))


def _given_trips(about: Subject) -> Iterator[str]:
    matrix = about.answer.question.network
    if matrix.streets is None and matrix.files:
        yield f"The trips are as given in {matrix.source}. Whatever it assumes is assumed here too."


def _wide_gap(about: Subject) -> Iterator[str]:
    doubtful = [
        (name, result)
        for name, results in about.results.items()
        for result in results
        if _is_doubtful(result)
    ]
    if len(doubtful) == 1 and has_useful_bound(doubtful[0][1]):
        name, result = doubtful[0]
        kind = find(result.objective)
        opening = "It comes to" if kind.counts_people else f"Its {kind.measure} is"
        value, bound = (
            worth(result.objective, each, result.question) for each in (result.value, result.bound)
        )
        yield (
            f"{capital(name)} is the best found, but a better choice may exist. "
            f"{opening} {value}, and the best possible may be as {'high' if kind.sign < 0 else 'low'} as "
            f"{bound}."
        )
    elif doubtful:
        which = about.which(_is_doubtful)
        yield f"The search found nothing better than {which}, but a clearly better choice may exist."


def _is_doubtful(result: Result) -> bool:
    if result.proven or not result.searched:
        return False
    shown = find(result.objective).shown
    today = 0.0 if result.before is None else shown(result.before.value)
    gap = abs(shown(result.value) - shown(result.bound))
    if not has_useful_bound(result):
        return True
    # Beside a tiny gain, a wide gap may be too small to show.
    value, bound = (worth(result.objective, each, result.question) for each in (result.value, result.bound))
    return value != bound and bool(gap > _WIDE_GAP * abs(shown(result.value) - today))


def _no_room(about: Subject) -> Iterator[str]:
    shown = {name: results[0] for name, results in about.results.items()}
    noun, everyone = about.answer.question.served.noun, about.answer.population
    full = next((name for name, result in shown.items() if result.unserved), None)
    if full is not None:
        yield f"With {full}, there is no room for {portion(shown[full].unserved or 0.0, everyone, noun)}."
    today = next((result.before for result in shown.values() if result.before), None)
    if today is not None and today.unserved:
        yield (
            f"Today there is no room for {portion(today.unserved, everyone, noun)}. They are counted at "
            "their nearest site, so today’s trips look shorter than they are."
        )


def _people(about: Subject) -> Iterator[str]:
    answer, noun = about.answer, about.answer.question.served.noun
    if is_stand_in(noun):
        yield f"No population was given, so {subject(noun)} stands in for people."
    lost = uncounted(answer.question, answer.demand)
    cut_off = answer.demand.left_out.get(CUT_OFF, 0.0)
    if cut_off and headcount(cut_off, noun) != "under 1":
        yield (
            f"The blocked streets cut off {portion(cut_off, answer.population, noun)}. "
            "They count as beyond reach, and the figures on trips are only for the others."
        )
    if (adrift := answer.question.beyond_reach() - cut_off) > _GRAVE_LOSS * answer.population:
        yield (
            f"The data gives no way to any site for {portion(adrift, answer.population, noun)}, who count as "
            "beyond reach. If they do have one, every share within reach may be too low."
        )
    if lost and answer.population < (1 - _GRAVE_LOSS) * answer.demand.read:
        yield f"Not everyone is counted. Left out are {listing(lost)}."


def _sites_cut_off(about: Subject) -> Iterator[str]:
    return about.noted(Code.SITES_CUT_OFF)


def _broken_rules(about: Subject) -> Iterator[str]:
    return about.noted(Code.SITE_BREAKS_RULE)


def _speed_limits(about: Subject) -> Iterator[str]:
    question = about.answer.question
    is_driven = question.network.mode in DRIVEN and not question.has_own_speeds
    if is_driven and question.profile is not None and question.profile.is_free_flowing:
        yield (
            "These times are optimistic: they are at full speed, with no stops, so real trips take longer. "
            'A run with the profile "typical", or a calibrated one, would allow for that.'
        )


def _speeds(about: Subject) -> Iterator[str]:
    assumed = list(about.noted(*_ON_SPEEDS))
    question = about.answer.question
    is_fitted = question.profile is not None and question.profile.fit is not None
    if assumed and not is_fitted and question.network.transit is None:
        yield f"Travel times rest on assumed speeds. {' '.join(assumed)}"


def _timetable(about: Subject) -> Iterator[str]:
    """A day or an hour with few vehicles can change the answer, as can the time of day itself."""
    if transit := about.answer.question.network.transit:
        yield from about.noted(*_ON_SERVICE)
        yield (
            f"Trips are on foot and by public transport, leaving {departure_words(transit.journeys)}. "
            "Times include walking and waiting, and follow the timetable with no delays."
        )


def _unshown_measures(about: Subject) -> Iterator[str]:
    return about.noted(Code.UNSHOWN_MEASURE)


def _unmatched_lines(about: Subject) -> Iterator[str]:
    answer = about.answer
    sites = [*answer.question.existing, *(answer.sites if isinstance(answer, Access) else ())]
    if isinstance(answer, Evaluation):
        sites += [site for score in answer.scores for site in score.sites]
    if unmatched := sum(site.unmatched for site in sites if isinstance(site, LineSite)):
        yield f"Of the given lines, {trip(unmatched)} follow no street, and count as serving nobody."


def _one_way_streets(about: Subject) -> Iterator[str]:
    code = Code.ONE_WAY_IGNORED if about.answer.question.rules.course is None else Code.AGAINST_ONE_WAY
    yield from dict.fromkeys(about.noted(code))


_CHECKS: tuple[Callable[[Subject], Iterator[str]], ...] = (
    _broken_rules,
    _among_homes,
    _no_gain,
    _few_decide,
    _unknown_ground,
    _no_frontage,
    _measure_of_plots,
    _wide_gap,
    _no_room,
    _people,
    _sites_left_out,
    _near_the_edge,
    _unshown_measures,
    _unmatched_lines,
    _sites_cut_off,
    _blocked,
    _given_trips,
    _speeds,
    _speed_limits,
    _timetable,
    _one_way_streets,
)
