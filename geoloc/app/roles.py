"""Give dropped files the roles that their content leaves in no doubt. The user is asked for the others."""

from collections.abc import Mapping, Sequence

from geoloc.app.menus import Form, file_roles
from geoloc.app.uploads import Files
from geoloc.app.verdicts import Bounds, Content, Verdict, verdict
from geoloc.io.tables import names
from geoloc.io.tables.counts import plausible_columns

_NEAR_DEGREES = 0.05
_ALREADY_THERE = {
    "clinic": ("clinic", "clinics", "library", "libraries"),
    "school": ("school", "schools"),
    "fire": ("fire", "firehouse", "firehouses"),
}
"""The words by which the name of a file of points says that it lists the kind of facility being sited."""
_NOT_YET_THERE = ("candidate", "candidates", "proposed", "planned", "new", "potential", "possible", "future")
_LIKELY_ROLES: Mapping[Content, Sequence[str]] = {
    Content.STREETS: ("streets", "blocked"),
    Content.EDGES: ("streets",),
    Content.MATRIX: ("matrix",),
    Content.PEOPLE: ("population", "by", "areas"),
    Content.COUNTS: ("population", "candidates", "by", "areas"),
    Content.SITES: ("existing", "candidates", "population"),
    Content.AREAS: ("by", "within", "avoid", "candidates", "blocked", "areas"),
    Content.LINES: ("existing", "blocked", "links"),
    Content.RASTER: ("population",),
    Content.TABLE: ("join", "standards"),
}


def likely_roles(content: Content) -> list[str]:
    """Those that the page offers first."""
    return [role for role in _LIKELY_ROLES.get(content, ()) if role in file_roles()]


def lies_elsewhere(bounds: Bounds | None, place: Bounds | None) -> bool:
    """Whether a file is known to lie outside a town."""
    if bounds is None or place is None:
        return False
    return (
        max(bounds[0] - place[2], place[0] - bounds[2], bounds[1] - place[3], place[1] - bounds[3])
        > _NEAR_DEGREES
    )


def judge(dropped: Files, chosen: Form, place: Bounds | None, *, has_counts: bool) -> dict[str, list[str]]:
    """The ids of the files for each field.

    `chosen` are the fields that are filled in already, and `place` is where their streets are. `has_counts`
    says that their people need no table.
    """
    found = {key: verdict(key, source) for key, source in dropped.items()}
    waiting = list(found)
    roles: dict[str, list[str]] = {}

    def of(*contents: Content) -> list[str]:
        return [key for key in waiting if found[key].content in contents]

    def give(role: str, keys: list[str], *, every: bool = False) -> bool:
        """Of several that fit, none is preferred."""
        if not keys or (keys[1:] and not every):
            return False
        roles[role] = keys
        waiting[:] = [key for key in waiting if key not in keys]
        return True

    if give("streets", of(Content.STREETS, Content.EDGES)):
        place = found[roles["streets"][0]].bounds
        if found[roles["streets"][0]].content == Content.EDGES:
            give("nodes", nodes := [key for key in waiting if found[key].lists_nodes])
            waiting += [key for key in nodes if key not in waiting and found[key].content == Content.PEOPLE]
    elif give("matrix", of(Content.MATRIX)):
        place = None
    has_matrix = "matrix" in roles or ("streets" not in roles and chosen.get("start") == "matrix")
    waiting[:] = [key for key in waiting if not lies_elsewhere(found[key].bounds, place)]
    give("gtfs", of(Content.TIMETABLE), every=True)
    give("profile", of(Content.PROFILE))
    counted = [key for key in of(Content.TABLE) if _names_people(found[key])]
    if not give("population", of(Content.PEOPLE)):
        if has_matrix:
            give("population", counted)
        elif chosen.get("population"):
            give("join", [] if has_counts else counted)
        elif len(counted) == 1 and give("population", of(Content.AREAS)):
            give("join", counted)
    kind = str(chosen.get("facility"))
    if not chosen.get("existing"):  # A further file may add to them or replace them, so it is asked about.
        give("existing", [key for key in of(Content.SITES) if _is_already_there(dropped[key].name, kind)])
    return roles


def _names_people(found: Verdict) -> bool:
    return bool(plausible_columns(list(found.columns)))


def _is_already_there(name: str, facility: str) -> bool:
    words = set(names.words(name))
    return words.isdisjoint(_NOT_YET_THERE) and not words.isdisjoint(
        ("existing", *_ALREADY_THERE.get(facility, ()))
    )
