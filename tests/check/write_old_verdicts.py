#!/usr/bin/env python3
"""Has an earlier release write its baselines and suppressions for the programs in tests/cases.

usage: write_old_verdicts.py PREFIX OUTPUT-FOLDER

PREFIX is where that release is installed. test_old_verdicts.py reads each folder in data/.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from shutil import copytree

CASES = Path(__file__).resolve().parent.parent / "cases"


def output_of(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=False, **options).stdout


def compile_command(prefix, case, level):
    text = case.read_text()
    # The files that are written must not name the folder that they were written in.
    common = [level, "-g", "-pthread", f"-fdebug-prefix-map={Path.cwd()}=.", f"-I{prefix}/include",
              "-I.", *" ".join(re.findall(r"^// flags: (.*)", text, re.M)).split()]
    if case.parent.name == "foundation":
        return ["gcc", *output_of("gnustep-config", "--objc-flags").split(), "-std=gnu11", *common,
                case, *output_of("gnustep-config", "--base-libs").split()]
    arcrt = output_of("pkg-config", "--cflags", "--libs", f"{prefix}/lib/pkgconfig/arcrt.pc").split()
    if not Path(f"library{level}.o").exists():
        output_of("clang", *arcrt, *common, "-c", "mrc_library.m", "-o", f"library{level}.o")
    arc = [] if re.search("^// arc: no", text, re.M) else ["-fobjc-arc"]
    return ["clang", *common, *arc, case, f"library{level}.o", *arcrt, "-lstdc++"]


def record(prefix, case, level):
    """Returns the trace, or None if the program needs something that the release lacks."""
    program = Path(case.parent, case.stem)
    if subprocess.run([*compile_command(prefix, case, level), "-o", program],
                      capture_output=True, check=False).returncode:
        return None
    trace = Path(f"{case}.arctrace")
    output_of(f"{prefix}/bin/arctrace", "record", "-o", trace, "--", program)
    return trace if trace.exists() else None


def write_verdicts(prefix, output, level):
    buggy = [case for folder in ("arc", "foundation") for case in sorted(Path(folder).glob("*.m*"))
             if case.suffix in (".m", ".mm") and "// expect: clean" not in case.read_text()]
    traces = [trace for case in buggy if (trace := record(prefix, case, level))]
    check = [f"{prefix}/bin/arctrace", "check", "--enable", "leak"]
    (output / f"baseline{level}.json").write_text(output_of(*check, "--format", "json", *traces))
    (output / f"suppressions{level}.txt").write_text("".join(
        f"## {trace}\n{lines}" for trace in traces
        if (lines := output_of(*check, "--gen-suppressions", trace))))


def main():
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    prefix, output = (Path(word).resolve() for word in sys.argv[1:])
    output.mkdir(parents=True, exist_ok=True)
    for level in ("-O0", "-O2"):
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(copytree(CASES, folder, dirs_exist_ok=True))
            write_verdicts(prefix, output, level)


if __name__ == "__main__":
    main()
