"""Write files whole or not at all, and never over an input."""

import errno
import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from geoloc.errors import InputError
from geoloc.io.sidecars import dataset_files

Paths = Iterable[str | PathLike[str]]

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_SCRATCH = ".geoloc-"


@contextmanager
def explaining(target: str | PathLike[str]) -> Iterator[None]:
    """Turn the system's refusal to write into one message."""
    try:
        yield
    except OSError as error:
        remedy = "Free some space" if error.errno in _NO_ROOM else "Close it elsewhere"
        raise InputError(
            f"Cannot write {target}: {error.strerror or error}. {remedy}, or choose another place."
        ) from error


def check_target(path: str | PathLike[str], inputs: Paths = ()) -> Path:
    """Refuse a place that cannot take a new file. Return the file itself, where the path is a link to it."""
    target = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises at a name such as "~draft.csv")
    with explaining(target):
        if target.is_symlink() and (real := Path(os.path.realpath(target))).suffix == target.suffix:
            target = real
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {target}: there is no folder {target.parent}. Create it first.")
        if target.is_dir():
            raise InputError(f"Cannot write {target}: it is a folder. Give a file name.")
        _check_replaceable(dataset_files(target), target, inputs)
    return target


def try_target(path: str | PathLike[str], inputs: Paths = ()) -> Path:
    """Check a place, and write a trial file beside it, before any work is spent on it."""
    target = check_target(path, inputs)
    with explaining(target), _scratch_folder(target) as scratch:
        (scratch / target.name).write_bytes(b"\n")
    return target


def is_input(file: Path, inputs: Paths) -> bool:
    """Whether a file is one of the inputs, or a part of one, under any of its names."""
    sources = {Path(os.path.expanduser(source)) for source in inputs}  # noqa: PTH111
    sources |= {Path(os.path.realpath(source)) for source in sources}
    return file.exists() and any(file.samefile(part) for source in sources for part in dataset_files(source))


def _check_replaceable(files: Iterable[Path], target: Path, inputs: Paths) -> None:
    inputs = list(inputs)
    for file in filter(Path.exists, files):
        subject = f"Cannot write {target}: {'it' if file == target else file.name}"
        if is_input(file, inputs):
            raise InputError(f"{subject} is one of the inputs. Choose another name.")
        if not file.is_file():
            raise InputError(f"{subject} is not an ordinary file. Choose another name.")
        if not os.access(file, os.W_OK):
            raise InputError(f"{subject} is read-only. Allow writing to it, or choose another name.")


@contextmanager
def _scratch_folder(target: Path) -> Iterator[Path]:
    """On the target's own disk, where a file can be renamed into place in one step."""
    for left in target.parent.glob(f"{_SCRATCH}{'[0-9a-z_]' * 8}"):
        with _holding(left) as is_abandoned:
            if is_abandoned:
                shutil.rmtree(left, ignore_errors=True)
    folder = target.parent / f"{_SCRATCH}{secrets.token_hex(4)}"
    with _holding(folder):
        # On Windows, a folder that is made private gives its files an access list that a rename keeps.
        folder.mkdir()
        with suppress(OSError):  # The disk has no permissions.
            folder.chmod(folder.stat().st_mode & ~(stat.S_IRWXG | stat.S_IRWXO))
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _holding(folder: Path) -> Iterator[bool]:
    """Lock a scratch folder, and say whether that could be done. The system frees a killed writer's lock."""
    from filelock import FileLock

    lock = FileLock(folder.with_name(f"{folder.name}.lock"))
    with suppress(OSError, NotImplementedError):  # Another writer has it, or the disk has no locks.
        lock.acquire(timeout=0)
    try:
        yield lock.is_locked
    finally:
        if lock.is_locked:
            lock.release()
            with suppress(OSError):
                Path(lock.lock_file).unlink()


@contextmanager
def writing(path: str | PathLike[str], inputs: Paths = (), outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch path of the same name; on success move it, and any files beside it, into place.

    The old file's sidecars go with it, as do the `outdated` files.
    """
    inputs = list(inputs)
    target = check_target(path, inputs)
    with explaining(target), _scratch_folder(target) as scratch:
        yield scratch / target.name
        moves = {file: target.parent / file.name for file in sorted(scratch.iterdir())}
        old = [part for file in (*moves.values(), *outdated) for part in dataset_files(file)]
        _check_replaceable(old, target, inputs)
        for file, destination in moves.items():
            _settle(file, destination)
        if len(moves) == 1 and set(old) <= {target}:
            (scratch / target.name).replace(target)
        else:
            _exchange(moves, old, target)


def _settle(file: Path, destination: Path) -> None:
    """A network disk or a quota may report a failed write only when the file is synced."""
    with file.open("r+b") as opened:
        os.fsync(opened.fileno())
    with suppress(OSError):  # There is no old file, or the disk has no permissions.
        shutil.copymode(destination, file)


def _exchange(moves: dict[Path, Path], old: Iterable[Path], target: Path) -> None:
    """Replace several files, and put the old ones back if one of them is locked."""
    aside = Path(tempfile.mkdtemp(prefix=".geoloc-old-", dir=target.parent))
    done: list[tuple[Path, Path]] = []
    try:
        for source, destination in [*((file, aside / file.name) for file in old), *moves.items()]:
            if os.path.lexists(source):
                source.replace(destination)
                done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.replace(source)
        aside.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)
