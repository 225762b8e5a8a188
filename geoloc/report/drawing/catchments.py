"""Streets by the site that they go to, in colours that set neighbours apart."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from geoloc.model.access_result import Access
from geoloc.model.result import Result
from geoloc.model.street_trips import Stretches
from geoloc.problem.question import Question
from geoloc.report.drawing.scene import CATCHMENTS, SITES, Column, Key, Tint
from geoloc.report.street_trips import street_sites
from geoloc.report.text.access_account import nearest_words, shown_sites
from geoloc.report.text.addresses import site_name
from geoloc.report.text.plans import closing

_LONGEST_NAME = 32


def site_colours(answer: Result | Access, *, own_colours: bool = True) -> list[str]:
    """A colour for each site, new and then existing. Once colours must repeat, neighbours still differ.

    A few new sites have strong colours of their own, unless those stand for options on the page.
    """
    count = len(answer.sites) + len(answer.question.existing)
    is_new = own_colours and isinstance(answer, Result) and len(answer.sites) <= len(SITES)
    colours = list(SITES[: len(answer.sites)]) if is_new else []
    neighbours = _earlier_neighbours(answer, count)
    uses: Counter[str] = Counter()
    for site in range(len(colours), count):
        beside = {colours[other] for other in neighbours[site]}
        colours.append(
            min([each for each in CATCHMENTS if each not in beside] or CATCHMENTS, key=uses.__getitem__)
        )
        uses[colours[-1]] += 1
    return colours


def _earlier_neighbours(answer: Result | Access, count: int) -> list[set[int]]:
    """For each site, those before it whose catchments share a street with its own."""
    space, neighbours = answer.question.network, [set[int]() for _ in range(count)]
    if answer.catchments is not None and (sites := space.at_junctions(answer.catchments)) is not None:
        network = space.require_streets()
        ends = np.sort([sites[network.u], sites[network.v]], axis=0)
        for earlier, later in np.unique(ends[:, (ends[0] >= 0) & (ends[0] < ends[1])], axis=1).T.tolist():
            neighbours[later].add(earlier)
    return neighbours


def site_names(answer: Result | Access, marks: Sequence[str]) -> list[str]:
    """What a key calls each site: a new one by its mark, and an existing one by its name."""
    question = answer.question
    existing = [site_name(question, index) for index in range(len(question.existing))]
    if isinstance(answer, Access):
        own = question.with_existing(shown_sites(answer))
        existing[:0] = [site_name(own, index) for index in range(len(answer.sites))]
    return [*(f"Site {mark}" for mark in marks), *existing]


def site_keys(answer: Result | Access, marks: Sequence[str], colours: list[str]) -> tuple[list[Key], str]:
    """A key for each site, and a note for those whose colours repeat and so have no label."""
    uses = Counter(colours)
    repeats = max(uses.values()) > 1
    labels = [
        "" if repeats and colour in CATCHMENTS else textwrap.shorten(name, _LONGEST_NAME, placeholder="…")
        for name, colour in zip(site_names(answer, marks), colours, strict=True)
    ]
    for index in closing(answer) if isinstance(answer, Result) else ():
        labels[len(marks) + index] = ""
    note = "other colours only tell neighbouring sites apart" if repeats else ""
    return [Key(*key) for key in zip(labels, colours, strict=True)], note


def no_site_words(question: Question) -> str:
    """Why a street may go to no site."""
    return "no site has room" if question.blocked is None else "cut off, or no site has room"


def goes_to(stretches: Stretches, names: list[str]) -> Column:
    """Each edge's site by name."""
    firsts = np.flatnonzero(stretches.start == 0)
    is_whole = stretches.end[firsts] == 1
    return Column(
        ["more than one site", "no site", *names], np.where(is_whole, stretches.kind[firsts] + 2, 0)
    )


def catchment_layers(
    answer: Result | Access, marks: Sequence[str], *, own_colours: bool = True
) -> Iterator[Tint]:
    """The streets of every site, where there are several."""
    stretches = street_sites(answer)
    if stretches is None or len(answer.sites) + len(answer.question.existing) < 2:
        return
    keys, note = site_keys(answer, marks, site_colours(answer, own_colours=own_colours))
    nearest = nearest_words(answer) if isinstance(answer, Access) else "nearest"
    is_assigned = answer.areas or (isinstance(answer, Result) and answer.passes_nearest)
    yield Tint.of_stretches(
        answer.question.network,
        stretches,
        name="catchments",
        title="Who goes where" if is_assigned else f"Catchments, by the {nearest} site",
        keys=keys,
        note=note,
        grey=no_site_words(answer.question),
        phrase="Goes to {}",
        details={"Goes to": goes_to(stretches, site_names(answer, marks))},
    )
