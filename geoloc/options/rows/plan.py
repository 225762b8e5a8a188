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
