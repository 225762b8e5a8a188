"""The command and the Python that repeat a proposal outside the app."""

import json
import math
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geoloc.app.asking import Asked, read_question
from geoloc.app.drawn import Folder
from geoloc.app.forms import with_files
from geoloc.app.proposals import Proposal
from geoloc.app.restoring import restored_form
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
_REDRAWN = 'These search for the best boundaries. Yours are in the layer "areas" of the GeoPackage.'


class Recipe:
    """A proposal as calls of the public functions. Its folder has the small files that they read."""

    def __init__(self, proposal: Proposal, town: Town, work: Work, study_file: str, parent: Path) -> None:
        form, files, result = proposal.form, dict(work.files), proposal.answer
        restored = Folder(parent)
        if not form or work.lacks_files(form):
            form, made = restored_form(proposal.result, restored)
            files |= made
        self.note = ""
        """Why it scores sites, and does not search."""
        is_given = not proposal.is_line and bool(proposal.cut_short or result.rank or not result.searched)
        if result.question.rules.scenarios:
            is_given, self.note = (
                True,
                "It was chosen for several scenarios. These score its sites in one of them.",
            )
        if result.areas is not None:
            is_given, self.note = False, "" if result.searched else _REDRAWN
        if is_given:
            form = {name: value for name, value in form.items() if name not in ("pinned", "combine")}
        asked = read_question(town, form, files, parent, proposal.result.sites)
        self.folder = asked.folder
        for key in files.keys() & map(str, asked.form.values()):
            if files[key].is_made:
                shutil.copy(files[key].path, self.folder.path)
        self._command, function = asked.aim.command, asked.aim.function
        self._study = Source(study_file, study_file)
        self._calls = self._reading(town, work)
        keywords = self._scoring(asked, result) if is_given else self._searching(asked)
        if is_given and result.unserved and result.sites:
            self._command = function = "evaluate"
            keywords = self._without_room(asked, result, keywords)
        self._calls[function] = {"objective": result.objective} | keywords
        if proposal.cut_short and proposal.moved is None:
            self.note = "The search was stopped, and another may end elsewhere. "
            self.note += "These search again." if proposal.is_line else "So these score the sites on the map."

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

    def _without_room(self, asked: Asked, result: Result, scoring: dict[str, Any]) -> dict[str, Any]:
        """A search refuses sites that cannot hold everyone, and `evaluate` counts those who get no place."""
        keywords = {
            name: value for name, value in scoring.items() if name not in ("count", "close", "closable")
        }
        if closed := result.closed_positions:
            existing, held = result.question.existing, (result.capacities or ())[len(result.sites) :]
            staying = [position for position in range(len(existing)) if position not in closed]
            for name in ("existing", "existing_capacity", "sites_column"):
                keywords.pop(name, None)
            if staying:
                keywords["existing"] = self._written("staying.csv", asked, [existing[at] for at in staying])
                keywords["existing_capacity"] = [held[at] for at in staying]
        return {"sites": keywords.pop("fixed"), "together": True, "search": False} | keywords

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
        words = ["geoloc", self._command]
        for function, keywords in self._calls.items():
            if function == "read_study":
                words += [*OPTIONS["streets"].arguments(self._study.name), OPTIONS["afresh"].flag]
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
    "evaluate": ("result", ["network", "demand"]),
    "locate_path": ("result", ["network", "demand"]),
}
"""What each function gives and is given. The others give the network."""


def _literal(value: Any) -> str:
    if value == math.inf:
        return 'float("inf")'
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
