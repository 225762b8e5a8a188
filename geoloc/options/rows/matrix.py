"""A table of trips, in place of streets."""

from dataclasses import replace

from geoloc.options import values
from geoloc.options.option import Option, Topic

_MATRIX = ("read_matrix",)

MATRIX = Topic(
    "matrix",
    (
        Option(
            "source",
            values.FILE,
            _MATRIX,
            help="your own trips in place of STREETS: a long or wide table, a router's JSON, .omx or .npy",
            words="table of trips",
            label="Table of trips",
            prominent=True,
            name="matrix",
        ),
        Option(
            "origin",
            values.NAME,
            _MATRIX,
            help="a long table's column of the people's ids",
            words="column of origins",
            label="Column of the people's ids",
        ),
        Option(
            "destination",
            values.NAME,
            _MATRIX,
            help="its column of the sites' ids",
            words="column of destinations",
            label="Column of the sites' ids",
        ),
        Option(
            "value",
            values.NAME,
            _MATRIX,
            help="its column of trips",
            words="column of trips",
            label="Column of trips",
        ),
        Option(
            "unit",
            values.NAME,
            _MATRIX,
            help="their unit, such as min, s or m (from the column's name, or min)",
            words="unit",
            label="Unit of the trips",
            hint="Such as min, s or m.",
        ),
        Option(
            "no_route",
            replace(values.text("MARK"), repeats=True),
            _MATRIX,
            help="a number or a word that means no route, or none (a number far above all other trips)",
            words="mark for no route",
            label="Mark for no route",
        ),
        Option(
            "diagonal",
            values.with_unit(values.Value("TRIP"), "m", "min"),
            _MATRIX,
            help="a place's trip to itself where the table lacks it, or inf for none (0)",
            words="trip from a place to itself",
            label="Trip from a place to itself",
            hint="0 if empty.",
        ),
        Option(
            "skip_columns",
            values.COLUMNS,
            _MATRIX,
            help="a wide table's columns that hold no trips (told by their names)",
            words="columns without trips",
            label="Columns that hold no trips",
            hint="Names, with commas.",
        ),
        Option(
            "origins",
            values.FILE,
            _MATRIX,
            help="the origins' places, for maps, unless `read_demand(source)` has them",
            words="places of the origins",
            label="Places of the people",
        ),
        Option(
            "destinations",
            values.FILE,
            _MATRIX,
            help="the destinations' places, and their columns for a plan",
            words="places of the destinations",
            label="Places of the sites",
            hint="The map needs them.",
            prominent=True,
        ),
        Option(
            "origin_key",
            values.NAME,
            _MATRIX,
            help="the column of ids in `origins`, where several could be",
            words="column of the origins' ids",
            label="Column of ids in the people's places",
            needs="origins",
        ),
        Option(
            "destination_key",
            values.NAME,
            _MATRIX,
            help="the same in `destinations`",
            words="column of the destinations' ids",
            label="Column of ids in the sites' places",
            needs="destinations",
        ),
    ),
    manual="[Your own travel times](matrices.md)",
    about="With a matrix, sites are its destinations: give them as a file of their ids, or as ID,ID.",
    section="More about the table of trips",
)
