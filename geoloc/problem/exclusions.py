"""Hold listed sites against the rules, each on the whole of its ground, and say how they break them."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np
import shapely

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.errors import ImpossiblePlanError
from geoloc.model.answer import RuledOut
from geoloc.model.network import FARTHEST_SITE_METRES, FRONTAGE_METRES, PlotSite, Site, any_plot
from geoloc.model.space import Space
from geoloc.notices import Notice, with_lengths
from geoloc.options import OPTIONS
from geoloc.problem.blocking import Blockage
from geoloc.problem.rules import InPlane
from geoloc.problem.zones import HAIR, Clearance, Zone
from geoloc.words import joined, reach, square_metres, trip

# A plot that falls short of the least area by this share of it has that area.
_AREA_ROUNDING = 1e-9
_MOST_IN_ERROR = 30
# No facility fits on fewer square metres than this, so such a least area was probably meant in hectares.
_LEAST_LIKELY_AREA = 100.0
_HECTARE = 10_000


class NoPlotError(ImpossiblePlanError):
    """No plot keeps every rule."""

    ruled_out: tuple[RuledOut, ...] = ()
    """Every plot, with the rules that it breaks."""


class Rule(NamedTuple):
    """A rule on where a site may go, and the areas that it closes."""

    name: str
    """As an error names it."""
    zones: list[Zone | Clearance]
    keyword: str
    place: str
    """Where it puts a site: "inside the allowed area" or, after a clearance's metres, "from a home"."""
    features: InPlane | None = None
    """The protected places of a clearance, which its reasons name."""
    is_private: bool = False
    """Whether it keeps clear of single people's homes, so that no reason may give the distance to one."""


class Frontage(NamedTuple):
    """The kind of street that a plot must front, and how far each of some sites is from one."""

    kind: str
    metres: Floats


class _Breaches(NamedTuple):
    """One rule, and the sites that break it."""

    name: str
    keyword: str
    need: str
    """It follows "a plot must be". It is empty for what goes without saying."""
    shortfall: Floats
    """The share of the rule that each site misses, from 0 for one that keeps it to 1."""
    reasons: Callable[[Ints], list[str]]

    @property
    def broken(self) -> Bools:
        return self.shortfall > 0


class Screening:
    """Some sites, and the rules that each of them breaks."""

    def __init__(
        self,
        network: Space,
        sites: Sequence[Site],
        rules: list[Rule],
        min_area: float | None,
        blockage: Blockage | None,
        frontage: Frontage | None = None,
    ) -> None:
        self._sites = sites
        self._breaches: list[_Breaches] = []
        if rules:
            ground = network.ground(sites)
            self._breaches += [_of_zones(rule, ground) for rule in rules]
        if any_plot(sites):
            self._breaches += _of_plots(sites, min_area, frontage)
        if blockage is not None:
            cut_off = np.where(blockage.reaches(sites), 0.0, 1.0)
            reasons = _always("cut off by the blocked streets")
            self._breaches.append(_Breaches("`blocked`", "blocked", "", cut_off, reasons))

    @property
    def needs(self) -> tuple[str, ...]:
        """Where any site is a plot, the rules in words that follow "a plot must be"."""
        return tuple(rule.need for rule in self._breaches if rule.need) if any_plot(self._sites) else ()

    def allowed(self) -> Ints:
        """The positions of the sites that keep every rule. Raises `ImpossiblePlanError` if none does."""
        closed = np.zeros(len(self._sites), bool)
        rules = [rule for rule in self._breaches if rule.broken.any()]
        for rule in rules:
            closed |= rule.broken
        if not (rules and closed.all()):
            return np.flatnonzero(~closed)
        if rules[-1].keyword == "blocked":
            raise ImpossiblePlanError("`blocked` cuts off every candidate that is allowed. Give others.")
        # The need for any street cannot be relaxed, so it is blamed only where it leaves nothing by itself.
        blamed = [rule for rule in rules if rule.keyword != "frontage" or rule.need or rule.broken.all()]
        alone = [bool(rule.broken.all()) for rule in blamed]
        names = [rule.name for rule in blamed]
        if len(set(names)) < len(names):  # Two clearances have the same metres.
            names = [
                f"the need to be {rule.need}" if names.count(rule.name) > 1 else rule.name for rule in blamed
            ]
        message = nothing_left("candidate", names, alone)
        option = blamed_option([rule.keyword if rule.need else "" for rule in blamed], alone)
        if not self.ruled_out:
            raise ImpossiblePlanError(message, option=option)
        error = NoPlotError(f"{message} {self._nearest_misses()}", option=option)
        error.ruled_out = self.ruled_out
        raise error

    def _nearest_misses(self) -> str:
        """A line for each of the plots that come nearest to keeping the rules."""
        numbered = sorted(enumerate(self.ruled_out, 1), key=lambda pair: pair[1].shortfall)
        lines = [
            f"{each.site.label or f'Candidate {number}'}: {'; '.join(each.reasons)}."
            for number, each in numbered[:_MOST_IN_ERROR]
        ]
        if len(lines) < len(numbered):
            opening = f"These {len(lines)} of the {len(numbered):,} come nearest."
        else:
            opening = "This is why, with the nearest miss first."
        return "\n  ".join([opening, *lines])

    @cached_property
    def ruled_out(self) -> tuple[RuledOut, ...]:
        """Where any site is a plot, those that break a rule, in their order."""
        return self.broken_rules if any_plot(self._sites) else ()

    @cached_property
    def broken_rules(self) -> tuple[RuledOut, ...]:
        """The same for any sites."""
        broken: dict[int, list[tuple[str, str]]] = {}
        for rule in self._breaches:
            rows = np.flatnonzero(rule.broken)
            for row, reason in zip(rows.tolist(), rule.reasons(rows), strict=True):
                broken.setdefault(row, []).append((rule.keyword, reason))
        shortfall = np.sum([rule.shortfall for rule in self._breaches], axis=0).tolist()
        found = []
        for row in sorted(broken):
            keywords, reasons = zip(*broken[row], strict=True)
            found.append(RuledOut(self._sites[row], keywords, reasons, shortfall[row]))
        return tuple(found)


def nothing_left(noun: str, names: list[str], alone: Sequence[bool] | Bools) -> str:
    """The error's text. `alone` says which of the named rules leave nothing even by themselves."""
    culprits = [name for name, guilty in zip(names, alone, strict=True) if guilty]
    if culprits or len(names) == 1:
        return f"No {noun} is left for a site by {(culprits or names)[0]}. Relax it, or check where it lies."
    return f"No {noun} is left for a site by {' and '.join(names)} together. Relax one of them."


def blamed_option(keywords: list[str], alone: Sequence[bool] | Bools) -> str | None:
    """The option of the first rule that leaves nothing by itself, or else of the first rule."""
    culprits = [keyword for keyword, guilty in zip(keywords, alone, strict=True) if guilty]
    return next((keyword for keyword in culprits or keywords if keyword in OPTIONS), None)


def area_warnings(sites: Sequence[Site], min_area: float | None) -> list[str]:
    """A warning if the least area is so small that it seems to be in hectares, and rules out no plot."""
    if not min_area or min_area >= _LEAST_LIKELY_AREA:
        return []
    if any(site.area < min_area for site in sites if isinstance(site, PlotSite)):
        return []
    return [
        with_lengths(
            lambda: Notice(
                f"The least area of a plot is only {square_metres(min_area)}, and rules out none.",
                f"`min_area` is in square "
                f"metres: if you mean hectares, give `min_area={min_area * _HECTARE:.0f}`.",
            )
        )
    ]


def _places(rule: Rule, ground: Objects) -> list[str]:
    """For each of some sites, where a clearance puts it, with the name of the nearest protected place."""
    if rule.features is None or not rule.features.names:
        return [rule.place] * len(ground)
    nearest = shapely.STRtree(rule.features.shapes).nearest(ground)
    return [joined(", ", rule.place, rule.features.names[row]) for row in nearest.tolist()]


def _always(reason: str) -> Callable[[Ints], list[str]]:
    return lambda rows: [reason] * len(rows)


def _of_zones(rule: Rule, ground: Objects) -> _Breaches:
    areas = [zone.closes_ground(ground) for zone in rule.zones if isinstance(zone, Zone)]
    in_areas = np.any([np.zeros(len(ground), bool), *areas], axis=0)
    clearance = next((zone for zone in rule.zones if isinstance(zone, Clearance)), None)
    if clearance is None:
        reasons = _always(f"not wholly {rule.place}")
        return _Breaches(rule.name, rule.keyword, rule.place, np.where(in_areas, 1.0, 0.0), reasons)
    metres = np.where(in_areas, 0.0, clearance.distances(ground))

    def reason(away: float, place: str) -> str:
        return with_lengths(lambda: f"{reach(away, 'm')} {place} ({reach(clearance.metres, 'm')} needed)")

    def too_near(rows: Ints) -> list[str]:
        if rule.is_private:
            return [with_lengths(lambda: f"less than {reach(clearance.metres, 'm')} {rule.place}")] * len(
                rows
            )
        # A near miss is rounded down, so that it does not read as the limit itself.
        shown = np.round(metres[rows]).clip(max=ceil(clearance.metres) - 1).tolist()
        return list(map(reason, shown, _places(rule, ground[rows])))

    shortfall = np.where(in_areas | (metres < clearance.metres - HAIR), 1 - metres / clearance.metres, 0.0)
    need = with_lengths(lambda: f"at least {reach(clearance.metres, 'm')} {rule.place}")
    return _Breaches(rule.name, rule.keyword, need, shortfall, too_near)


def _of_plots(
    sites: Sequence[Site], min_area: float | None, frontage: Frontage | None
) -> Iterator[_Breaches]:
    sizes = [(site.area, site.to_street) if isinstance(site, PlotSite) else (0.0, 0.0) for site in sites]
    area, to_street = np.array(sizes).T
    if min_area:
        need = with_lengths(lambda: f"at least {square_metres(min_area)}")
        reason = with_lengths(lambda: f"smaller than the {square_metres(min_area)} needed")

        def too_small(rows: Ints) -> list[str]:
            return [reason if own else "a point, with no area" for own in area[rows]]

        shortfall = np.where(area < min_area * (1 - _AREA_ROUNDING), 1 - area / min_area, 0.0)
        yield _Breaches(
            f"the `min_area` of {square_metres(min_area)}", "min_area", need, shortfall, too_small
        )
    if frontage is not None:
        kind, away = frontage
        yield _Breaches(
            f'the `frontage` "{kind}"',
            "frontage",
            f'on a street of the kind "{kind}"',
            1 - FRONTAGE_METRES / away.clip(min=FRONTAGE_METRES),
            lambda rows: [_off_frontage(metres) for metres in away[rows].tolist()],
        )
        return
    yield _Breaches(
        f"the need for a street within {FARTHEST_SITE_METRES:,g} m",
        "frontage",
        "",
        np.where(to_street > FARTHEST_SITE_METRES, 1.0, 0.0),
        lambda rows: list(map(_off_the_streets, to_street[rows].tolist())),
    )


def _off_the_streets(metres: float) -> str:
    return with_lengths(lambda: f"{trip(metres)} from the nearest street")


def _off_frontage(metres: float) -> str:
    return with_lengths(lambda: f"{trip(metres)} from a street of the kind needed")
