"""The futures that one plan must serve."""

from geoloc.options import values
from geoloc.options.option import Option, Topic
from geoloc.options.rows.functions import SCORING
from geoloc.options.values import MenuItem

_WITH_SCENARIOS = ("locate", "count_curve", *SCORING)

NO_CAR = Option(
    "no_car",
    values.NAME,
    (),
    help="the people's column of those who have no car: they walk, or ride with `gtfs`, and the rest drive",
    words="column of those who have no car",
)
RIDERS = Option(
    "riders",
    values.number("SHARE", most=1),
    (),
    help="with `gtfs`, the share of those without a car who ride where it is faster (0.5)",
    words="share who ride",
)
BY_MODE = (NO_CAR, RIDERS)

SCENARIOS = Topic(
    "scenarios",
    (
        Option(
            "scenarios",
            values.Value("FILE", "file", file=str),
            _WITH_SCENARIOS,
            help="the futures that the plan must serve: a TOML file, or a table with a row for each",
            words="scenarios",
            feature="SCENARIOS",
        ),
        Option(
            "combine",
            values.choice(
                MenuItem("pooled", "Everyone in all of them"), MenuItem("worst", "The worst of them")
            ),
            _WITH_SCENARIOS,
            help="serve everyone in all the scenarios, or the worst scenario",
            words="rule for the scenarios",
            label="Plan for",
            default="pooled",
            feature="SCENARIOS",
            needs="scenarios",
        ),
        *BY_MODE,
    ),
    manual="[Scenarios](scenarios.md)",
    section="Scenarios",
)
