"""What is being sited, and the choices that usually suit it: for `--for`, and for the app's first screen."""

from typing import NamedTuple


class Facility(NamedTuple):
    """A kind of facility, with its way to travel and its question."""

    label: str
    about: str
    mode: str
    objective: str
    standards: tuple[str, ...] = ()
    """The radius, with its unit. A second one serves where trips are measured in the other way."""
    otherwise: str = "median"
    """The objective where the first cannot be asked, or no standard fits the trips."""
    direction: str | None = None
    """With none, it is the usual one for the mode."""
    max_length: str | None = None
    """Only a line has one."""
    noun: str | None = None
    """What a report calls it."""
    max_turn: float | None = None
    """A line's sharpest turn, in degrees."""


FACILITIES = {
    "clinic": Facility(
        "A clinic or a library", "The shortest average walk from home.", "walk", "median", noun="clinic"
    ),
    "school": Facility(
        "A school",
        "The shortest average walk from home, with a count of those within 15 minutes.",
        "walk",
        "median",
        standards=("15min", "1.2km"),
        noun="school",
    ),
    "fire": Facility(
        "A fire station",
        "The most people within 4 minutes from the station, by emergency vehicle.",
        "emergency",
        "coverage",
        standards=("4min", "2.4km"),
        otherwise="center",
        direction="from",
        noun="fire station",
    ),
    "waste": Facility(
        "A waste site",
        "The fewest people within 500 m in a straight line.",
        "drive",
        "exposure",
        standards=("500m",),
        otherwise="anticenter",
        noun="waste site",
    ),
    "bus": Facility(
        "A bus line or a path",
        "The most people within 400 m of a line of up to 3 km.",
        "drive",
        "coverage",
        standards=("400m",),
        direction="ignore",  # People walk to it.
        max_length="3km",
        noun="bus line",
        max_turn=120,
    ),
}
