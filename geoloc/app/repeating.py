"""The command and the Python that repeat a scenario outside the app."""

import json
import math
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geoloc.app.asking import Asked, read_question
from geoloc.app.drawn import Folder
from geoloc.app.forms import with_files
from geoloc.app.restoring import restored_form
from geoloc.app.scenarios import Scenario
from geoloc.app.towns import Calls, Town, reading_calls
from geoloc.app.uploads import Source
from geoloc.app.work import Work
from geoloc.io.commands import command_line
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.options import OPTIONS, find
from geoloc.options.units import is_time

_ONLY_FOR_A_SEARCH = (
    "count",
    "budget",
    "site_cost",
    "separation",
    "target",
    "time_limit",
    "max_haul",
    "min_area",
    "frontage",
)
_OF_EACH_SITE = ("capacity", "attraction")


class Recipe:
    """A scenario as calls of the public functions. Its folder has the small files that they read."""

    def __init__(self, scenario: Scenario, town: Town, work: Work, study_file: str, parent: Path) -> None:
        form, files, result = scenario.form, dict(work.files), scenario.answer
        restored = Folder(parent)
        if not form or work.lacks_files(form):
            form, made = restored_form(scenario.result, restored)
            files |= made
        self.note = ""
        """Why it scores sites, and does not search."""
        is_given = not scenario.is_line and bool(scenario.cut_short or result.rank or not result.searched)
        if is_given:
            form = {name: value for name, value in form.items() if name != "pinned"}
        asked = read_question(town, form, files, parent, scenario.result.sites)
        self.folder = asked.folder
        for key in files.keys() & map(str, asked.form.values()):
            if files[key].is_made:
                shutil.copy(files[key].path, self.folder.path)
        self._aim = asked.aim
        self._study = Source(study_file, study_file)
        self._calls = self._reading(town, work)
        keywords = self._scoring(asked, result) if is_given else self._searching(asked)
        self._calls[asked.aim.function] = {"objective": result.objective} | keywords
        if scenario.cut_short and scenario.moved is None:
            self.note = "The search was stopped, and another may end elsewhere. "
            self.note += "These search again." if scenario.is_line else "So these score the sites on the map."

    def _reading(self, town: Town, work: Work) -> Calls:
        """Where the files are gone, the study's own file has the streets and the people."""
        calls = {"read_demand": {}} if work.lacks_files(town.form) else reading_calls(town.form, work.files)
        if next(iter(calls)) != "read_demand":
            return calls
        people = calls["read_demand"] if "source" in calls["read_demand"] else None
        return {"read_study": {}} | ({"read_demand": people} if people else {})

    def _searching(self, asked: Asked) -> dict[str, Any]:
        return asked.with_pins(asked.pinned and self._written("pinned-sites.csv", asked, asked.pinned))

    def _written(self, name: str, asked: Asked, sites: Sequence[Site], **columns: Any) -> Source:
        """Only by air is a given site measured from the outline of its plot."""
        by_air = asked.aim.kind.obnoxious and asked.keywords.get("cost", "air") == "air"
        by_air = by_air and not is_time(asked.keywords.get("radius"))
        return self.folder.write_sites(name, asked.town.network, sites, plots=by_air, **columns)

    def _scoring(self, asked: Asked, result: Result) -> dict[str, Any]:
        """With every site fixed, nothing is left to find."""
        assert result.question.can_be_asked
        network, plan = asked.town.network, result.question.with_fixed(result.sites).plan
        keywords = {name: value for name, value in asked.keywords.items() if name not in _ONLY_FOR_A_SEARCH}
        if result.question.rules.haul_cost is not None:  # The unit of `max_haul` may have implied it.
            keywords["haul_cost"] = result.question.rules.haul_cost
        columns = {}
        if network.site_nodes is None:  # A site may have left its candidate, so it brings its own values.
            keywords.pop("candidates", None)
            for name in _OF_EACH_SITE:
                if isinstance(keywords.get(name), str | list):
                    keywords[name] = f"own_{name}"
                    columns[f"own_{name}"] = getattr(plan, f"fixed_{name}")
                    if (of_existing := getattr(plan, f"existing_{name}")) is not None:
                        is_list = isinstance(of_existing, tuple)
                        keywords[f"existing_{name}"] = list(of_existing) if is_list else of_existing
        if result.kappa is not None:  # Another number of sites would calibrate it otherwise.
            keywords.pop("aversion", None)
            keywords["kappa"] = result.kappa
        keywords = {name: value for name, value in keywords.items() if name not in ("close", "closable")}
        if closed := result.closed_positions:
            may_close = [int(position in closed) for position in range(len(result.question.existing))]
            keywords |= {"close": len(closed), "closable": may_close}
        keywords["count"] = len(result.sites)
        if result.sites:
            keywords["fixed"] = self._written("my-sites.csv", asked, result.sites, **columns)
        return keywords

    @property
    def files(self) -> list[str]:
        """The files of drawn zones and placed sites that the command and the Python read."""
        return sorted(path.name for path in self.folder.path.iterdir())

    @property
    def reads_study(self) -> bool:
        """Whether they read the study's own file."""
        return "read_study" in self._calls

    def command(self) -> str:
        """The command, quoted for this system's shell."""
        words = ["geoloc", self._aim.command]
        for function, keywords in self._calls.items():
            if function == "read_study":
                words += OPTIONS["streets"].arguments(self._study.name)
            for keyword, value in with_files(keywords, "name").items():
                # The command finds the trips to the question's own sites by itself.
                if not (function == "build_matrix" and keyword in ("sites", "include")):
                    words += find(keyword, function).arguments(value)
        words += OPTIONS["map"].arguments("report.html")
        return command_line(words)

    def python(self) -> str:
        """A script."""
        lines = ["import geoloc", ""]
        for function, keywords in self._calls.items():
            if function == "read_study":
                lines.append(f"study = geoloc.read_study({_literal(self._study.name)})")
                lines.append("network, demand = study.network, study.demand")
                continue
            target, arguments = _SIGNATURES.get(function, ("network", []))
            named = [f"{name}={_literal(value)}" for name, value in with_files(keywords, "name").items()]
            lines.append(f"{target} = geoloc.{function}({', '.join([*arguments, *named])})")
        return "\n".join([*lines, "print(result)", 'result.save("report.html")', ""])


_SIGNATURES = {
    "read_demand": ("demand", ["network"]),
    "build_matrix": ("network, demand", ["network", "demand"]),
    "locate": ("result", ["network", "demand"]),
    "locate_path": ("result", ["network", "demand"]),
}
"""What each function gives and is given. The others give the network."""


def _literal(value: Any) -> str:
    if value == math.inf:
        return 'float("inf")'
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
