"""What exists already, and where a site may go."""

from typing import Any

from geoloc.errors import InputError
from geoloc.options import values
from geoloc.options.option import Option, Topic
from geoloc.options.rows.functions import (
    FOR_ANY_SITE,
    PATH,
    WITH_PLAN,
    WITH_RULES,
)
from geoloc.options.values import MenuItem

_SECTION = "Where a site may go"
_HAUL_COSTS = values.choice(
    MenuItem("length", "Metres"), MenuItem("time", "Minutes"), synonyms={"distance": "length"}
)


def _check_street_kind(value: Any, keyword: str) -> str:
    names = value if isinstance(value, list | tuple | set) else [value]
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f'`{keyword}` takes classes or a condition, such as "primary" or "lanes >= 2".')
    return ", ".join(sorted(names))


RULES = Topic(
    "rules",
    (
        Option(
            "existing",
            values.SITES,
            WITH_RULES,
            help="points or lines that people can already use",
            words="existing sites",
            label="Sites that are already there",
            prominent=True,
            feature="EXISTING",
        ),
        Option(
            "fixed",
            values.SITES,
            WITH_PLAN,
            help="new sites whose place is decided; `count` includes them",
            words="sites whose place is decided",
        ),
        Option(
            "candidates",
            values.SITES,
            WITH_RULES,
            help="the only places where a site may go: points, or plots as polygons",
            words="candidate sites",
            label="Only at these places",
            feature="CANDIDATES",
            unused_by=PATH,
        ),
        Option(
            "sites_column",
            values.NAME,
            (*WITH_RULES, "build_matrix"),
            help="in the files of sites, only rows with a yes or a number above 0 here; or as existing=NAME",
            words="column that marks the sites",
            label="Column that marks the sites",
            hint="Only rows with a yes or a number above 0 are sites. For one kind of file: existing=NAME.",
        ),
        Option(
            "min_area",
            values.with_unit(values.number("AREA"), "m2"),
            FOR_ANY_SITE,
            help="the least area of a candidate that is a polygon: square metres, or 2ha or 5ac",
            words="least area of a plot",
            label="Least area of a plot",
            hint="Square metres, or as in 2ha. The places must be polygons.",
            feature="CANDIDATES",
        ),
        Option(
            "frontage",
            values.Value("KIND", check=_check_street_kind),
            FOR_ANY_SITE,
            help="a candidate that is a polygon fronts such a street: classes, or a condition as in `where`",
            words="kind of street that a plot must front",
            label="A plot must front a street of the kind",
            hint="Classes such as primary, secondary; or a condition such as lanes >= 2.",
            feature="CANDIDATES",
        ),
        Option(
            "within",
            values.PLACES,
            WITH_RULES,
            help="the site lies inside these polygons",
            words="allowed areas",
            label="Only within these areas",
        ),
        Option(
            "avoid",
            values.PLACES,
            WITH_RULES,
            help="the site lies outside these polygons",
            words="excluded areas",
            label="Not in these areas",
        ),
        Option(
            "clearance",
            values.CLEARANCES,
            WITH_RULES,
            help="keep so far, in a straight line, from a file's features, or else from homes",
            words="clearance",
            label="Keep away from homes by",
            hint="In a straight line: metres, or as in 0.5km.",
        ),
        Option(
            "separation",
            values.METRES,
            WITH_PLAN,
            help="the least distance from a new site to any other",
            words="least distance between sites",
            label="Keep sites apart by",
            hint="Metres, or as in 1.5km.",
            feature="SEPARATION",
        ),
        Option(
            "motorways",
            values.SWITCH,
            (*WITH_RULES, "build_matrix"),
            help="allow sites on motorways and in tunnels",
            words="sites on motorways and in tunnels",
            label="Allow motorways and tunnels",
            default=False,
        ),
        Option(
            "bridges",
            values.SWITCH,
            WITH_RULES,
            help="allow sites on bridges",
            words="sites on bridges",
            label="Allow bridges",
            default=False,
            unused_by=PATH,
        ),
    ),
    manual="[Rules](rules.md)",
    about="Each FILE may also be osm:KEY=VALUE, such as osm:amenity=clinic.",
    section=_SECTION,
)

NUISANCE = Topic(
    "obnoxious sites",
    (
        Option(
            "inset",
            values.INSET,
            (*FOR_ANY_SITE, "count_curve"),
            help="stay so far inside the streets and the population data, or none (as a nuisance needs)",
            words="distance from the edge of the data",
            label="Stay inside the data by",
            hint="Metres, or none. If empty, a nuisance stays where its nearest home is a known one.",
        ),
        Option(
            "sensitive",
            values.SENSITIVE_PLACES,
            FOR_ANY_SITE,
            help='keep so far from each kind of place, or as far as its column "clearance" says',
            words="list of sensitive places",
            label="Sensitive places, such as schools",
        ),
        Option(
            "max_haul",
            values.TRIP,
            FOR_ANY_SITE,
            help="the longest average trip by street to the site, such as 5km or 10min",
            words="longest average haul",
            label="Longest average haul",
            hint="By street, from all the people, as in 5km or 10min.",
            prominent=True,
            feature="HAUL",
        ),
        Option(
            "haul_cost",
            _HAUL_COSTS,
            FOR_ANY_SITE,
            help="measure the haul in metres or in minutes (as `cost`)",
            words="measure of the haul",
            label="Measure the haul in",
            hint="Usually as the trips are measured, or else in metres.",
            prominent=True,
            feature="HAUL",
        ),
        Option(
            "haul_to",
            values.SITES,
            FOR_ANY_SITE,
            help="add the onward trip to the nearest of these places, such as a landfill, to the haul",
            words="end of the onward haul",
            label="The haul goes on to",
            hint="A landfill, say. The trip there is added to the haul.",
            feature="HAUL",
        ),
    ),
    manual="[Obnoxious sites](obnoxious.md)",
    section=_SECTION,
)
