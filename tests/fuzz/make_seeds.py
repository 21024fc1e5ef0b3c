"""Traces the tests' programs as seeds for the trace fuzzer, and fails if they lack a kind of record
or event.

usage: make_seeds MAKE-SEED FOLDER MAX-SIZE
"""

import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import CONFIG, TestCase

from .timer_seed import timer_seed

TESTS = CONFIG.source_dir / "tests"
HEAD_SIZE = 5  # of `struct input_head`
CHUNK_EVENT, CHUNK_BLOCK = 0x80, 0xC0

# For what no case does: a program, and its arguments.
EXTRAS = [
    ("check/programs/endings.m", "crash"),
    ("check/programs/places.m", "abp"),
    ("model/programs/crash_on_dead_ivar.m",),
    ("viewer/programs/kennel.m",),
    ("fuzz/programs/rare_events.m",),
]


class Recorder(TestCase):
    def packed_trace(self, program, *arguments):
        recording = self.trace(program, *arguments, status=None, env={"ARCTRACE_SIGNALS": "1"})
        trace = recording.traces[0]
        self.arctrace("pack", "-o", "packed", trace)
        trace.unlink()
        return self.work / "packed"

    def traces(self):
        for case in [*TESTS.glob("cases/arc/*.m*"), *TESTS.glob("cases/foundation/*.m")]:
            flags = re.search(r"^// flags: (.*)", case.read_text(), re.M)
            program = self.build_case(case, flags=flags[1].split() if flags else [])
            yield f"{case.parent.name}-{case.stem}", self.packed_trace(program)
        for source, *arguments in EXTRAS:
            yield Path(source).stem, self.packed_trace(self.build(TESTS / source), *arguments)


def enumerators(headers, name):
    """The members of an enumeration in format/ by value. Of two with one value, the last holds."""
    text = "".join((CONFIG.source_dir / "format" / each).read_text() for each in headers)
    names, values, value = {}, {}, -1
    for body in re.findall(rf"enum {name} {{(.*?)}};", re.sub(r"//.*", "", text), re.S):
        for member, given in re.findall(r"(\w+)(?: = (\w+))?,", body):
            value = value + 1 if not given else values[given] if given in values else int(given)
            values[member] = value
            if not member.endswith("_LIMIT"):
                names[value] = member
    return names


def chunks(seed):
    at = HEAD_SIZE
    while at < len(seed):
        tag, size = struct.unpack_from("<BH", seed, at)
        yield tag, seed[at + 3:at + 3 + size]
        at += 3 + size


def missing_from(seeds):
    records = enumerators(["records.h", "packed.h"], r"trace_(?:packed_)?record")
    events = enumerators(["events.h"], "trace_kind")
    for tag, body in (chunk for seed in seeds for chunk in chunks(seed)):
        if tag < CHUNK_EVENT:
            records.pop(tag, None)
        elif tag < CHUNK_BLOCK:
            events.pop(body[0], None)
    # A cursor does not deliver this one, which a mutation of any event's kind gives.
    return {*records.values(), *events.values()} - {"TRACE_THREAD"}


def main(make_seed, folder, max_size):
    def convert(*arguments):
        return subprocess.run([make_seed, *arguments], check=True, stdout=subprocess.PIPE).stdout

    recorder = Recorder()
    seeds = {name: convert(trace) for name, trace in recorder.traces()}
    recorder.doCleanups()
    seeds["timers"] = timer_seed()
    for fixture in sorted(TESTS.glob("viewer/data/*.arctrace*")):
        if fixture.stat().st_size <= int(max_size):
            shutil.copyfile(fixture, Path(folder, fixture.name))
        seeds[f"{fixture.name}-events"] = convert(fixture)
        seeds[f"{fixture.name}-blocks"] = convert("--blocks", fixture)
    seeds = {name: seed for name, seed in seeds.items() if len(seed) <= int(max_size)}
    for name, seed in seeds.items():
        Path(folder, name).write_bytes(seed)
    if missing := missing_from(seeds.values()):
        sys.exit(f"make_seeds: no seed has {', '.join(sorted(missing))}; add a program to EXTRAS")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["TEST_CACHE_DIR"] = cache
        main(*sys.argv[1:])
