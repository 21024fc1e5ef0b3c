#!/usr/bin/env python3
"""Measures `arctrace run`: its time with the checks, its bytes on disk, and its memory.

The times need two idle processors. The method and the inputs are those of bench_tracing.py.
"""

import argparse
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from bench_tracing import Bench, show, write_inputs

SUITE = ["sh", "-c", "for i in $(seq 50); do plparse line.plist; done"]


def bench_time(bench: Bench, name: str, command: list[object], target: str) -> None:
    arctrace = bench.options.arctrace
    recorded = bench.work / "recorded"

    def record() -> float:
        shutil.rmtree(recorded, ignore_errors=True)
        recorded.mkdir()
        return bench.run(command, bench.shim | {"ARCTRACE_OUTPUT": f"{recorded}/%p.arctrace"})[0]

    plain, traced, checked = bench.best(lambda: bench.run(command)[0], record,
                                        lambda: bench.run([arctrace, "run", "--", *command])[0])
    show(f"run of {name}, to untraced", f"{checked / plain:.2f}x", target,
         f"{checked:.2f} s to {plain:.2f} s; only recorded, {traced / plain:.2f}x")


def keeping(bench: Bench, command: list[object]) -> list[object]:
    return [bench.options.arctrace, "run", "--keep", "--trace-dir=kept", "--", *command]


def show_kept(bench: Bench, name: str) -> None:
    """Also makes sure that no event is lost, and no count unexplained."""
    [trace] = bench.work.glob("kept/*/*")
    events = bench.event_count(trace)
    show(f"Bytes an event under run, {name}", f"{trace.stat().st_size / events:.2f}", "2",
         f"the whole file, by its {events:,} events")
    shutil.rmtree(bench.work / "kept")


def bench_programs(bench: Bench) -> None:
    write_inputs(bench.work)
    (bench.work / "line.plist").write_text("{ name = value; }\n")
    bench_time(bench, "plparse", ["plparse", "entries.plist"], "1.6x")
    bench_time(bench, "50 short processes", SUITE, "none")
    for command in (["plparse", "entries.plist"], ["lsar", "-j", "files.zip"]):
        bench.run(keeping(bench, command))
        show_kept(bench, command[0])


def peak_megabytes(pid: object) -> float:
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0


def sample_memory(run: subprocess.Popen[bytes]) -> list[tuple[float, float]]:
    """The peaks so far of the program and of `run`, for as long as the program runs."""
    samples = []
    while run.poll() is None:
        time.sleep(0.1)
        try:
            [child] = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
            samples.append((peak_megabytes(child), peak_megabytes(run.pid)))
        except (OSError, ValueError):
            continue
    return [sample for sample in samples if all(sample)]


def bench_long_run(bench: Bench, events: int) -> None:
    command = keeping(bench, [bench.build("lives"), events])
    start = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], cwd=bench.work,
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        samples = sample_memory(run)
    if run.returncode or not samples:
        raise SystemExit(f"{command} ended with status {run.returncode}, after {samples}")
    seconds = time.perf_counter() - start
    for name, peaks in zip(("the program", "run"), zip(*samples)):
        halfway = peaks[len(peaks) // 2]
        show(f"Memory of {name}, end to halfway", f"{peaks[-1] / halfway:.2f}x", "flat",
             f"{peaks[-1]:.0f} MB to {halfway:.0f} MB, over {events:,} events in {seconds:.0f} s")
    show_kept(bench, "lives")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arctrace", required=True)
    parser.add_argument("--libdir", required=True)
    parser.add_argument("--clang", default="clang")
    parser.add_argument("--arcrt-flags", default="", help="empty if the runtime was not built")
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--billion", action="store_true", help="in place of 100 million events")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="arctrace-bench-") as work:
        bench = Bench(options, Path(work))
        if shutil.which("lsar") and shutil.which("plparse"):
            bench_programs(bench)
        else:
            print("Skipped lsar and plparse: install the Debian packages unar and "
                  "gnustep-base-runtime")
        if options.arcrt_flags:
            bench_long_run(bench, 1_000_000_000 if options.billion else 100_000_000)
        else:
            print("Skipped the long run, which needs the runtime")


if __name__ == "__main__":
    main()
