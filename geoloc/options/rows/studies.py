"""The questions that follow from a result, and the study that keeps answers. Methods take these."""

from dataclasses import replace

from geoloc.options import values
from geoloc.options.option import Option, Topic

_SHARE = values.number("SHARE", most=1)
_MOST_SPEED_ERROR = 0.9
"""With an error of 1, a road could come to a standstill."""

FOLLOW_UPS = Topic(
    "questions that follow from the answer",
    (
        Option(
            "alternatives",
            values.whole(least=1),
            (),
            help="also rank the best N distinct plans",
            words="ranking of plans",
            label="Plans to rank",
            hint="With this one; 4 if empty.",
        ),
        Option(
            "apart",
            values.POSITIVE_METRES,
            (),
            help="with sites anywhere, how far those plans differ (half of the average trip)",
            words="distance between plans",
            label="They differ by",
            hint="Metres; about half of the average trip if empty.",
        ),
        Option(
            "phases",
            replace(values.COUNTS, metavar="N,N"),
            (),
            help="also find the order of building, with so many sites in each phase",
            words="phases",
            label="Sites in each phase",
            hint="As in 2, 1. One at a time if empty.",
        ),
        Option(
            "sensitivity",
            values.SWITCH,
            (),
            help="also solve again with errors in the inputs, and say whether the choice is firm",
            words="test of the choice",
            default=False,
        ),
        Option(
            "people",
            _SHARE,
            (),
            name="people_error",
            help="each place's people are then off by up to this share",
            words="error in the people",
            label="Error in the people",
            hint="A share; 0.1 if empty.",
            default=0.1,
        ),
        Option(
            "speeds",
            values.number("SHARE", most=_MOST_SPEED_ERROR),
            (),
            name="speed_error",
            help="and each road class's speed by up to this share",
            words="error in the speeds",
            label="Error in the speeds",
            hint="A share, for travel time; 0.1 if empty.",
            default=0.0,
        ),
        Option(
            "runs",
            values.whole(least=1),
            (),
            help="how many times",
            words="number of runs",
            label="Number of runs",
            hint="20 if empty.",
            default=20,
        ),
    ),
    manual="[Studies](studies.md)",
)

STUDY = Option(
    "study", values.text("FILE.gpkg"), (), help="add the answer to this study, or begin it", words="study"
)
NAME = Option("name", values.text("TEXT"), (), help="the answer's name in the study", words="name")
STUDY_FILE = Option(
    "study_file", values.text("STUDY"), (), flag="STUDY", help="a study's .gpkg file", words="study"
)
_NAMES = values.Value("NAME", repeats=True)
ONLY = Option(
    "only",
    _NAMES,
    (),
    help="show only this answer; repeat it for others, in their order",
    words="choice of options",
)
DROP = Option(
    "drop",
    _NAMES,
    (),
    help="leave this answer out; with `out` as the study itself, remove it",
    words="option to leave out",
)
AFRESH = Option(
    "afresh",
    values.SWITCH,
    (),
    help="of a study as STREETS, take only the streets and the people",
    words="fresh start",
    default=False,
)
EACH_SITE_OUT = Option(
    "each_site_out",
    values.SWITCH,
    (),
    help="also show each site out in turn, worst first",
    words="sites out in turn",
    default=False,
)
STUDIES = Topic(
    "study", (STUDY_FILE, STUDY, NAME, AFRESH, ONLY, DROP, EACH_SITE_OUT), manual="[Studies](studies.md)"
)
