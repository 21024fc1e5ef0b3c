"""The base class of the integration tests: build a program, trace it, ask arctrace about it."""

import functools
import inspect
import itertools
import json
import os
import re
import tempfile
import unittest
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import platforms, process
from .config import CONFIG
from .platforms import Program
from .process import Environment, Result

Method = Callable[..., None]


def for_each(**choices: Iterable[object]) -> Callable[[Method], Method]:
    """Makes one test of a method for each combination of values of its keyword arguments."""

    def mark(method: Method) -> Method:
        setattr(method, "choices", choices)
        return method

    return mark


REQUESTS_NEED_KERNEL = "the signal that asks a running program for a snapshot is the emulator's own"


def not_emulated(reason: str) -> Callable[[Any], Any]:
    """Skips a test or a class where qemu runs the programs, and does not do as a kernel does."""
    return unittest.skipIf(CONFIG.is_emulated, f"under emulation, {reason}")


def _label(value: object) -> str:
    text = value.stem if isinstance(value, Path) else str(value)
    return re.sub(r"\W+", "_", text).strip("_")


@dataclass(frozen=True)
class Recording:
    """A traced run: how the program ended, and a trace for each process image."""

    returncode: int
    stdout: str
    stderr: str
    traces: list[Path]

    @property
    def path(self) -> Path:
        if len(self.traces) != 1:
            raise AssertionError(f"wanted one trace, got {self.traces}\n{self.stderr}")
        return self.traces[0]


class TestCase(unittest.TestCase):
    """Each test has an empty folder, `self.work`, in which all its commands run."""

    maxDiff = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, method in list(vars(cls).items()):
            choices = getattr(method, "choices", None)
            if choices is None:
                continue
            delattr(cls, name)
            for values in itertools.product(*choices.values()):
                setattr(cls, "_".join([name, *map(_label, values)]),
                        functools.partialmethod(method, **dict(zip(choices, values))))

    @functools.cached_property
    def work(self) -> Path:
        folder = tempfile.TemporaryDirectory(prefix="arctrace-test-")
        self.addCleanup(folder.cleanup)
        return Path(folder.name).resolve()

    def write(self, name: str, content: str | bytes) -> Path:
        path = self.work / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def build(self, *sources: str | os.PathLike[str], **options: Any) -> Program:
        """See platforms.build. A relative path starts from the folder of the test's own file."""
        folder = Path(inspect.getfile(type(self))).parent
        return platforms.build([folder / source for source in sources], **options)

    def build_case(self, name: str | Path, **options: Any) -> Program:
        """Builds a program in tests/cases, such as "arc/order_dealloc.m"."""
        cases = CONFIG.source_dir / "tests/cases"
        source = cases / name
        if source.parent.name == "foundation":
            return self.build(source, platform=platforms.GNUSTEP, **options)
        library = self.build(cases / "mrc_library.m", arc=False, **options | {"flags": ["-c"]})
        if source.suffix == ".mm":
            options["flags"] = [*options.get("flags", ()), "-lstdc++"]
        return self.build(source, library, arc="\n// arc: no\n" not in f"\n{source.read_text()}",
                          **options)

    def execute(self, *command: object, env: Environment | None = None, **options: Any) -> Result:
        """See process.run: the status must be 0 unless `status` says otherwise."""
        needed = environment_of(command)
        return process.run(command, env={**needed, **(env or {})}, **{"cwd": self.work} | options)

    def trace(self, *command: object, env: Environment | None = None, **options: Any) -> Recording:
        """Runs a command under the shim."""
        folder = Path(tempfile.mkdtemp(prefix="traces-", dir=self.work))
        preload = {"LD_PRELOAD": CONFIG.shim, "ARCTRACE_OUTPUT": folder / "%e.%p.arctrace"}
        done = self.execute(*command, env={**preload, **(env or {})}, **options)
        return Recording(done.returncode, done.stdout, done.stderr, sorted(folder.iterdir()))

    def arctrace(self, *arguments: object, **options: Any) -> Result:
        return self.execute(CONFIG.arctrace, *arguments, **options)

    def arctrace_json(self, command: str, *arguments: object, **options: Any) -> Any:
        return json.loads(self.arctrace(command, "--format", "json", *arguments, **options).stdout)


def environment_of(command: Sequence[object]) -> dict[str, str]:
    return {name: value for word in command if isinstance(word, Program)
            for name, value in word.env.items()}
