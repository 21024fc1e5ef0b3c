#!/usr/bin/env python3
"""Measures what tracing and checking cost, each as a ratio to a baseline taken in the same run.

A measure and its baseline are run in turns, and the best of each is kept: noise only ever adds.
"""

import argparse
import json
import os
import plistlib
import resource
import shlex
import shutil
import subprocess
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

CHECK_DATA_LIMIT = 512 << 20
SHORT_RUN_TURNS = 8  # for each round, since a few milliseconds are easily lost to noise
Trial = Callable[[], float]


class Bench:
    def __init__(self, options: argparse.Namespace, work: Path) -> None:
        self.options = options
        self.work = work
        self.trace = work / "bench.arctrace"
        self.shim = {"LD_PRELOAD": f"{options.libdir}/libarctrace.so",
                     "ARCTRACE_OUTPUT": str(self.trace), "ARCTRACE_SIZE": "unlimited",
                     "ARCTRACE_SIGNALS": "1"}  # as under `arctrace run`

    def best(self, *trials: Trial, rounds: int = 0) -> list[float]:
        turns = [[trial() for trial in trials] for _ in range(rounds or self.options.rounds)]
        return [min(column) for column in zip(*turns)]

    def run(self, command: list[object], env: dict[str, str] | None = None,
            data_limit: int = 0) -> tuple[float, str]:
        """Returns the seconds that the command took, and what it printed."""
        def limit() -> None:
            resource.setrlimit(resource.RLIMIT_DATA, (data_limit, data_limit))

        if env and "ARCTRACE_OUTPUT" in env:
            Path(env["ARCTRACE_OUTPUT"]).unlink(missing_ok=True)
        start = time.perf_counter()
        done = subprocess.run([str(word) for word in command], env=os.environ | (env or {}),
                              cwd=self.work, capture_output=True, text=True, check=False,
                              preexec_fn=limit if data_limit else None)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise SystemExit(f"{command} ended with status {done.returncode}:\n{done.stderr}")
        return seconds, done.stdout

    def event_count(self, trace: Path) -> int:
        info = json.loads(self.run([self.options.arctrace, "info", "--format", "json", trace])[1])
        if info["lost_events"] or info["unexplained"]:
            raise SystemExit(f"the trace is not whole: {info}")
        return int(info["events"])

    def check_seconds(self, trace: Path) -> float:
        return self.run([self.options.arctrace, "check", trace], data_limit=CHECK_DATA_LIMIT)[0]

    def build(self, name: str) -> Path:
        self.run([self.options.clang, "-O2", "-fomit-frame-pointer", "-pthread",
                  Path(__file__).with_name(f"{name}.m").resolve(), "-o", name,
                  *shlex.split(self.options.arcrt_flags), f"-Wl,-rpath,{self.options.libdir}"])
        return self.work / name


def show(measure: str, figure: str, target: str, detail: str) -> None:
    print(f"{measure:<42}{figure:>8}   target {target:<8} {detail}", flush=True)


def bench_events(bench: Bench) -> None:
    program = bench.build("events")

    def trial(mode: str, threads: int, env: dict[str, str] | None = None) -> Trial:
        return lambda: float(bench.run([program, mode, threads, 10_000_000], env)[1])

    walk, unwind, plain, traced = bench.best(trial("walk", 0), trial("unwind", 0),
                                             trial("retain", 0), trial("retain", 0, bench.shim))
    show("One event, to unw_backtrace", f"{(traced - plain) / (unwind - walk):.2f}x", "0.25x",
         f"{traced - plain:.1f} ns to {unwind - walk:.1f} ns")
    size = bench.trace.stat().st_size / bench.event_count(bench.trace)
    show("Bytes for a retain or release", f"{size:.1f}", "12", "the whole file, by its events")

    plain_one, one, plain_two, two = bench.best(
        trial("retain", 1), trial("retain", 1, bench.shim),
        trial("retain", 2), trial("retain", 2, bench.shim))
    show("One event, two threads to one", f"{(two - plain_two) / (one - plain_one):.2f}x", "1.2x",
         f"{two - plain_two:.1f} ns to {one - plain_one:.1f} ns")


def bench_check_scaling(bench: Bench) -> None:
    program = bench.build("lives")
    traces = {events: bench.work / f"{events}.arctrace" for events in (10_000_000, 100_000_000)}
    for events, trace in traces.items():
        bench.run([program, events], bench.shim | {"ARCTRACE_OUTPUT": str(trace)})
    small_trace, large_trace = traces.values()
    small, large = bench.best(lambda: bench.check_seconds(small_trace),
                              lambda: bench.check_seconds(large_trace), rounds=3)
    show("check, 100 million events to 10 million", f"{large / small:.1f}x", "12x",
         f"{large:.2f} s to {small:.2f} s, on {bench.event_count(large_trace):,} events")
    large_trace.unlink()


def write_inputs(work: Path) -> None:
    with zipfile.ZipFile(work / "files.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for i in range(2000):
            archive.writestr(f"folder{i % 40}/file{i}.txt", f"line {i}\n" * 20)
    entries = {f"key{i}": {"name": f"item {i}", "number": i, "tags": ["a", f"t{i}", i * 1.5],
                           "enabled": True} for i in range(20000)}
    (work / "entries.plist").write_bytes(plistlib.dumps(entries))
    (work / "line.plist").write_text("{ name = value; }\n")


def time_peers(bench: Bench, command: list[object], env: dict[str, str]) -> dict[str, float]:
    """Each finds leaks or late uses. Valgrind is so slow that one run tells enough."""
    def best(prefix: list[str], extra: dict[str, str], rounds: int = 3) -> float:
        return bench.best(lambda: bench.run([*prefix, *command], env | extra)[0], rounds=rounds)[0]

    seconds = {}
    lsan = bench.run(["gcc", "-print-file-name=liblsan.so"])[1].strip()
    if os.path.isabs(lsan):
        seconds["LeakSanitizer"] = best([], {"LD_PRELOAD": lsan, "LSAN_OPTIONS": "exitcode=0"})
    if shutil.which("heaptrack") and not shutil.which("heaptrack_gui"):  # which it would open
        seconds["heaptrack"] = best(["heaptrack", "-o", "profile"], {})
    if shutil.which("valgrind"):
        try:
            seconds["Valgrind"] = best(["valgrind", "-q", "--leak-check=full"], {}, rounds=1)
        except SystemExit:  # as an old one does on clang's DWARF 5
            print(f"Valgrind cannot run {command[0]}")
    return seconds


def bench_program(bench: Bench, name: str, command: list[object], target: str, turns: int = 1,
                  env: dict[str, str] | None = None) -> float:
    env = env or {}
    plain, zombies, traced = bench.best(
        lambda: bench.run(command, env)[0],
        lambda: bench.run(command, env | {"NSZombieEnabled": "YES"})[0],
        lambda: bench.run(command, env | bench.shim)[0], rounds=turns * bench.options.rounds)
    events = bench.event_count(bench.trace)
    peers = {"NSZombieEnabled": zombies}
    if bench.options.peers:
        peers |= time_peers(bench, command, env)
    show(f"{name}, recorded", f"{traced / plain:.2f}x", target,
         f"{traced * 1000:.1f} ms to {plain * 1000:.1f} ms, {events:,} events of "
         f"{bench.trace.stat().st_size / events:.1f} bytes; "
         + ", ".join(f"{peer} {seconds / plain:.2f}x" for peer, seconds in peers.items()))
    return traced


def bench_arc_parser(bench: Bench) -> None:
    config = bench.options.foundation_config
    if not config:
        print("Skipped the ARC parser: set FOUNDATION_CONFIG, as for the tests")
        return
    flags, libraries = (bench.run([config, option])[1].split()
                        for option in ("--objc-flags", "--base-libs"))
    bench.run([bench.options.clang, *flags, "-O2", "-fobjc-arc",
               Path(__file__).with_name("parser.m").resolve(), "-o", "parser", *libraries])
    folders = ":".join(flag[2:] for flag in libraries if flag.startswith("-L"))
    bench_program(bench, "An ARC parser's short test", ["./parser"], "1.3x", SHORT_RUN_TURNS,
                  {"LD_LIBRARY_PATH": folders})


def bench_programs(bench: Bench) -> None:
    if not shutil.which("lsar") or not shutil.which("plparse"):
        print("Skipped lsar and plparse: install the Debian packages unar and gnustep-base-runtime")
        return
    write_inputs(bench.work)
    bench_program(bench, "plparse on one line", ["plparse", "line.plist"], "1.25x", SHORT_RUN_TURNS)
    bench_program(bench, "lsar -j on 2,000 files", ["lsar", "-j", "files.zip"], "1.4x")
    traced = bench_program(bench, "plparse on 20,000 entries", ["plparse", "entries.plist"], "1.25x")
    [check] = bench.best(lambda: bench.check_seconds(bench.trace))
    show("check of plparse, to the traced run", f"{check / traced:.2f}x", "1x",
         f"{check:.2f} s to {traced:.2f} s, under ulimit -d {CHECK_DATA_LIMIT >> 10}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arctrace", required=True)
    parser.add_argument("--libdir", required=True)
    parser.add_argument("--clang", default="clang")
    parser.add_argument("--arcrt-flags", default="", help="empty if the runtime was not built")
    parser.add_argument("--foundation-config", default="",
                        help="gnustep-config of a Foundation on libobjc2, for the ARC parser")
    parser.add_argument("--peers", action="store_true",
                        help="also time LeakSanitizer, heaptrack and Valgrind, where installed")
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="arctrace-bench-") as work:
        bench = Bench(options, Path(work))
        bench_arc_parser(bench)
        bench_programs(bench)
        if options.arcrt_flags:
            bench_events(bench)
            bench_check_scaling(bench)
        else:
            print("Skipped the measures that need the runtime")


if __name__ == "__main__":
    main()
