"""What sites hold and cost, and which of them close."""

from geoloc.options import values
from geoloc.options.option import Option, Topic
from geoloc.options.rows.functions import (
    SCORING,
    WITH_PLAN,
)

_WITH_CAPACITY = (*WITH_PLAN, *SCORING)
_EACH = "One number, a list with commas, or a column's name."

PLAN = Topic(
    "plan",
    (
        Option(
            "capacity",
            values.PER_SITE,
            _WITH_CAPACITY,
            help="how many people a site holds",
            words="capacity",
            label="People that a site holds",
            hint=_EACH,
            feature="CAPACITY",
        ),
        Option(
            "existing_capacity",
            values.PER_SITE,
            _WITH_CAPACITY,
            help="the same for the existing sites alone",
            words="capacity of the existing sites",
            label="People that an existing site holds",
            feature="CAPACITY",
        ),
        Option(
            "split",
            values.SWITCH,
            _WITH_CAPACITY,
            help="whether the people of one place may part (they may)",
            words="splitting of neighbours between sites",
            label="Neighbours go to one site",
            default=True,
            feature="CAPACITY",
        ),
        Option(
            "site_cost",
            values.PER_SITE,
            _WITH_CAPACITY,
            help="what a new site costs",
            words="cost of a site",
            label="Cost of a new site",
            hint=_EACH,
            feature="BUDGET",
        ),
        Option(
            "budget",
            values.number("AMOUNT"),
            WITH_PLAN,
            help="the most to spend; then `count` may be left out",
            words="budget",
            label="Budget",
            hint="It decides the number of sites, if empty.",
            feature="BUDGET",
        ),
        Option(
            "links",
            values.PLACES,
            _WITH_CAPACITY,
            help="lines that the plan adds to the streets, such as a footbridge; `count=0` adds only these",
            words="new links",
            label="New links, such as a bridge",
            hint="Lines from one street to another.",
            feature="LINKS",
        ),
        Option(
            "close",
            values.whole(least=0),
            WITH_PLAN,
            help="close so many existing sites; `count=0` adds none for them",
            words="number of closures",
            label="Existing sites to close",
            default=0,
            feature="CLOSURES",
        ),
        Option(
            "closable",
            values.PER_SITE,
            WITH_PLAN,
            help="which may close: 1 or 0, or a column of yes and no",
            words="sites that may close",
            label="Which may close",
            hint="A column of yes and no.",
            feature="CLOSURES",
        ),
    ),
    manual="[Plans](plans.md)",
    about="EACH is one number for all sites, a list with commas in their order, or a column of their file.",
    section="Capacity, budget and closures",
)

STANDARDS = Topic(
    "standards",
    (
        Option(
            "standards",
            values.file("FILE"),
            (*WITH_PLAN, *SCORING),
            help="the shares who must be within a radius: TOML, a table, or polygons with those columns",
            words="standards",
            label="Standards to meet",
            hint="A table, or polygons, with the columns radius and share.",
            feature="STANDARDS",
        ),
    ),
    manual="[Standards](standards.md)",
    section="Standards",
)

_WITH_AREAS = ("locate", *SCORING)

CATCHMENTS = Topic(
    "catchments",
    (
        Option(
            "areas",
            values.FILE,
            _WITH_AREAS,
            help="polygons that each go whole to one site, whose areas form one piece",
            words="areas of the catchments",
            label="Areas that go whole to one site",
            hint="Polygons, such as census blocks.",
            feature="AREAS",
        ),
        Option(
            "current",
            values.NAME,
            _WITH_AREAS,
            help="the column of `areas` that names each one's site today",
            words="column of today's sites",
            label="Column with each area's site today",
            feature="AREAS",
            needs="areas",
        ),
        Option(
            "proposed",
            values.NAME,
            SCORING,
            help="the column of `areas` that names each one's site in a proposal",
            words="column of the proposed sites",
            label="Column with each area's proposed site",
            feature="AREAS",
            needs="areas",
        ),
        Option(
            "max_moved",
            values.number("SHARE", most=1),
            ("locate",),
            help="the greatest share of the people who may change site",
            words="greatest share who change site",
            label="Greatest share who may change site",
            hint="As in 0.1 for a tenth.",
            feature="AREAS",
            needs="areas",
        ),
        Option(
            "min_load",
            values.PER_SITE,
            ("locate",),
            help="the fewest people that an open site may have",
            words="least load of a site",
            label="Fewest people at an open site",
            hint=_EACH,
            feature="MIN_LOAD",
        ),
        Option(
            "enlarge",
            values.FILE,
            ("locate",),
            help="further places that existing sites could get: a table of site, capacity and cost",
            words="possible enlargements",
            label="Enlargements to choose from",
            hint="A table with the columns site, capacity and cost.",
            feature="ENLARGEMENTS",
        ),
    ),
    manual="[Catchments](catchments.md)",
    section="Catchments",
)
