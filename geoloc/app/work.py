"""All that the user has set and found in a study, as one frozen value. Each change makes another."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import count
from pathlib import Path
from typing import Any

from geoloc.api.studies.study import rejoined
from geoloc.app.asking import aim_in, asking_form
from geoloc.app.drawn import Folder, Spot, is_same_spot, spot
from geoloc.app.facilities import FILLED_IN, USUAL, question_for, with_known_facility
from geoloc.app.forms import as_list
from geoloc.app.menus import READERS, WORLD_GRID, Form, field_of, file_roles, is_input, trip_unit
from geoloc.app.proposals import Proposal, StudyPart
from geoloc.app.restoring import restored_form
from geoloc.app.scenarios import NamedScenario
from geoloc.app.tasks import TASKS, TODAY, changes_for, finds_count
from geoloc.app.towns import Town, bounds_of, reading_form
from geoloc.app.uploads import Files, Source
from geoloc.app.verdicts import Bounds, verdict
from geoloc.errors import InputError
from geoloc.io.osm_tags import is_osm
from geoloc.model.network import Site
from geoloc.model.space import Space
from geoloc.options import OPTIONS
from geoloc.options.facilities import FACILITIES
from geoloc.options.units import read_amount
from geoloc.words import listing, printable

LAST_SEARCH = "Last search"
"""The name, in the study's file, of the answer on the map while it is not kept."""

_LONGEST_NAME = 100
_ORIGINS = {"files": "streets", "matrix": "matrix", "place": "place"}
"""The field that names the town, for the ways to start that have one."""
ABOUT_THE_PEOPLE = ("column", "groups", "population_layer", "population_crs", "decimal", "encoding", "key")
_ABOUT_THE_STREETS = ("layer", "crs", "where", "direction_column", "direction_values", "nodes")


@dataclass(frozen=True, eq=False)
class Work:
    """The forms, the files, the answer on the map and those that were kept."""

    inputs: Form = field(default_factory=lambda: {"start": "demo", "mode": FACILITIES[USUAL].mode})
    question: Form = field(default_factory=lambda: {"facility": USUAL, **question_for(FACILITIES[USUAL])})
    files: Files = field(default_factory=dict)
    title: str = ""
    shown: Proposal | None = None
    kept: tuple[Proposal, ...] = ()
    parts: tuple[StudyPart, ...] = ()
    town: Town | None = None
    """The last reading, on which the answer on the map rests. If there are scenarios, it is one of theirs."""
    scenarios: tuple[NamedScenario, ...] = ()
    undecided: frozenset[str] = frozenset()
    """The files whose role the user has still to say."""
    paper: Form = field(default_factory=dict)
    """The planner's own text and words for the paper."""

    @property
    def towns(self) -> list[Town]:
        """Every reading that it holds."""
        others = [each.town for held in (self.scenarios, self.kept, self.parts) for each in held]
        return list(dict.fromkeys(filter(None, [*others, self.town])))

    @property
    def reading(self) -> dict[str, Any]:
        """All of its forms that decides what is read."""
        return reading_form(self.inputs, self.question, self.files)

    @property
    def is_read(self) -> bool:
        """Whether the town is the one that the forms describe."""
        return self.town is not None and self.town.form == self.reading

    @property
    def place(self) -> Bounds | None:
        """Where the chosen streets are, if that is known."""
        key = self.origin[1]
        if self.town is not None and origin_of(self.town.form) == self.origin:
            return bounds_of(self.town.network)
        is_dropped = key in list(self.files) and self.files[key].is_copy
        return verdict(key, self.files[key]).bounds if is_dropped else None

    @property
    def proposals(self) -> Iterator[Proposal]:
        """Every proposal that a page may name."""
        yield from filter(None, [self.shown])
        yield from self.kept
        for part in self.parts:
            yield from part.members

    @property
    def names(self) -> dict[str, Any]:
        """The user's words for a site and for the people, among the other fields of the paper."""
        facility = FACILITIES.get(str(self.question.get("facility")))
        return _merged({"site_noun": facility and facility.noun}, self.paper)

    @property
    def answer_forms(self) -> list[Form]:
        """The questions of all its answers."""
        return [*(each.form for each in self.proposals), *(each.form for each in self.parts)]

    @property
    def has_answers(self) -> bool:
        """Whether anything in it rests on the streets and the people as they were read."""
        return bool(self.shown or self.kept or self.parts)

    @property
    def origin(self) -> tuple[Any, Any]:
        """The way to start, with the place's name or the file's id."""
        return origin_of(self.inputs)

    def require_decided(self) -> None:
        """Refuse to go on while a file that was dropped would be passed over."""
        if names := [self.file_name(key) for key in self.files if key in self.undecided]:
            what = f"what {listing(names, 4)} {'are' if names[1:] else 'is'}"
            raise InputError(f"First say {what}, or choose “Not used”.", option="files")

    # The forms

    def with_inputs(self, changes: Form) -> "Work":
        """What was said of one file does not hold for the next."""
        inputs = dict(self.inputs)
        for name, outdated in (
            ("population", (*ABOUT_THE_PEOPLE, "join")),
            ("join", ("column", "groups")),
            ("streets", _ABOUT_THE_STREETS if inputs.get("streets") else ()),
        ):
            if name in changes and changes[name] != inputs.get(name):
                inputs = {key: value for key, value in inputs.items() if key not in outdated}
        return replace(self, inputs=_merged(inputs, changes))

    def with_question(self, changes: Form) -> "Work":
        """A kind of facility, or a task, fills in its own choices in place of those of the one before."""
        changes, work = with_known_facility(changes), self
        facility = FACILITIES.get(
            str(changes.get("facility") or self.question.get("facility")), FACILITIES[USUAL]
        )
        if changes.get("facility") in list(FACILITIES):
            cleared = changes_for("add", self.question, facility.objective) | dict.fromkeys(
                (*FILLED_IN, "task")
            )
            changes, work = (
                cleared | question_for(facility) | changes,
                self.with_inputs({"mode": facility.mode}),
            )
        elif changes.get("task") in list(TASKS):
            changes = changes_for(changes["task"], self.question, facility.objective) | changes
        question = _merged(self.question, changes)
        return replace(work, question=question | ({} if "radius" in changes else self._radius_for(question)))

    def _radius_for(self, question: Form) -> dict[str, str]:
        """A bare number keeps its unit when trips come to be measured in another: 4 minutes are not 4 m."""
        amount = read_amount(str(self.question.get("radius", "")))
        if self.town is None or amount is None or amount.unit is not None:
            return {}
        before, after = (trip_unit(self.town.network, form) for form in (self.question, question))
        return {} if before == after else {"radius": f"{self.question['radius']} {before}"}

    def in_town(self, town: Town | None) -> "Work":
        """On one of its readings, with the forms that describe it."""
        if town is None or (town is self.town and self.is_read):
            return self
        shown = self.shown if town is self.town else None
        sites = {name: town.form.get(name) for name in ("existing", "candidates") if "gtfs" in town.form}
        work = replace(
            self, town=town, inputs=town.inputs, question=_merged(self.question, sites), shown=shown
        )
        return work.on(town.network)

    def in_scenario(self, scenario: NamedScenario) -> "Work":
        """With a scenario's people and travel in its forms."""
        others = {
            name
            for each in self.scenarios
            for name in each.travel
            if each.travel[name] == self.question.get(name)
        }
        shared = {"cost", "direction", "profile"}
        travel = dict.fromkeys(others - shared) | dict(scenario.travel)
        return self.in_town(scenario.town).with_question(travel)

    # The files

    def _files_for(self, role: str) -> list[Any]:
        return as_list((self.inputs if is_input(file_roles()[role]) else self.question).get(role))

    def _with_files_for(self, role: str, keys: Sequence[str], *, keep_start: bool = False) -> "Work":
        keys = list(dict.fromkeys(keys))
        changes: dict[str, Any] = {role: keys if len(keys) > 1 else next(iter(keys), None)}
        if not is_input(file_roles()[role]):
            return self.with_question(changes)
        start = next((start for start, name in _ORIGINS.items() if name == role), None)
        if start and keys and not keep_start:
            changes["start"] = start
        return (
            replace(self, inputs=_merged(self.inputs, changes)) if keep_start else self.with_inputs(changes)
        )

    def roles_of(self, key: str) -> list[str]:
        """The fields that have chosen a file."""
        return [role for role in file_roles() if key in self._files_for(role)]

    def with_role(self, key: str, role: str, *, alone: bool = False) -> "Work":
        """Give a file to one more field: beside its other files if it takes several, unless `alone`."""
        if key not in self.files or role not in file_roles():
            raise InputError("The study no longer has this file. Drop it again.")
        others = self._files_for(role) if file_roles()[role].value.repeats and not alone else []
        return replace(self._with_files_for(role, [*others, key]), undecided=self.undecided - {key})

    def without_roles(self, key: str) -> "Work":
        """Take a file from every field that has chosen it, and ask no more what it is."""
        work = replace(self, undecided=self.undecided - {key})
        for role in self.roles_of(key):
            work = work._with_files_for(role, [each for each in work._files_for(role) if each != key])
        return work

    def without_file(self, key: str) -> "Work":
        """Take a file from the study."""
        files = {other: source for other, source in self.files.items() if other != key}
        return replace(self.without_roles(key), files=files)

    def with_file(self, key: str, source: Source) -> "Work":
        """Add a file, unless the study has it."""
        return replace(self, files={**self.files, key: self.files.get(key, source)})

    def in_place_of(self, old: str, key: str) -> "Work":
        """Give a corrected file the roles of the earlier one, and all that was said of that."""
        work = self
        for role in self.roles_of(old):
            keys = [key if each == old else each for each in work._files_for(role)]
            work = work._with_files_for(role, keys, keep_start=True)
        return work

    def file_name(self, key: str) -> str:
        """A file's name, with a number if an earlier file has it too."""
        name = Path(self.files[key].name).name
        number = [other for other, each in self.files.items() if Path(each.name).name == name].index(key) + 1
        return f"{name} ({number})" if number > 1 else name

    def lacks_files(self, form: Form) -> bool:
        """Whether a form names a file that was removed, or that stayed on another computer."""
        return any(self._missing_files(form))

    def without_missing_files(self) -> "Work":
        """With no such file in its own forms."""
        missing = [*self._missing_files(self.inputs), *self._missing_files(self.question)]
        return reduce(Work.without_roles, missing, self)

    def _missing_files(self, form: Form) -> Iterator[str]:
        for role, option in file_roles().items():
            # The way to start has the same name in one form as a line's first terminal in the other.
            words = READERS if role == "start" else [choice.value for choice in field_of(option).choices]
            known = [*self.files, *words, WORLD_GRID.value]
            yield from (key for key in as_list(form.get(role)) if key not in known and not is_osm(key))

    # The sites

    @property
    def pins(self) -> list[Spot]:
        """Where the pinned sites stand."""
        return as_list(self.question.get("pinned"))

    def pinned_and_loose(self) -> tuple[list[bool], list[Spot]]:
        """Whether each site on the map is pinned, and the pins that are on none of them."""
        loose = list(self.pins)
        flags = []
        for place in self.shown.spots if self.shown else ():
            pin = next((each for each in loose if is_same_spot(each, place)), None)
            flags.append(pin is not None)
            if pin is not None:
                loose.remove(pin)
        return flags, loose

    def with_sites(self, sites: Sequence[Site], pinned: Sequence[bool]) -> "Work":
        """Other sites on the map. The question follows: it has their pins, and their number."""
        assert self.shown is not None
        network = self.shown.result.question.network
        pins = [spot(network, site) for site, is_pinned in zip(sites, pinned, strict=True) if is_pinned]
        changes: dict[str, Any] = {"pinned": [*self.pinned_and_loose()[1], *pins]}
        if len(sites) != len(self.shown.sites):
            changes["count"] = str(len(sites))
        return replace(self.with_question(changes), shown=self.shown.with_sites(sites))

    def with_count_of_the_map(self) -> "Work":
        """Asking for as many sites as the map has, whatever was typed or opened since."""
        if self.shown is None or self.shown.is_line or finds_count(self.question):
            return self.with_question({"task": None}) if self.question.get("task") == TODAY else self
        loose = self.pinned_and_loose()[1]
        changes = {
            "task": None,
            "count": str(len(self.shown.sites)),
            "pinned": [pin for pin in self.pins if pin not in loose],
        }
        if (
            self.question.get("count", "1") == changes["count"]
            and not loose
            and self.question.get("task") != TODAY
        ):
            return self
        return self.with_question(changes)

    def with_sites_as_found(self) -> "Work":
        """Undo every move since the search."""
        if self.shown is None:
            return self
        changes = {name: self.shown.form.get(name) for name in ("count", "pinned")}
        return replace(self.with_question(changes), shown=self.shown.as_found())

    # The options

    def free_name(self, wanted: str) -> str:
        """A line of text that names no other answer in the study."""
        taken = {LAST_SEARCH, *(each.name for each in self.kept), *(each.name for each in self.parts)}
        return _free(wanted, taken, "Option", len(self.kept) + 1)

    def free_scenario_name(self, wanted: str) -> str:
        """A line of text that names no other scenario."""
        return _free(wanted, {each.name for each in self.scenarios}, "Scenario", len(self.scenarios) + 1)

    def renaming(self, key: Any, name: str) -> "Work":
        """With another name for an option or a scenario."""
        kept = tuple(
            each.changed(name=self.free_name(name)) if each.id == key and each.name != name else each
            for each in self.kept
        )
        scenarios = tuple(
            replace(each, name=self.free_scenario_name(name), is_own=True)
            if each.id == key and each.name != name
            else each
            for each in self.scenarios
        )
        return replace(self, kept=kept, scenarios=scenarios)

    def tidied(self) -> "Work":
        """Without the follow-ups of answers that are gone, and with its scenarios named in its question."""
        kept, shown = {each.plan_id for each in self.kept}, self.shown.plan_id if self.shown else ""
        parts = tuple(each for each in self.parts if each.about in kept or shown.startswith(each.about))
        names = [each.name for each in self.scenarios] if self.scenarios[1:] else None
        return replace(self, parts=parts, question=_merged(self.question, {"scenarios": names}))

    def is_shown(self, kept: Proposal) -> bool:
        """Whether an option is the one on the map."""
        shown = self.shown
        if shown is None or shown.moved is None:
            return shown is not None and shown.result is kept.result
        return kept.baseline is not None and kept.sites == shown.moved and kept.form == shown.form

    def keeping(self, proposal: Proposal, name: str) -> "Work":
        """Keep an option. To keep the last one again, as a double click does, changes nothing."""
        is_current = self.shown is not None and proposal.result is self.shown.result
        kept = proposal.kept_as(self.free_name(name), self.question if is_current else proposal.form)
        if self.kept and name.strip() in ("", self.kept[-1].name):
            last = self.kept[-1]
            if last.result is kept.result and last.draft == kept.draft:
                return self
        return replace(self, kept=(*self.kept, kept))

    def forgetting(self, key: Any) -> "Work":
        """Without an option, a part or a scenario. If the map was that scenario's, it turns to another."""
        kept = tuple(each for each in self.kept if each.id != key)
        parts = tuple(each for each in self.parts if each.id != key)
        scenarios = tuple(each for each in self.scenarios if each.id != key)
        if (kept, parts, scenarios) == (self.kept, self.parts, self.scenarios):
            return self
        work = replace(self, kept=kept, parts=parts, scenarios=scenarios)
        if scenarios and not any(each.town is self.town for each in scenarios):
            return work.in_scenario(scenarios[0])
        return work

    def showing(self, proposal: Proposal, scratch: Path) -> tuple["Work", Folder]:
        """Put a proposal on the map, and its question in the form. The folder holds any files made for it."""
        folder, work = Folder(scratch), self.in_town(proposal.town)
        form, draft = proposal.form, proposal.draft or proposal.form
        if not form or self.lacks_files(form) or self.lacks_files(draft):
            restored, files = restored_form(proposal.result, folder)
            form, draft = (self._mended(each, restored) if each else restored for each in (form, draft))
            form = asking_form(proposal.result.question.network, form)
            for key in files.keys() & map(str, [*form.values(), *draft.values()]):
                work = work.with_file(key, files[key])
        question = {"facility": self.question.get("facility"), **draft, "task": None}
        return replace(work, shown=proposal.changed(form=form), question=_merged({}, question)), folder

    def _mended(self, form: Form, restored: Form) -> dict[str, Any]:
        """A form with restored files for those that it lacks, and with values for the columns of those."""
        lost = [name for name in form if self.lacks_files({name: form[name]})]
        if lost:
            lost += [name for name in form if name in OPTIONS and OPTIONS[name].value.control == "each"]
        if "sensitive" in lost:
            lost.append("apart")
        return _merged(form, {name: restored.get(name) for name in lost})

    def on(self, network: Space) -> "Work":
        """With a question that some streets or a matrix allow."""
        return self if aim_in(network, self.question) else self.with_question({"objective": "median"})

    def with_same_people(self, town: Town) -> "Work":
        """With a reading that has the people of the last, in place of that one."""
        return self._with_town(town, lambda answer: answer)

    def with_people(self, town: Town) -> "Work":
        """With the exact people in the answers that were read from a private study."""
        return self._with_town(town, lambda answer: rejoined(answer, town.demand))

    def _with_town(self, town: Town, renew: Callable[[Any], Any]) -> "Work":
        answers = [each.result for each in self.proposals] + [each.answer for each in self.parts]
        again = {id(answer): renew(answer) for answer in answers}

        def own(earlier: Town | None) -> Town | None:
            return town if earlier is self.town else earlier

        def renewed(each: Proposal) -> Proposal:
            return each.changed(result=again[id(each.result)], town=own(each.town))

        return replace(
            self,
            town=town,
            shown=self.shown and renewed(self.shown),
            kept=tuple(map(renewed, self.kept)),
            parts=tuple(
                StudyPart.of(each.name, again[id(each.answer)], each.form, each.about, own(each.town))
                for each in self.parts
            ),
            scenarios=tuple(
                replace(each, town=town, value=replace(each.value, demand=town.demand))
                if each.town is self.town
                else each
                for each in self.scenarios
            ),
        )


def origin_of(inputs: Form) -> tuple[Any, Any]:
    """A form's way to start, with the place's name or the file's id."""
    start = inputs.get("start")
    return start, inputs.get(_ORIGINS.get(str(start), "")) or None


def _free(wanted: str, taken: set[str], noun: str, first: int) -> str:
    stem = printable(" ".join(wanted.split()))[:_LONGEST_NAME].strip()
    if not stem:
        return next(name for n in count(first) if (name := f"{noun} {n}") not in taken)
    return next(name for n in count(1) if (name := f"{stem} ({n})" if n > 1 else stem) not in taken)


def _merged(form: Form, changes: Mapping[str, Any]) -> dict[str, Any]:
    """A form with some changes, and without its empty fields."""
    return {name: value for name, value in {**form, **changes}.items() if value}
