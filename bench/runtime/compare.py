#!/usr/bin/env python3
"""Time arcrt's basic operations against those of an installed libobjc2, and print the ratios."""

import argparse
import platform
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

SOURCE = Path(__file__).with_name("operations.m")
INCLUDE = Path(__file__).resolve().parents[2] / "src/include"
RUNS = 5
SEND = "objc_msgSend"

Timings = dict[str, float]


def find_libobjc2(prefix: Path) -> Path:
    for folder in ("lib", "lib64", f"lib/{platform.machine()}-linux-gnu"):
        if (prefix / folder / "libobjc.so").exists():
            return prefix / folder / "libobjc.so"
    sys.exit(f"{prefix} has no lib/libobjc.so: name the prefix into which libobjc2 is installed")


def build(clang: str, library: Path, program: Path) -> Path:
    subprocess.run([clang, "-O2", "-fobjc-runtime=gnustep-2.0", "-fno-objc-legacy-dispatch",
                    "-pthread", f"-I{INCLUDE}", SOURCE, library, f"-Wl,-rpath,{library.parent}",
                    "-o", program], check=True)
    return program


def run(program: Path, arguments: list[str]) -> Timings:
    output = subprocess.run([program, *arguments], check=True, capture_output=True, text=True)
    rows = (line.split("\t") for line in output.stdout.splitlines())
    return {name: float(nanoseconds) for name, nanoseconds in rows}


def measure(programs: list[Path], arguments: list[str]) -> list[Timings]:
    """The programs take turns, so that other work on the machine weighs on both alike."""
    turns = [[run(program, arguments) for program in programs] for _ in range(RUNS)]
    return [{name: statistics.median(each[name] for each in runs) for name in runs[0]}
            for runs in zip(*turns)]


def print_table(title: str, ours: Timings, theirs: Timings) -> None:
    print(f"\n{title:<44}{'arcrt':>8}{'libobjc2':>10}{'speed-up':>10}")
    speedups = {name: theirs[name] / ours[name] for name in ours}
    for name, speedup in speedups.items():
        print(f"  {name:<42}{ours[name]:>5.1f} ns{theirs[name]:>7.1f} ns{speedup:>9.2f}x")
    del speedups[SEND]
    print(f"  geometric mean without {SEND}: {statistics.geometric_mean(speedups.values()):.2f}x "
          f"(target: 4.5x); least: {min(speedups.values()):.2f}x (target: 1x)")
    print(f"  {SEND} takes {ours[SEND] / theirs[SEND]:.2f} of libobjc2's time (target: 1.05)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("libarcrt", type=Path, help="the path of libarcrt.so")
    parser.add_argument("--libobjc2-prefix", default="")
    parser.add_argument("--clang", default="clang")
    options = parser.parse_args()
    if not options.libobjc2_prefix:
        print("Skipped the comparison with libobjc2: set LIBOBJC2_PREFIX to where it is installed.")
        return

    libraries = {"arcrt": options.libarcrt.absolute(),
                 "libobjc2": find_libobjc2(Path(options.libobjc2_prefix).absolute())}
    with tempfile.TemporaryDirectory() as work:
        programs = [build(options.clang, library, Path(work, name))
                    for name, library in libraries.items()]
        print_table("Before the process has a second thread", *measure(programs, []))
        print_table("Once it has had one", *measure(programs, ["threaded"]))


if __name__ == "__main__":
    main()
