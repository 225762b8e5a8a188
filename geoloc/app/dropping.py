"""Take dropped files into a study. None that it has is removed for them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from geoloc.app.attachments import manifest_of
from geoloc.app.open_study import OpenStudy
from geoloc.app.roles import judge, lies_elsewhere
from geoloc.app.towns import people_columns
from geoloc.app.upload_checks import SIDECARS
from geoloc.app.uploads import Files, Uploads, parts_of
from geoloc.app.verdicts import Content, verdict
from geoloc.app.work import Work
from geoloc.app.workspace import AppWorkspace
from geoloc.errors import GeolocError
from geoloc.io.prepared_file import is_study
from geoloc.io.scenario_files import ScenarioFile
from geoloc.io.tables.unpacking import format_suffix
from geoloc.words import listing

_MOST_NAMED = 6


def drop(
    workspace: AppWorkspace, study: OpenStudy, dropped: Files, role: str, skipped: Sequence[str]
) -> OpenStudy:
    """Take files that came together, for one field or for wherever they fit. Each study among them opens."""
    notices = list(skipped)
    whole = [key for key, each in dropped.items() if not role and _is_a_study(Path(each.path))]
    if whole:
        opened = [workspace.open_file(Path(dropped[key].path), as_copy=True) for key in reversed(whole)]
        study, dropped = opened.pop(), {key: each for key, each in dropped.items() if key not in whole}
        notices += study.notices
        if opened:
            notices.append(f"Also added to your studies: {listing([f'“{each.name}”' for each in opened])}.")
        if dropped:
            notices.append(f"The other files are in this study: {_names(dropped)}.")
    dropped, completed = _with_their_parts(dropped, study.work.files, workspace.uploads)
    found = {key: verdict(key, each) for key, each in dropped.items()}  # This is slow, so it holds no lock.
    if stray := {
        key: each for key, each in dropped.items() if found[key].content == Content.TEXT and not role
    }:
        notices.append(f"Skipped, as neither a table nor a map: {_names(stray)}.")
    taken = {key: each for key, each in dropped.items() if key not in stray}
    with study.lock:
        before = study.work
        if taken:
            study.change("the dropped files", lambda work: _adopted(work, taken, completed, role))
        study.tell(*notices, *_displaced(before, study.work))
    return study


def _is_a_study(path: Path) -> bool:
    return format_suffix(path) == ".gpkg" and (is_study(path) or bool(manifest_of(path)))


def _names(files: Files) -> str:
    return listing([each.name for each in files.values()], _MOST_NAMED)


def _with_their_parts(dropped: Files, held: Files, uploads: Uploads) -> tuple[Files, dict[str, str]]:
    """The parts of a Shapefile may come one at a time. It also gives the new ids of files that grew."""
    joined, completed = dict(dropped), dict[str, str]()
    for key, source in dropped.items():
        new = parts_of(Path(source.path))
        for old, earlier in held.items():
            parts = parts_of(Path(earlier.path))
            suffixes = [format_suffix(each) for each in (*parts, *new)]
            is_same_stem = Path(earlier.name).stem == Path(source.name).stem
            is_one_file = sum(each not in SIDECARS for each in suffixes) <= 1 and len(set(suffixes)) == len(
                suffixes
            )
            if is_same_stem and is_one_file and earlier.is_copy and old not in completed and key in joined:
                whole = uploads.gathered([*parts, *new])
                if len(whole) == 1:  # A table takes no sidecar, whatever its name.
                    del joined[key]
                    joined |= whole
                    completed[old] = next(iter(whole))
    return joined, completed


def _adopted(work: Work, dropped: Files, completed: dict[str, str], role: str) -> Work:
    held = work.files
    for key, source in dropped.items():
        work = work.with_file(key, source)
    for old, key in completed.items():
        work = work.in_place_of(old, key).without_file(old)
    if role:
        for position, key in enumerate(dropped):
            work = work.with_role(key, role, alone=position == 0)
        return work
    for key, source in dropped.items():
        if key not in held and (earlier := _corrected(work, key)):
            work = work.in_place_of(earlier, key)
        elif not work.roles_of(key) and verdict(key, source).content != Content.SCENARIOS:
            work = replace(work, undecided=work.undecided | {key})
        if work.town is None and work.inputs.get("start") == "demo" and not source.is_made:
            work = work.with_inputs({"start": "files"})  # Whoever brings files does not mean the demo.
    return with_sure_roles(work)


def _corrected(work: Work, key: str) -> str | None:
    """The file in use that has a new one's name, its kind of content and its place."""
    new = verdict(key, work.files[key])
    for old, source in work.files.items():
        if old != key and source.name == work.files[key].name and work.roles_of(old):
            earlier = verdict(old, source)
            if earlier.content == new.content and not lies_elsewhere(new.bounds, earlier.bounds):
                return old
    return None


def with_sure_roles(work: Work) -> Work:
    """Give the undecided files those roles that are not in doubt."""
    named = _named_by_scenarios(work)
    work = replace(
        work, undecided=frozenset(key for key in work.undecided if work.files[key].name not in named)
    )
    waiting = {key: each for key, each in work.files.items() if key in work.undecided}
    roles = judge(waiting, {**work.question, **work.inputs}, work.place, has_counts=_has_counts(work))
    for role, keys in roles.items():
        for key in keys:
            work = work.with_role(key, role, alone=role != "gtfs")
    return work


def _named_by_scenarios(work: Work) -> set[str]:
    """The files that belong to a file of scenarios, and so have no role in the question itself."""
    dropped = {key: each for key, each in work.files.items() if each.is_copy}
    paths = [each.path for key, each in dropped.items() if verdict(key, each).content == Content.SCENARIOS]
    return {
        name for path in paths for name in ScenarioFile(path, lambda name: PureWindowsPath(name).name).files
    }


def _has_counts(work: Work) -> bool:
    """Whether the people's own file says how many they are."""
    try:
        columns = people_columns(work.inputs, work.files)
    except GeolocError:
        return False
    return bool(work.inputs.get("column") or columns.likeliest) or columns.rows is None


def _displaced(before: Work, after: Work) -> list[str]:
    names = [after.file_name(key) for key in after.files if before.roles_of(key) and not after.roles_of(key)]
    return [f"No longer in use, and still in the study: {listing(names, _MOST_NAMED)}."] if names else []
