"""Several named answers about one town, which are saved and presented together."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, MutableMapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from geoloc.api.solving import measure
from geoloc.api.studies.contents import Contents
from geoloc.api.studies.given_scenarios import GivenScenarios
from geoloc.api.studies.grid import KeptScores
from geoloc.api.studies.paper import Grid, grid_of, measured, paper_of
from geoloc.api.studies.people import everyone_in, misfit, other_people, people_in
from geoloc.api.studies.private_answers import with_people
from geoloc.api.studies.saved_rows import (
    SavedRows,
    refuse_nesting,
)
from geoloc.api.studies.stored import Reader, Writer
from geoloc.errors import InputError
from geoloc.io.gathering import gather, passed_on
from geoloc.io.prepared_file import is_study
from geoloc.io.read_demand import read_demand
from geoloc.io.read_network import read_network
from geoloc.io.studies.file import (
    Written,
    check_study_file,
    in_layers,
    is_about,
    is_gathered,
    reading,
    rewrite_study,
    write_study,
)
from geoloc.io.studies.fingerprints import OTHER_PRIVACY
from geoloc.io.studies.rows import (
    MATRIX,
    MEASUREMENTS,
    METADATA,
    NOTE,
    OPTION,
    PRESENTATION,
    SCENARIO,
    SCORES,
    TITLE,
    Key,
    row_digest,
)
from geoloc.io.tables.unpacking import existing_path
from geoloc.model.access_result import Access
from geoloc.model.answer import Answer
from geoloc.model.demand import Demand, people_needed
from geoloc.model.network import Site
from geoloc.model.result_sets import Score
from geoloc.model.scenario import Scenario
from geoloc.model.space import Space
from geoloc.model.study import Measurements, NestedStudy, Paper
from geoloc.problem.same_town import sites_on
from geoloc.progress import log
from geoloc.report.files import check_format, read_presentation, save_json
from geoloc.report.scenario_frame import grid_frame
from geoloc.words import listing, printable


class Study(MutableMapping[str, Any]):
    """An ordered mapping of names to answers about one town.

    A value may be any answer, or a `Score`, which becomes the `Result` of its sites. What `alternatives`,
    `phases` and `sensitivity` give may be values too. The paper shows those as parts, and not as options.
    An answer on other people, streets or timetables brings its scenario.

    Parameters
    ----------
    options
        The first answers, by name.
    scenarios
        `Scenario`s by name, or a file of them. Today and every option are measured in each. What one leaves
        out is as in the paper's today.
    title
        The heading of the paper.
    text
        A Markdown file of your own sections for the paper. It is read now, and the study keeps what it holds.
    demand
        The people, for a study that is to be saved before it has an answer.

    Attributes
    ----------
    metadata
        Plain JSON values by name, which the file keeps for other programs, such as the app.
    notes
        The same about single answers, by their names. A note goes when its answer is replaced or removed.

    Raises
    ------
    InputError
        If a name is not text, a value is not an answer, or it or a scenario is of another town.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> study = geoloc.Study({"One": geoloc.locate(network, demand)}, title="Libraries")
    >>> study["Two"] = geoloc.locate(network, demand, count=2)
    >>> list(study)
    ['One', 'Two']
    """

    def __init__(
        self,
        options: Mapping[str, Any] | Iterable[tuple[str, Any]] = (),
        *,
        scenarios: Mapping[str, Scenario] | str | PathLike[str] | None = None,
        title: str | None = None,
        text: str | PathLike[str] | None = None,
        demand: Demand | None = None,
    ) -> None:
        if title is not None and not isinstance(title, str):
            raise InputError(f"`title` is {title!r}. Give it as text.")
        if demand is not None and not isinstance(demand, Demand):
            raise InputError(f"The people are a {type(demand).__name__}. Read them with geoloc.read_demand.")
        self.title = title
        self._presentation = read_presentation(text=text).kept
        self.metadata: dict[str, Any] = {}
        self.notes: dict[str, Any] = {}
        self._demand = demand
        self._answers: dict[str, Answer | Study] = {}
        self._given = GivenScenarios()
        self._saved: dict[Path, SavedRows] = {}
        self._measured: tuple[list[Any], Measurements | None] = ([], None)
        """What a private file keeps of the paper, and the answers that it was measured for."""
        try:
            named = dict(options)
        except (TypeError, ValueError):
            raise InputError(
                'A study needs a name for each answer: Study({"Two clinics": result}).'
            ) from None
        self.update(named)
        if scenarios is not None:
            self._add_scenarios(scenarios)

    def __getitem__(self, name: str) -> Any:
        return self._answers[name]

    def __setitem__(self, name: str, answer: Any) -> None:
        check_name(name)
        if isinstance(answer, Score) and (answer.nearest or answer.supply):
            answer = answer.as_evaluation()  # A result could not hold its figures.
        elif isinstance(answer, Score) and answer.question.can_be_asked:
            answer = measure(answer.question)
        if not isinstance(answer, Answer | Study):
            raise InputError(
                f'"{name}" is a {type(answer).__name__}, not an answer. '
                "Give what `locate` returns, or score your own sites with `evaluate`."
            )
        if answer is self:
            raise InputError(f'"{name}" is this very study. Add its answers one by one instead.')
        if isinstance(answer, Study):
            refuse_nesting(name, answer)
        own = list(_people_of(answer))
        for demand in own:
            if cause := self._misfit(demand):
                raise InputError(f'"{name}" does not fit in this study: {cause}. Begin another study.')
        if self.get(name) is not answer:
            self.notes.pop(name, None)
            self._given.scores.pop(name, None)
        self._demand = self._demand or own[0]
        self._answers[name] = answer
        self._share_people()

    def _people(self) -> list[Demand]:
        """Its own first, and then all that its answers and its scenarios are about."""
        found = [*filter(None, [self._demand]), *people_in(self._answers), *people_in(self._given.read)]
        return list(dict.fromkeys(found))

    def _misfit(self, demand: Demand) -> str | None:
        return None if self._demand is None else misfit(self._people(), demand)

    def _share_people(self) -> None:
        """Where it holds some single people both by area and exactly, every answer gets the exact ones."""
        people = self._people()
        gathered = [each for each in people if each.gathered is not None]
        for exact in [each for each in people if each.gathered is None]:
            if any(not other_people(each, exact) for each in gathered):
                self.take_people(exact)

    @property
    def scenarios(self) -> dict[str, Scenario]:
        """Those that it was given, by name. The dict may be changed."""
        return self._given.named

    @scenarios.setter
    def scenarios(self, scenarios: Mapping[str, Scenario] | str | PathLike[str]) -> None:
        self._given.named = {}
        self._add_scenarios(scenarios)

    def _add_scenarios(self, scenarios: Any) -> None:
        if self._demand is None and isinstance(scenarios, Mapping):
            self.scenarios.update(scenarios)  # They are read once it is known whom they are about.
        else:
            self._given.add(scenarios, self._people_of_today())
            self._read_scenarios()

    def _people_of_today(self) -> Demand:
        """Those of the first option that has existing sites, or else of the first."""
        answers = [each for each in self.values() if not isinstance(each, Study)]
        answers.sort(key=lambda each: (not each.question.existing, isinstance(each, Access)))
        return everyone_in(answers[0]) if answers else self.demand

    def _take_scenarios(self, other: "Study") -> None:
        """Those of another study of its town, with what that has measured in them."""
        self._given = replace(other._given, named=dict(other._given.named), scores=dict(other._given.scores))

    def _read_scenarios(self) -> dict[str, Scenario]:
        """Read those that were put into `scenarios` since the last time."""
        new = self._given.unread(self._people_of_today()) if self.scenarios else {}
        for name, scenario in new.items():
            check_name(name)
            if scenario.demand and (cause := self._misfit(scenario.demand)):
                raise InputError(f'The scenario "{name}" does not fit in this study: {cause}. Leave it out.')
        self._given.accept(new)
        self._share_people()
        return self._given.read

    def take_people(self, demand: Demand) -> None:
        """Give a study of single people their exact homes again, which any new answer on them does too.

        Its answers can then be asked again, and its paper can have other neighbourhoods.

        Parameters
        ----------
        demand
            The people, read from their file as they were for the study.

        Raises
        ------
        InputError
            If they are other people, or have no exact homes either.
        """
        held = [each for each in self._people() if not other_people(each, demand)]
        if not held:
            raise InputError(
                f"These are not the study's people: {other_people(self.demand, demand)}. "
                "Read them as they were read for it."
            )
        if all(each.gathered is None for each in held):
            return
        if demand.gathered is not None:
            raise people_needed(demand, "`take_people`")
        if self.demand in held:
            self._demand = demand
        for kind, named in ((OPTION, self._answers), (SCENARIO, self._given.read)):
            for name, old in named.items():
                named[name] = new = rejoined(old, demand)
                if kind == SCENARIO and self.scenarios.get(name) is old:
                    self.scenarios[name] = new
                for saved in self._saved.values():
                    if saved.frozen.get((kind, name)) is old:
                        saved.frozen[kind, name] = new

    def __delitem__(self, name: str) -> None:
        del self._answers[name]
        self.notes.pop(name, None)

    def __iter__(self) -> Iterator[str]:
        return iter(self._answers)

    def __len__(self) -> int:
        return len(self._answers)

    def __repr__(self) -> str:
        return f"<Study: {listing(list(self), 5) or 'no options'}>"

    @property
    def demand(self) -> Demand:
        """The people of its first answer, of whom further questions may be asked."""
        if self._demand is None:
            raise InputError("This study is empty. Add an answer first.")
        return self._demand

    @property
    def network(self) -> Space:
        """The streets, or the matrix."""
        return self.demand.network

    @property
    def existing(self) -> tuple[Site, ...]:
        """The existing sites of the first answer that has any, or else the sites of the first `Access`."""
        answer, sites = self._today()
        return sites_on(self.network, answer.question.network, sites) if answer else ()

    def _today(self) -> tuple[Answer | None, tuple[Site, ...]]:
        """The answer that tells what is there today, with those sites. It is the first if none has any."""
        answers = [each for each in self.values() if not isinstance(each, Study)]
        found = [(each, each.question.existing) for each in answers]
        found += [(each, each.sites) for each in answers if isinstance(each, Access)]
        return next((each for each in found if each[1]), (next(iter(answers), None), ()))

    def table(self) -> Any:
        """Today and every option, measured in each of the study's scenarios.

        Returns
        -------
        pandas.DataFrame
            With `scenario`, `option` ("Today" for today), `mean`, `max`, `within_radius` and `share_within`.
            People are counted within the first radius that was asked for in the scenario's unit, if any.
            `attrs` has each scenario's `unit` and `radius`. An option that cannot be measured in a scenario
            has NaN there, and the log says why.

        Raises
        ------
        InputError
            If the study has no option, or a scenario cannot be read.

        Examples
        --------
        >>> import geoloc
        >>> futures = {"On foot": geoloc.Scenario(), "There and back": geoloc.Scenario(direction="round")}
        >>> study = geoloc.Study({"One library": geoloc.locate(*geoloc.load_demo())}, scenarios=futures)
        >>> study.table()["scenario"].tolist()
        ['On foot', 'There and back']
        """
        grid = self._grid()
        return grid_frame(grid.names, grid.scenarios)

    def _grid(self, contents: Contents | None = None, **which: bool) -> Grid:
        grid = grid_of(self, self._read_scenarios(), self._given.scores, contents, **which)
        self._given.keep(grid.kept)
        return grid

    def to_dict(self) -> dict[str, Any]:
        """The title, and under "options" each answer's own `to_dict()` by its name."""
        return {"title": self.title, "options": {name: each.to_dict() for name, each in self.items()}}

    def save(
        self,
        path: str | PathLike[str],
        *,
        tiles: str | None = None,
        title: str | None = None,
        by: Any = None,
        name_column: str | None = None,
        each_site_out: bool = False,
        units: str | None = None,
        page_size: str | None = None,
        text: str | PathLike[str] | None = None,
        author: str | None = None,
        site_noun: str | None = None,
        people_noun: str | None = None,
        currency: str | None = None,
    ) -> None:
        """Write the study's own file, its paper or its table, whole or not at all.

        Parameters
        ----------
        path
            A .gpkg holds the streets, the people (single ones only by area), the questions and the answers.
            If it holds this study already, only the changes are written, and what others have saved
            there stays.
            A .html, .pdf or .docx is the paper, and a .csv its table of options.
            The other formats are those of `Result.save`.
        tiles
            A background for a page, which then needs a connection.
        title
            The heading of the paper, in place of the study's own.
        by, name_column
            The paper's neighbourhoods, as in `locate`. By default they are the first that an option was asked
            with, or else areas with about as many people each.
        each_site_out
            The paper then shows today and every option with each of its sites out in turn, worst first.
        units, page_size
            As in `Result.save`.
        text, author, site_noun, people_noun, currency
            As in `Result.save`. With a .gpkg, the study keeps these for every later paper.

        Raises
        ------
        InputError
            If the format is unknown, or the file cannot be written, is one of the inputs, holds another
            town, or holds a different answer under one of these names.

        Examples
        --------
        >>> import geoloc
        >>> study = geoloc.Study({"One library": geoloc.locate(*geoloc.load_demo())})
        >>> study.save("libraries.gpkg")
        """
        suffix = check_format(path)
        presentation: dict[str, Any] = {
            "units": units,
            "page_size": page_size,
            "text": text,
            "author": author,
            "site_noun": site_noun,
            "people_noun": people_noun,
            "currency": currency,
        }
        shown = read_presentation(**presentation)
        if suffix == ".gpkg":
            self._presentation |= shown.kept
            self._save_file(Path(path), is_private=True)
        elif suffix == ".json":
            save_json(self.to_dict(), path, self._inputs())
        else:
            paper = self.paper(by, name_column, each_site_out=each_site_out)
            paper.save(path, tiles=tiles, title=title, **presentation)

    def paper(self, by: Any = None, name_column: str | None = None, *, each_site_out: bool = False) -> Paper:
        """The options measured alike, as `save` writes them. It prints, maps and saves as an answer does."""
        self._read_scenarios()
        paper = paper_of(self, self._inputs(), by, name_column, each_site_out=each_site_out)
        return replace(paper, presentation=dict(self._presentation))

    def to_geodataframe(self) -> Any:
        """The rows of each option's `to_geodataframe()`, with its letter and its name."""
        return self.paper().to_geodataframe()

    def explore(
        self, *, tiles: str | None = None, m: Any = None, name: str | None = None, title: str | None = None
    ) -> Any:
        """One map of all the options, with the keywords of `Result.explore`."""
        return self.paper().explore(tiles=tiles, m=m, name=name, title=title)

    def __str__(self) -> str:
        return str(self.paper()) if self else repr(self)

    def _repr_html_(self) -> str | None:
        return self.paper()._repr_html_() if self else None

    def _save_file(self, path: Path, *, is_private: bool) -> None:
        """A private file holds single people only by area."""
        self._read_scenarios()
        saved = self._saved.setdefault(_real(path), SavedRows({}, {}))
        town = town_in(path, self._people() or [self.demand])
        if is_private and town.private and is_study(path) and not is_gathered(path):
            _make_private(check_study_file(path, town, ()), saved)
        outcome = self._merge_into(path, town, saved, is_private=is_private)
        has_others = outcome.overtaken or any(
            kind == OPTION and name not in self for kind, name in outcome.keys
        )
        exact = [each for each in self._people() if each.private and each.gathered is None]
        if is_private and has_others and exact:
            whole = read_study(path)  # Its paper has the others' answers too.
            for people in exact:
                with suppress(InputError):  # Somebody else has removed their answers.
                    whole.take_people(people)
            whole._merge_into(path, whole.demand, whole._saved[_real(path)], is_private=True)
        if others := [f"“{name}”" for kind, name in outcome.keys if kind == OPTION and name not in self]:
            log(f"{path.name} also holds {listing(others, 5)}.")
        if outcome.overtaken:
            names = listing([f"“{name}”" for name in outcome.overtaken], 5)
            log(f"Somebody else has replaced or removed {names} in {path.name}, and their change stays.")

    def _merge_into(self, path: Path, town: Demand, saved: SavedRows, *, is_private: bool) -> Written:
        demand = passed_on(town) if is_private else town
        values, writer = self._values(town, is_private=is_private), Writer(demand, is_private=is_private)
        versions = {key: saved.version(key, value, writer) for key, value in values.items()}
        outcome = write_study(path, demand, versions, saved.history, self._inputs())
        saved.remember({key: each.digest for key, each in versions.items()} | outcome.written, values)
        return outcome

    def _measurements(self) -> Measurements | None:
        """Those of its paper, if it has one and is about single people."""
        if not any(each.private for each in self._people()):
            return None
        answers = self._named_answers()
        if answers != self._measured[0] or self._measured[1] is None:
            self._measured = answers, None
            with suppress(InputError):
                inner = [each._measurements() for each in self.values() if isinstance(each, Study)]
                self._measured = answers, replace(measured(self).found, inner=tuple(filter(None, inner)))
        return self._measured[1]

    def _named_answers(self) -> list[Any]:
        return [
            (name, each._named_answers() if isinstance(each, Study) else each) for name, each in self.items()
        ]

    def _scores_to_keep(self) -> KeptScores:
        with suppress(InputError):  # It has no option yet.
            if self._given.read or len(self._people()) > 1 or self.demand.private or self.network.built:
                return self._grid(only_to_keep=True).kept
        return {}

    def _values(self, town: Demand, *, is_private: bool) -> dict[Key, Any]:
        """What each row of its file holds. `town` has the file's own people."""
        if not is_private:  # A working copy is saved at every change, and so measures nothing.
            return self._rows(town, None, self._given.scores)
        return self._rows(town, self._measurements(), self._scores_to_keep())

    def _rows(self, town: Demand, measurements: Measurements | None, scores: KeptScores) -> dict[Key, Any]:
        values: dict[Key, Any] = {(OPTION, name): answer for name, answer in self.items()}
        values |= {(SCENARIO, name): scenario for name, scenario in self._given.read.items()}
        values |= {(NOTE, name): note for name, note in self.notes.items() if name in self}
        values |= {(METADATA, name): value for name, value in self.metadata.items()}
        if self.title is not None:
            values[TITLE] = self.title
        if self._presentation:
            values[PRESENTATION] = self._presentation
        if in_layers(town) is None:
            values[MATRIX] = town
        if scores:
            values[SCORES] = scores
        if measurements is not None:
            values[MEASUREMENTS] = measurements
        return values

    def _inputs(self) -> list[str]:
        """The files that were read, which no output may overwrite."""
        files = [file for each in self._people() for file in (*each.network.files, *each.files)]
        files += self._given.files
        for answer in self._answers.values():
            files += answer._inputs() if isinstance(answer, Study) else answer.question.files
        return files


def save_working_copy(study: Study, path: Path) -> None:
    """Save a study that is not to be passed on. It keeps the exact people, unless its file has lost them."""
    is_private = any(each.gathered for each in study._people()) or is_gathered(path)
    study._save_file(path, is_private=is_private)


def replace_working_copy(study: Study, scratch: Path, path: Path) -> None:
    """Save one in place of a file that holds other people. It is written as `scratch` first."""
    save_working_copy(study, scratch)
    scratch.replace(path)
    study._saved[_real(path)] = study._saved.pop(_real(scratch))


def town_in(path: Path, people: Sequence[Demand]) -> Demand:
    """The people that a file has, or is to have, as its own. One that some others cannot join is refused."""
    first = people[0]
    if not is_study(path) or (not people[1:] and is_about(path, first)):
        return first
    theirs = read_study(path)
    for each in people:
        if cause := theirs._misfit(each):
            raise InputError(f"Cannot add to the study in {path.name}: {cause}. Choose another name.")
    return next((each for each in people if not other_people(each, theirs.demand)), theirs.demand)


def rejoined(answer: Any, demand: Demand) -> Any:
    """An answer or a scenario from a private study, or a study within that, with the exact people."""
    if not isinstance(answer, Study):
        return with_people(answer, demand)
    if not any(each.gathered and not other_people(each, demand) for each in answer._people()):
        return answer
    return Study(with_people(dict(answer), demand), title=answer.title)


def _make_private(path: Path, saved: SavedRows) -> None:
    """Take the exact homes out of a study's file, and keep it as it was under another name."""
    theirs = read_study(path)
    if not theirs.demand.private:
        raise InputError(f"Cannot add to the study in {path.name}: {OTHER_PRIVACY}. Choose another name.")
    read = {key: each[-1] for key, each in theirs._saved[_real(path)].history.items()}
    demand, unsaved = gather(theirs.demand), SavedRows({}, {})
    writer, values = Writer(demand, is_private=True), theirs._values(theirs.demand, is_private=True)
    versions = {key: unsaved.version(key, value, writer) for key, value in values.items()}
    names = (f"{path.stem}-exact{f'-{number}' if number > 1 else ''}.gpkg" for number in count(1))
    copy = next(each for each in map(path.with_name, names) if not each.exists())
    written = rewrite_study(path, demand, versions, read, copy).written
    for key, history in saved.history.items():
        history[:] = [written[key] if each == read.get(key) else each for each in history]
    log(
        f"{path.name} held the exact homes of single people, and is saved without them. {copy.name} has "
        "them, and serves as the file of people: do not pass it on."
    )


def check_name(name: object) -> None:
    """Refuse what cannot name an answer in a study."""
    if not isinstance(name, str) or not name.strip() or printable(name) != name:
        raise InputError(f"An option's name is {name!r}. Give a line of text.")


def _people_of(answer: Any) -> Iterable[Demand]:
    return (answer._people() or [answer.demand]) if isinstance(answer, Study) else people_in(answer)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (pathlib raises at "~draft.gpkg")


def read_study(path: str | PathLike[str]) -> Study:
    """Open a study's file. It needs none of the files that its questions were read from.

    Parameters
    ----------
    path
        A .gpkg file that `Study.save` or --study wrote.

    Returns
    -------
    Study
        Its answers are as they were saved. Ask further questions of its `network` and `demand`. Single
        people are in it only by area, so read their file again, for that `network`.

    Raises
    ------
    InputError
        If the file holds no study, was damaged, or is from a later release.

    Examples
    --------
    >>> import geoloc
    >>> result = geoloc.locate(*geoloc.load_demo())
    >>> geoloc.Study({"One library": result}).save("libraries.gpkg")
    >>> geoloc.read_study("libraries.gpkg")["One library"].to_dict() == result.to_dict()
    True
    """
    file = existing_path(path)
    with reading(file) as (texts, read_part):
        on_streets = None if MATRIX in texts else read_demand(read_network(file), file)
        reader = Reader(on_streets, read_part, str(file))
        demand = on_streets or reader.value(texts[MATRIX])
        study = Study(title=json.loads(texts.get(TITLE, "null")), demand=demand)
        study._presentation = json.loads(texts.get(PRESENTATION, "{}"))
        for name in [name for kind, name in texts if kind == OPTION]:
            answer = reader.value(texts[OPTION, name])
            if isinstance(answer, NestedStudy):
                answer = Study(answer.answers, title=answer.title, demand=None if answer.answers else demand)
            elif not isinstance(answer, Answer):
                raise TypeError(f'"{name}" is no answer')
            study[name] = answer
        given = {name: reader.value(text) for (kind, name), text in texts.items() if kind == SCENARIO}
        if not all(isinstance(each, Scenario) for each in given.values()):
            raise TypeError("a scenario is none")
        scores = reader.value(texts[SCORES]) if SCORES in texts else {}
        study._given = GivenScenarios(dict(given), given, scores)
        study.notes, study.metadata = (
            {name: json.loads(text) for (kind, name), text in texts.items() if kind == wanted}
            for wanted in (NOTE, METADATA)
        )
        measurements = reader.value(texts[MEASUREMENTS]) if MEASUREMENTS in texts else None
        for people in study._people():
            if people.gathered is not None:
                people.gathered.measurements = measurements
    study._measured = study._named_answers(), measurements
    study._saved[_real(file)] = saved = SavedRows({}, {})
    saved.remember(
        {key: row_digest(key, text) for key, text in texts.items()}, study._rows(demand, measurements, scores)
    )
    return study
