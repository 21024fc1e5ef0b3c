#!/usr/bin/env python3
"""Measures a snapshot and its check with few live objects and with ten times as many.

Times are CPU time. The two sizes take turns, and the best of each measure is kept.
"""

import argparse
import json
import os
import shlex
import subprocess
import tempfile
from pathlib import Path

SHAPES = ("held", "leaked", "chain")
Figures = dict[str, float]


def check(arctrace: str, trace: Path, leaked: int) -> Figures:
    with subprocess.Popen([arctrace, "check", "--format=json", trace],
                          stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdout
        findings = json.load(child.stdout)["findings"]
        usage = os.wait4(child.pid, 0)[2]
    seconds = usage.ru_utime + usage.ru_stime
    # A stale word on the stack may keep one list in a thousand.
    found = sum(finding["objects"] for finding in findings)
    if not 0.99 * leaked <= found <= leaked:
        raise SystemExit(f"check found {found} lost objects, and there are {leaked}")
    return {"check, s": seconds, "check, MiB": usage.ru_maxrss / 1024}


def measure(options: argparse.Namespace, program: Path, shape: str, count: int) -> Figures:
    trace = program.with_suffix(".arctrace")
    shim = {"LD_PRELOAD": f"{options.libdir}/libarctrace.so", "ARCTRACE_OUTPUT": str(trace),
            "ARCTRACE_SIZE": "unlimited"}
    making, snapshot, before, after = map(float, subprocess.check_output(
        [program, shape, str(count)], env=os.environ | shim).split())
    figures = {"making the objects, s": making, "program, MiB": before / 1024,
               "snapshot, s": snapshot, "snapshot, MiB more": (after - before) / 1024}
    figures |= check(options.arctrace, trace, count if shape == "leaked" else 0)
    trace.unlink()
    return figures


def compare(options: argparse.Namespace, program: Path, shape: str) -> None:
    counts = (options.objects, 10 * options.objects)
    turns = [[measure(options, program, shape, count) for count in counts]
             for _ in range(options.rounds)]
    print(f"{shape:<26}{counts[0]:>12,}{counts[1]:>12,}   ratio")
    for name in turns[0][0]:
        few, many = (min(figures[name] for figures in size) for size in zip(*turns))
        print(f"  {name:<24}{few:12.2f}{many:12.2f}{many / few:7.1f}x", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arctrace", required=True)
    parser.add_argument("--libdir", required=True)
    parser.add_argument("--clang", default="clang")
    parser.add_argument("--flags", required=True, help="that find arcrt and arctrace.h")
    parser.add_argument("--objects", type=int, default=1_000_000, help="in the smaller run")
    parser.add_argument("--shape", choices=SHAPES, action="append", help="see crowd.m")
    parser.add_argument("--rounds", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="arctrace-bench-") as work:
        program = Path(work) / "crowd"
        subprocess.run([options.clang, "-O2", "-g", Path(__file__).with_name("crowd.m"),
                        "-o", program, *shlex.split(options.flags),
                        f"-Wl,-rpath,{options.libdir}"], check=True)
        for shape in options.shape or SHAPES:
            compare(options, program, shape)


if __name__ == "__main__":
    main()
