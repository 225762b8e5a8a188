"""A form's question as the library takes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geoloc
from geoloc.app.drawn import DRAWINGS, Folder, sites_at
from geoloc.app.forms import as_list, filled_in, read_form, with_files
from geoloc.app.menus import Aim, Form, aims
from geoloc.app.tasks import TODAY, task_of
from geoloc.app.towns import Town
from geoloc.app.uploads import Files
from geoloc.errors import InputError
from geoloc.io.standards import names_other_files
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.space import Space
from geoloc.objectives.median import Median
from geoloc.problem.limits import MOST_SITES
from geoloc.words import counted

ON_THE_MAP = {name: each.plural for name, each in DRAWINGS.items()} | {"pinned": "Pins"}
"""The parts of a question's form that the map sets, and not a field."""


@dataclass(frozen=True, eq=False)
class Asked:
    """A question as the page has it, and as the library takes it."""

    town: Town
    aim: Aim
    form: Form
    keywords: dict[str, Any]
    """They lack the pins."""
    pinned: tuple[Site, ...]
    folder: Folder
    """It holds the drawn zones."""

    def with_pins(self, pins: Any) -> dict[str, Any]:
        """The keywords with the pinned sites, or with a file of them. A line must pass them."""
        if not self.pinned:
            return self.keywords
        return _with_source(self.keywords, "via" if self.aim.is_line else "fixed", pins)

    def solve(self) -> Any:
        """Put it to the public function."""
        demand, function = self.town.demand, getattr(geoloc, self.aim.function)
        pins: Any = self.pinned
        if self.aim.is_line and pins:
            pins = self.folder.write_sites("pinned-sites.csv", demand.network, pins)
        keywords = with_files(self.with_pins(pins), "path")
        if self.aim.is_today:
            return function(demand.network, demand, keywords.pop("existing"), **keywords)
        return function(demand.network, demand, self.aim.kind.name, **keywords)


def aim_in(network: Space, form: Form) -> Aim | None:
    """The question that a form has chosen, if these streets allow it."""
    if task_of(form) == TODAY:
        return Aim(Median, is_today=True)
    return aims(network).get(str(form.get("objective")))


def asking_form(network: Space, form: Form) -> dict[str, Any]:
    """All of a form that decides the answer. While it stays the same, an answer is up to date."""
    aim = aim_in(network, form)
    fields = aim.fields(network, form) if aim else []
    names = {field.name for field in fields}
    drawn = {name: form[name] for name, each in DRAWINGS.items() if form.get(name) and each.option in names}
    if task_of(form) == TODAY:
        return {"task": TODAY} | filled_in(fields, form) | drawn
    pins = {"pinned": form["pinned"]} if form.get("pinned") else {}
    asked = {"objective": form.get("objective")} | filled_in(fields, form) | drawn | pins
    return asked | {"scenarios": form["scenarios"]} if "combine" in asked else asked


def read_question(town: Town, form: Form, files: Files, parent: Path, known: Sequence[Site] = ()) -> Asked:
    """A form's question. A pin on one of the `known` sites is that site, with its name."""
    aim, folder = aim_in(town.network, form), Folder(parent)
    if aim is None:
        raise InputError("Choose a question from the list.", option="objective")
    form = asking_form(town.network, form)
    fields = aim.fields(town.network, form)
    keywords = read_form(fields, form, files)
    _join_sensitive(keywords)
    if any(names_other_files(Path(each.path)) for each in as_list(keywords.get("standards"))):
        raise InputError(
            "These standards name other files, which the app does not follow. "
            "Give the polygons themselves, with the columns radius and share.",
            option="standards",
        )
    for name, drawing in DRAWINGS.items():
        if shapes := as_list(form.get(name)):
            if drawing.shape == "point":
                keywords.pop(drawing.option, None)
            keywords = _with_source(keywords, drawing.option, folder.write_drawn(drawing, shapes))
    if "existing" not in keywords and (aim.is_today or keywords.get("close")):
        raise InputError("This needs the sites that are already there. Choose their file.", option="existing")
    pinned = sites_at(town, form["pinned"], known) if "pinned" in form else ()
    if any(field.name == "count" for field in fields):
        _check_count(keywords, len(pinned))
    return Asked(town, aim, form, keywords, pinned, folder)


def _with_source(keywords: dict[str, Any], name: str, source: Any) -> dict[str, Any]:
    return keywords | {name: [*as_list(keywords[name]), source] if name in keywords else source}


def _join_sensitive(keywords: dict[str, Any]) -> None:
    """The sensitive places and their distances are two fields, and one keyword."""
    if apart := keywords.pop("apart", None):
        if "sensitive" not in keywords:
            raise InputError("Choose the sensitive places, or leave their distance out.", option="sensitive")
        pairs = [(source, apart) for source in as_list(keywords["sensitive"])]
        keywords["sensitive"] = pairs if len(pairs) > 1 else pairs[0]


def _check_count(keywords: dict[str, Any], pins: int) -> None:
    count = keywords.get("count", 1)
    if count > MOST_SITES:
        raise InputError(f"The app places at most {MOST_SITES:,} sites. Lower `count`, or use the command.")
    is_free = "count" not in keywords and not keywords.keys().isdisjoint(("budget", "target"))
    if pins and count <= pins and not (is_free or keywords.get("close")):
        raise InputError(
            f"`count` includes the pinned sites, so with {counted(pins, 'pin')} nothing is left to find. "
            f"Raise it above {pins}, or unpin one."
        )


def outdated(solved: Form, network: Space, form: Form, *, is_moved: bool = False) -> list[str]:
    """The fields of a form that have changed since it was solved. A look at today changes no other answer."""
    asked = asking_form(network, {**form, "task": solved.get("task")})
    return changes_between(solved, asked, is_moved=is_moved)


def changes_between(solved: Form, asked: Form, *, is_moved: bool) -> list[str]:
    """The fields that make two questions differ. Sites that were moved have their own number and pins."""
    ignored = ("count", "pinned", "time_limit") if is_moved else ("time_limit",)
    usual = {"count": "1"}
    return [
        name
        for name in {**solved, **asked}
        if name not in ignored and solved.get(name, usual.get(name)) != asked.get(name, usual.get(name))
    ]


def is_better(one: Result, other: Result) -> bool:
    """Whether one answer to a question has a better value than another."""
    return one.question.can_be_asked and one.question.objective.sign * (one.value - other.value) < 0
