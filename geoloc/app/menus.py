"""The questions and the fields of the forms, drawn from the registry and from the table of options."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, Literal

from geoloc.app.tasks import TASKS, task_of
from geoloc.dispatch.table import supports
from geoloc.model.space import Space
from geoloc.objectives.base import Objective
from geoloc.objectives.registry import kinds, summaries
from geoloc.options import OPTIONS, TOPICS, Option, Topic, worded
from geoloc.options.rows.transit import TRANSIT
from geoloc.options.units import is_time
from geoloc.options.values import Control, MenuItem
from geoloc.problem.features import TaskFeature
from geoloc.problem.reading import space_features
from geoloc.problem.rules import Rules
from geoloc.words import capital

Form = Mapping[str, Any]
"""What was typed and chosen, by the fields' names. A file is its id."""


@dataclass(frozen=True)
class Field:
    """An input of a form. It has its option's name, so that an error finds it."""

    name: str
    label: str
    kind: Control | Literal["ticks", "long"]
    hint: str = ""
    section: str = ""
    """The heading under which it is folded away."""
    choices: tuple[MenuItem, ...] = ()
    default: str = ""
    """What stands for it while it is empty, where that is not the library's own default."""
    goes_with: str = ""
    """The option that it is a part of, or that it turns off, if it is no option itself."""
    unit: str = ""
    """That of a bare number."""

    @property
    def takes_file(self) -> bool:
        """Whether it chooses among the study's files."""
        return self.kind in ("file", "places")


READERS = {
    "demo": "load_demo",
    "place": "fetch_network",
    "files": "read_network",
    "matrix": "read_matrix",
    "study": "read_study",
}
"""The function that gives the streets, for each way to start."""

_OPPOSITES = {"split": "together"}
"""A switch that is on by default has a field that turns it off. It is named no_NAME, unless it is here."""
_APART = Field(
    "apart",
    "Keep away from those by",
    "kinds",
    "Metres, or school=0.5km, well=200m. If empty, their column “clearance”.",
    goes_with="sensitive",
)
WORLD_GRID = MenuItem("ghsl", "Download the world grid GHS-POP")
_LEADING = {"median": "Shortest average trip", "center": "Nobody too far"}
_OVER_SCENARIOS = (MenuItem("pooled", "All the scenarios together"), MenuItem("worst", "The worst scenario"))
_OF_TODAY = (
    *("existing", "sites_column", "radius", "cost", "direction", "profile", "blocked", "standards", "by"),
    *("speed_column", "time_column", "speed_unit", "time_unit"),
)
_UNITS = {
    **dict.fromkeys(
        ("clearance", "separation", "max_length", "max_distance", "download_margin", "tolerance"), "m"
    ),
    **dict.fromkeys(("capacity", "existing_capacity", "min_load"), "people"),
    **dict.fromkeys(("window", "max_walk"), "min"),
    **dict.fromkeys(("target", "max_moved", "busy"), "of 1"),
    "count": "sites",
    "close": "sites",
    "time_limit": "s",
    "min_area": "m²",
}
_RULES = {part.name for part in fields(Rules)}


def _labelled(form: Form) -> Iterator[tuple[Option, Topic]]:
    """The options that have a field, and that lack nothing which they need in the form."""
    for topic in TOPICS:
        for option in topic.options:
            if option.label and (not option.needs or form.get(option.needs)):
                yield option, topic


def _choices(option: Option, allows: Callable[[str], bool]) -> tuple[MenuItem, ...]:
    """The entries of an option's list. The default's value is empty, as that of any field not filled in."""
    choices = [choice for choice in option.value.choices if allows(choice.feature)]
    if option.value.control == "choice" and option.default is None:
        return (MenuItem("", "As usual"), *choices)
    return tuple(
        choice._replace(value="") if choice.value == option.default else choice for choice in choices
    )


def field_of(option: Option, section: str = "", allows: Callable[[str], bool] = lambda _: True) -> Field:
    """An option's field. `allows` says whether the question has a feature, by its name."""
    kind = option.value.control
    if kind == "text" and option.value.file:  # What may name a file is never typed.
        kind = "file"
    field = Field(
        option.name, option.label, kind, worded(option.hint, "app"), section, unit=_UNITS.get(option.name, "")
    )
    if option.default is True:
        return replace(field, name=_OPPOSITES.get(option.name, f"no_{option.name}"), goes_with=option.name)
    return replace(field, choices=_choices(option, allows))


def is_input(option: Option) -> bool:
    """Whether an option says how streets, people or timetables are read."""
    return option in TRANSIT.options or any(map(option.applies_to, (*READERS.values(), "read_demand")))


def input_fields(form: Form, prepared_mode: str | None = None) -> list[Field]:
    """The fields about the streets and the people. A prepared file has one way to travel."""
    start = str(form.get("start") or "files")
    has_streets = start in ("demo", "place", "files")
    only_mode = prepared_mode or ("walk" if form.get("gtfs") else None)
    found = []
    for option, topic in _labelled(form):
        is_read = option.applies_to(READERS.get(start, "")) or option.applies_to("read_demand")
        if is_read or (has_streets and topic is TRANSIT):
            is_shown = option.prominent or (topic is TRANSIT and option.name == "departure")
            field = field_of(option, "" if is_shown else topic.section)
            if option.name == "population" and start != "matrix":
                field = replace(field, choices=(WORLD_GRID,))
            if option.name == "mode" and only_mode:
                own = tuple(choice for choice in option.value.choices if choice.value == only_mode)
                cause = "They were prepared for that." if prepared_mode else "They walk to the stops."
                field = replace(field, choices=own, default=only_mode, hint=cause)
            found.append(field)
    return found


@cache
def file_roles() -> dict[str, Option]:
    """The options that a file may be given for, by their fields' names."""
    return {name: each for name, each in OPTIONS.items() if each.label and field_of(each).takes_file}


@dataclass(frozen=True)
class Aim:
    """An objective, for sites or for a line; or the existing sites as they are today."""

    kind: type[Objective]
    is_line: bool = False
    is_today: bool = False

    @property
    def id(self) -> str:
        """Its value in the form."""
        return f"line-{self.kind.name}" if self.is_line else self.kind.name

    @property
    def function(self) -> str:
        """The public function that answers it."""
        return "access" if self.is_today else "locate_path" if self.is_line else "locate"

    @property
    def command(self) -> str:
        """The command that does."""
        return "path" if self.is_line else "locate"

    @property
    def family(self) -> str:
        """What the planner wants, in plain words."""
        if self.is_line or self.kind.obnoxious:
            return "A line" if self.is_line else "Keep a nuisance away"
        return _LEADING.get(self.kind.name, "Reach or fairness")

    def supports(self, network: Space, *features: TaskFeature) -> bool:
        """Whether it can be answered on these streets or this matrix, with some further features."""
        own = (TaskFeature.PATH,) if self.is_line else ()
        return supports(self.kind, *own, *space_features(network), *features)

    def _offers(self, option: Option, network: Space, allows: Callable[[str], bool]) -> bool:
        if self.is_today and option.name not in _OF_TODAY:
            return False
        if not (option.applies_to(self.function) and allows(option.feature)):
            return False
        if option.trait:
            return bool(getattr(self.kind, option.trait))
        if any(part.name == option.keyword for kind in kinds() for part in fields(kind)):
            return self.kind.takes(option.keyword)
        if option.keyword in _RULES and not network.takes(option.keyword):
            return False
        if option.name == "direction":
            return network.mode != "walk" and bool(network.require_streets().direction.any())
        return len(_choices(option, allows)) != 1

    def _section(self, option: Option, topic: Topic, shown: tuple[str, ...]) -> str:
        """A task shows its own fields, and those that the objective cannot do without."""
        matters_most = option.name in ("inset", "separation") and self.kind.obnoxious
        is_the_aims = option.prominent and option.name not in ("count", "existing", "direction")
        return "" if option.name in shown or is_the_aims or matters_most else topic.section

    def fields(self, network: Space, form: Form) -> list[Field]:
        """The fields of the options that apply to it on these streets, as the form stands."""

        def allows(feature: str) -> bool:
            return not feature or self.supports(network, TaskFeature[feature])

        is_timed = form.get("cost") == "time" or is_time(form.get("radius"))
        if self.kind.obnoxious:
            is_timed = is_timed or form.get("haul_cost") == "time" or is_time(form.get("max_haul"))
        found, shown = [], TASKS[task_of(form)].fields
        for option, topic in _labelled(form):
            if self._offers(option, network, allows) and (
                is_timed or option.feature != TaskFeature.TIME.name
            ):
                field = field_of(option, self._section(option, topic, shown), allows)
                if option.name == "combine":
                    choices = (MenuItem("", "This scenario alone"), *_OVER_SCENARIOS)
                    field = replace(field, section="", choices=choices, hint="")
                if option.name == "radius":
                    field = replace(field, unit=trip_unit(network, form))
                if option.name == "count" and task_of(form) == "close":
                    field = replace(field, hint="0 only closes. 1 moves a site to a better place.")
                if option.name == "profile":
                    has_own_speeds = form.get("speed_column") or form.get("time_column")
                    field = replace(field, default="limits" if has_own_speeds else "typical")
                found.append(field)
                if option.name == _APART.goes_with:
                    found.append(replace(_APART, section=field.section))
        return found


def trip_unit(network: Space, form: Form) -> str:
    """The unit in which a form's trips are measured."""
    return network.unit or ("min" if form.get("cost") == "time" or is_time(form.get("radius")) else "m")


def tasks_for(network: Space, aim: Aim | None) -> list[str]:
    """Those that some streets allow. A line or a nuisance can only be added."""
    if aim is not None and (aim.is_line or aim.kind.obnoxious):
        return ["add"]
    plain = aims(network)["median"]
    features = {key: TaskFeature.__members__.get(task.feature) for key, task in TASKS.items() if task.feature}
    return [
        key
        for key in TASKS
        if key not in features or ((own := features[key]) and plain.supports(network, own))
    ]


def aims(network: Space) -> dict[str, Aim]:
    """Every question that some streets or a matrix allow, by its id."""
    every = [Aim(kind, is_line) for is_line in (False, True) for kind in kinds()]
    return {aim.id: aim for aim in every if aim.supports(network)}


def packed_field(field: Field) -> dict[str, Any]:
    """A field for the page."""
    shown = {
        name: getattr(field, name) for name in ("name", "label", "kind", "hint", "section", "default", "unit")
    }
    return shown | {"choices": [choice[:2] for choice in field.choices]}


def menu(network: Space) -> list[dict[str, Any]]:
    """The questions for the page, each with the fields of an empty form."""
    about = summaries()
    return [
        {
            "id": aim.id,
            "family": aim.family,
            "label": capital(about[aim.kind.name].removeprefix("Obnoxious: ").partition(":")[0].rstrip(".")),
            "meaning": "" if aim.is_line else aim.kind.meaning,
            "fields": [packed_field(field) for field in aim.fields(network, {})],
        }
        for aim in aims(network).values()
    ]
