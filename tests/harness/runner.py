"""Runs the cmocka programs and every tests/*/test_*.py, in parallel, and counts the results."""

import argparse
import importlib
import multiprocessing
import os
import re
import sys
import tempfile
import time
import unittest
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from . import process
from .config import CONFIG

TESTS_DIR = CONFIG.source_dir / "tests"


@dataclass(frozen=True)
class Outcome:
    name: str
    verdict: Literal["passed", "failed", "skipped"]
    detail: str = ""


@dataclass(frozen=True)
class UnitJob:
    """One cmocka program, which reports each of its tests."""

    name: str

    def run(self) -> list[Outcome]:
        try:
            with tempfile.TemporaryDirectory(prefix="arctrace-test-") as work:
                done = process.run([CONFIG.build_dir / "tests" / self.name], cwd=Path(work),
                                   env={"CMOCKA_MESSAGE_OUTPUT": "TAP"}, status=None)
        except (AssertionError, OSError) as error:
            return [Outcome(self.name, "failed", str(error))]
        log = done.stdout + done.stderr
        outcomes = [Outcome(f"{self.name}.{test}",
                            "skipped" if skip else "failed" if failed else "passed", log)
                    for failed, skip, test
                    in re.findall(r"^(not )?ok \d+ (?:-|# (SKIP)) (\S+)", done.stdout, re.M)]
        # A crash, or a sanitizer's report at exit, shows only in the status.
        if not outcomes or done.returncode and all(o.verdict != "failed" for o in outcomes):
            outcomes.append(Outcome(self.name, "failed", f"status {done.returncode}\n{log}"))
        return outcomes


@dataclass(frozen=True)
class PythonJob:
    """One test, or all those of a class that has a setUpClass."""

    name: str
    tests: list[unittest.TestCase]

    def run(self) -> list[Outcome]:
        result = _Collector()
        unittest.TestSuite(self.tests).run(result)
        return (result.passes
                + [Outcome(test.id(), "failed", log) for test, log
                   in result.failures + result.errors + result.expectedFailures]
                + [Outcome(test.id(), "skipped", reason) for test, reason in result.skipped])


class _Collector(unittest.TestResult):
    def __init__(self) -> None:
        super().__init__()
        self.passes: list[Outcome] = []

    def addSuccess(self, test: unittest.TestCase) -> None:
        self.passes.append(Outcome(test.id(), "passed"))


def _flatten(suite: unittest.TestSuite) -> Iterator[unittest.TestCase]:
    for item in suite:
        yield from _flatten(item) if isinstance(item, unittest.TestSuite) else [item]


def _python_jobs(wanted: re.Pattern[str]) -> list[PythonJob]:
    jobs: dict[str, list[unittest.TestCase]] = {}
    for path in sorted(TESTS_DIR.glob("*/**/test_*.py")):
        module = ".".join(path.relative_to(TESTS_DIR).with_suffix("").parts)
        suite = unittest.defaultTestLoader.loadTestsFromModule(importlib.import_module(module))
        for test in _flatten(suite):
            if wanted.search(test.id()):
                shares_setup = any("setUpClass" in vars(base) for base in type(test).__mro__[:-2])
                name = test.id().rpartition(".")[0] if shares_setup else test.id()
                jobs.setdefault(name, []).append(test)
    return [PythonJob(name, tests) for name, tests in jobs.items()]


# Filled before the workers fork, so that they are sent an index and no test needs pickling.
_jobs: list[UnitJob | PythonJob] = []


def _run_job(index: int) -> tuple[list[Outcome], float]:
    start = time.monotonic()
    return _jobs[index].run(), time.monotonic() - start


def _run_all(workers: int, verbose: bool) -> list[Outcome]:
    everything: list[Outcome] = []
    with ProcessPoolExecutor(workers, multiprocessing.get_context("fork")) as pool:
        for future in as_completed([pool.submit(_run_job, i) for i in range(len(_jobs))]):
            outcomes, seconds = future.result()
            for outcome in outcomes:
                if outcome.verdict == "failed":
                    print(f"FAILED {outcome.name}\n{outcome.detail}", flush=True)
                elif verbose:
                    print(f"{outcome.verdict:7} {seconds / len(outcomes):5.2f}s {outcome.name}",
                          flush=True)
            everything += outcomes
    return everything


def _summarize(outcomes: list[Outcome]) -> bool:
    reasons = Counter(o.detail.partition("\n")[0] for o in outcomes if o.verdict == "skipped")
    for reason, count in reasons.items():
        print(f"skipped {count}: {reason}")
    for name in sorted(o.name for o in outcomes if o.verdict == "failed"):
        print(f"failed: {name}")
    counts = Counter(outcome.verdict for outcome in outcomes)
    skipped = f", {counts['skipped']} skipped" if counts["skipped"] else ""
    print(f"{counts['passed']} passed, {counts['failed']} failed{skipped}")
    return not counts["failed"]


def main() -> int:
    parser = argparse.ArgumentParser(prog="run-tests", description=__doc__)
    parser.add_argument("patterns", nargs="*", help="run the tests whose names match a regex")
    # One more than there are processors, since some tests mostly wait.
    parser.add_argument("-j", "--jobs", type=int, default=len(os.sched_getaffinity(0)) + 1)
    parser.add_argument("-v", "--verbose", action="store_true", help="name and time every test")
    parser.add_argument("--list", action="store_true", help="name the tests and run none")
    parser.add_argument("--unit-only", action="store_true", help="run only the cmocka programs")
    options = parser.parse_intermixed_args()

    wanted = re.compile("|".join(options.patterns))
    _jobs.extend(UnitJob(name) for name in os.environ["TEST_UNITS"].split() if wanted.search(name))
    if not options.unit_only:
        _jobs.extend(_python_jobs(wanted))
    if not _jobs:
        parser.error("no test matches")
    if options.list:
        print("\n".join(job.name for job in _jobs))
        return 0
    with tempfile.TemporaryDirectory(prefix="arctrace-builds-") as cache:
        os.environ["TEST_CACHE_DIR"] = cache
        return 0 if _summarize(_run_all(options.jobs, options.verbose)) else 1


if __name__ == "__main__":
    sys.exit(main())
