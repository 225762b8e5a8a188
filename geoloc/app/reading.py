"""Read a study's streets and people. Where the streets are another town's, the user says what follows."""

from dataclasses import replace
from typing import Any

from geoloc.app.dropping import with_sure_roles
from geoloc.app.facilities import USUAL
from geoloc.app.forms import as_list
from geoloc.app.jobs import BackgroundJob
from geoloc.app.menus import file_roles
from geoloc.app.open_study import OpenStudy, OtherTown
from geoloc.app.roles import lies_elsewhere
from geoloc.app.scenarios import NamedScenario, differ_in_kind, usual_name
from geoloc.app.storage import completes
from geoloc.app.towns import Town, bounds_of, read_people, read_streets, reading_calls
from geoloc.app.verdicts import Bounds, verdict
from geoloc.app.work import ABOUT_THE_PEOPLE, Work
from geoloc.app.workspace import AppWorkspace
from geoloc.errors import InputError
from geoloc.model.space import Space
from geoloc.problem.same_town import check_same_town


def read(study: OpenStudy, *, ends_job: bool = False) -> BackgroundJob:
    """Read what the forms describe. New people, or another way to travel, make a scenario."""
    work = study.work
    work.require_decided()
    if work.is_read:
        return BackgroundJob("read", lambda _: study)
    reading_calls(work.reading, work.files)

    def run(job: BackgroundJob) -> OpenStudy | None:
        asked, earlier = work, work.town
        streets = read_streets(asked.reading, asked.files, earlier)
        if earlier is not None and not _is_same_town(earlier.network, streets[1]):
            with study.lock:
                if job.watcher.stopped or study.work.reading != asked.reading:
                    return None
                place = bounds_of(streets[1])
                if _is_bound(study) or _files_of(earlier):
                    study.ask(OtherTown(place, _going(study.work, place), not _is_bound(study)))
                    return study
                asked, earlier = _cleaned(study.work, place), None  # Nothing that was given is at stake.
                study.take(asked)
        town = read_people(asked.reading, asked.files, streets, earlier)
        with study.lock:
            if job.watcher.stopped or study.work.town is not earlier:
                return None
            _take(study, town)
        return study

    return study.start("read", run, ends_job=ends_job)


def _is_same_town(one: Space, other: Space) -> bool:
    try:
        check_same_town(one, other)
    except InputError:
        return False
    return True


def _is_bound(study: OpenStudy) -> bool:
    """Whether a study must keep its town."""
    return bool(study.folder.index.get("outside")) or study.work.has_answers or bool(study.work.scenarios)


def _files_of(town: Town) -> list[str]:
    return [key for role in file_roles() for key in as_list(town.form.get(role)) if key != "ghsl"]


def _take(study: OpenStudy, town: Town) -> None:
    work = study.work
    earlier = work.town
    if earlier is not None and completes(town.demand, earlier.demand):
        study.take(work.with_people(town))
    elif earlier is None or town.demand is earlier.demand:
        notices, other = study.notices, study.earlier
        study.take(work.with_same_people(town).on(town.network))
        study.tell(*notices, earlier=other)
    else:
        after = _beside(work, town, must_keep=bool(study.folder.index.get("outside")))
        study.take(after.on(town.network))
        notices = []
        if new := [f"“{each.name}”" for each in after.scenarios if each not in work.scenarios]:
            notices.append(
                f"{new[-1]} is a scenario of this study. Under Options, each option is measured in it."
            )
        if len(after.kept) > len(work.kept):
            notices.append(f"The answer that was on the map is kept as “{after.kept[-1].name}”.")
        study.tell(*notices)


def _beside(work: Work, town: Town, *, must_keep: bool) -> Work:
    """With a new reading, and with the earlier one too if anything rests on it."""
    earlier = work.town
    assert earlier is not None
    if work.shown and differ_in_kind(town, earlier, "column") and not any(map(work.is_shown, work.kept)):
        work = work.keeping(work.shown, "")
    work = replace(work, shown=None).tidied()
    if (known := next((each for each in work.towns if each.form == town.form), None)) is not None:
        town = known
    is_needed = earlier in [each.town for each in work.kept] + [each.town for each in work.parts]
    own = [each for each in work.scenarios if each.town is earlier]
    if not (is_needed or any(each.is_own for each in own) or differ_in_kind(town, earlier) or must_keep):
        work = replace(work, scenarios=tuple(each for each in work.scenarios if each not in own))
    elif not own and (is_needed or must_keep or work.scenarios):
        work = with_town_as_scenario(work)
    work = replace(work, town=town)
    return with_town_as_scenario(work) if work.scenarios else work


def with_town_as_scenario(work: Work, name: str = "") -> Work:
    """With a scenario for the town as it was read, unless there is one."""
    assert work.town is not None
    if any(each.town is work.town for each in work.scenarios):
        return work
    name = work.free_scenario_name(name or usual_name(work.town, work.files))
    return replace(work, scenarios=(*work.scenarios, NamedScenario.of(work.town, name)))


def _going(work: Work, place: Bounds | None) -> list[str]:
    """The files that belong to a new town: by where they lie or, failing that, by when they came."""
    assert work.town is not None
    forms = [work.town.form, *work.answer_forms]
    used = {key for form in forms for role in file_roles() for key in as_list(form.get(role))}

    def belongs(key: str) -> bool:
        bounds = verdict(key, work.files[key]).bounds
        if bounds is not None and place is not None:
            return not lies_elsewhere(bounds, place)
        return key not in used and (key in work.undecided or bool(work.roles_of(key)))

    return [key for key in work.files if key == work.origin[1] or belongs(key)]


def _cleaned(work: Work, place: Bounds | None) -> Work:
    """A start in another town: the kind of facility, the way to travel, and what was given for that town."""
    assert work.town is not None
    going, earlier = _going(work, place), work.town.form
    kept = {"start", "mode", "place", *(ABOUT_THE_PEOPLE if work.inputs.get("population") in going else ())}
    inputs = {
        name: value for name, value in work.inputs.items() if name in kept or value != earlier.get(name)
    }
    fresh = Work().with_question({"facility": work.question.get("facility", USUAL)})
    roles = {name: value for name, value in work.question.items() if name in file_roles()}
    question = {**fresh.question, **{name: keys for name, keys in roles.items() if as_list(keys)[0] in going}}
    fresh = replace(fresh, inputs=inputs, question=question, files=work.files, undecided=work.undecided)
    for key in work.files.keys() - going:
        fresh = fresh.without_roles(key)
    return with_sure_roles(replace(fresh, title=work.title))


def answer_other_town(workspace: AppWorkspace, study: OpenStudy, choice: str) -> OpenStudy:
    """Begin a "new" study with the other town, go on with it "here", or go "back" to this study's own."""
    with study.lock:
        work, other = study.work, study.other_town
        if other is None or work.town is None:
            return study
        clean = _cleaned(work, other.place)
        if choice == "here" and other.may_replace:
            study.change("the change of town", lambda _: clean)
            return study
        own = _as_it_was(study, other.files)
        if choice != "new":
            study.change("going back to the town", lambda _: replace(own, undecided=frozenset()))
            return study
    for key in work.files.keys() - other.files:
        clean = clean.without_file(key)
    new = workspace.begin(replace(clean, title=""))
    for key in other.files:
        if not _is_named_in(own, key):
            own = own.without_file(key)
    study.change("moving the other town’s files", lambda _: own)
    new.tell(f"“{study.name}” is under Studies.", earlier=study.id)
    return new


def for_other_facility(workspace: AppWorkspace, study: OpenStudy, facility: Any) -> OpenStudy:
    """Options for two kinds of facility do not compare. A new study gets copies of the town and the files."""
    work = study.work
    clean = Work(inputs=work.inputs, files=work.files, town=work.town, undecided=work.undecided)
    new = workspace.begin(clean.with_question({"facility": facility, "by": work.question.get("by")}))
    new.tell(
        f"“{study.name}” has options for another kind of facility, so this study is new, with its files. "
        "Say which of them lists the sites that are already there.",
        earlier=study.id,
    )
    return new


def _is_named_in(work: Work, key: str) -> bool:
    forms = [work.inputs, work.question, *work.answer_forms, *(town.form for town in work.towns)]
    return any(key in as_list(form.get(role)) for form in forms for role in file_roles())


def _as_it_was(study: OpenStudy, others: list[str]) -> Work:
    """With the forms that it had when they last described its own town."""
    work = study.work
    assert work.town is not None
    for each in study.history:
        is_own = each.town is work.town and each.is_read
        if is_own and not any(each.roles_of(key) and key not in _files_of(work.town) for key in others):
            return replace(work, inputs=each.inputs, question=each.question).without_missing_files()
    for key in others:
        work = work.without_roles(key)
    return work.in_town(study.work.town)
