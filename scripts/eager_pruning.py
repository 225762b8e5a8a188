"""Show that a test fails when a rule that prunes is 1% too eager: python -m scripts.eager_pruning [WORD ...]

Each rule in `scripts/pruning_rules.py` is changed in turn, in a temporary copy of the project, and its one
test is run. Words select the rules whose file, text or test holds one of them.
"""

import multiprocessing
import os
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import numba
import pytest

from scripts.pruning_rules import RULES, Rule

ROOT = Path(__file__).parents[1]
_COPIED = ("geoloc", "tests", "benchmarks")
_LIBRARIES = ["geopandas", "networkx", "numba", "pytest", "scipy.optimize", "scipy.spatial"]


class _Failures:
    """A pytest plugin that lists the cases whose assertions fail. A crash or a hang shows nothing."""

    def __init__(self) -> None:
        self.cases: list[str] = []

    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[None]) -> None:
        if call.excinfo and call.excinfo.errisinstance(AssertionError):
            self.cases.append(item.name)


def run_test(copy: Path, test: str, compiled: bool) -> tuple[bool, list[str]]:
    """Whether a test passes on a copy, and its first case that fails. It needs a process of its own."""
    os.chdir(copy)
    sys.path.insert(0, str(copy))
    sys.dont_write_bytecode = True
    os.environ["NUMBA_DISABLE_JIT"] = "0" if compiled else "1"
    numba.config.reload_config()
    failures = _Failures()
    with redirect_stdout(StringIO()):
        status = pytest.main([test, "--all-seeds", "-x", "--tb=no", "--timeout=60"], [failures])
    return status == pytest.ExitCode.OK, failures.cases


def main(words: list[str]) -> int:
    """Print a line for each rule, and return 1 if any of them goes uncaught."""
    rules = [rule for rule in RULES if not words or any(word in str(rule) for word in words)]
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_LIBRARIES)
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        copy = Path(folder)
        for name in _COPIED:
            shutil.copytree(ROOT / name, copy / name)  # With time stamps, so compiled kernels stay valid.
        shutil.copy(ROOT / "pyproject.toml", copy)
        passes: dict[tuple[str, bool], bool] = {}

        def verdict(rule: Rule) -> str:
            source = (ROOT / rule.path).read_text(encoding="utf-8")
            # numba would miss a change in a kernel that another file's kernel calls.
            run = rule.test, "geoloc.kernels import inner" not in source and "@kernel" not in source
            (copy / rule.path).write_text(source.replace(rule.exact, rule.eager), encoding="utf-8")
            passed, failed = pool.submit(run_test, copy, *run).result()
            shutil.copy2(ROOT / rule.path, copy / rule.path)
            if not failed:
                return "SURVIVED" if passed else "CRASHED"
            if run not in passes:
                passes[run] = pool.submit(run_test, copy, *run).result()[0]
            return f"caught by {failed[0]}" if passes[run] else "FAILS ANYWAY"

        caught = 0
        for rule in rules:
            outcome = verdict(rule)
            caught += outcome.startswith("caught")
            print(f"{rule.file}: {rule.text!r}\n    {outcome}", flush=True)
    print(f"{caught} of {len(rules)} were caught.")
    return int(caught < len(rules))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
