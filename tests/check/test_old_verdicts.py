"""Baselines and suppressions that an earlier release wrote still excuse the same bugs.

Each folder in data/ is the work of one release, by way of write_old_verdicts.py, and never changes.
Only the folder in which that release was built has been cut from the paths of its frames.
"""

import json
import re
from pathlib import Path

from harness import LEVELS, TestCase, for_each

DATA = Path(__file__).parent / "data"
CASES = Path(__file__).parent.parent / "cases"


def traces_with_findings(release, level):
    baseline = json.loads((release / f"baseline{level}.json").read_text())
    return {finding["trace"] for finding in baseline["findings"]}


def known_cases():
    names = {trace.removesuffix(".arctrace") for release in DATA.iterdir() for level in LEVELS
             for trace in traces_with_findings(release, level)}
    return [CASES / name for name in sorted(names)]


def header(case, name):
    return re.findall(rf"^// {name}: (.*)$", case.read_text(), re.MULTILINE)


class OldVerdicts(TestCase):
    @for_each(case=known_cases(), level=LEVELS)
    def test_still_excuse(self, case, level):
        program = self.build_case(case, level=level, flags=" ".join(header(case, "flags")).split())
        traces = self.trace(program, status=None).traces
        name = f"{case.relative_to(CASES)}.arctrace"
        for release in DATA.iterdir():
            baseline = release / f"baseline{level}.json"
            old = [f for f in json.loads(baseline.read_text())["findings"] if f["trace"] == name]
            if not old:
                continue
            self.assert_excused(traces, "--baseline", baseline)
            for lines in (self.generated_lines(release, level, name), self.lines_by_class(old),
                          self.lines_by_function(old)):
                self.assert_excused(traces, "--suppressions", self.write("old.supp", lines))

    def test_a_void_function_s_leak_was_blamed_on_its_caller(self):
        program = self.build_case(CASES / "foundation/leak_in_void_maker.m", level="-O0")
        lines = "leak:^Report in main$\nleak:^Chart in draw$"
        self.assert_excused(self.trace(program).traces, "--suppressions", self.write("old.supp", lines))

    def assert_excused(self, traces, option, path):
        report = self.arctrace_json("check", "--enable=leak", option, path, *traces, status=None)
        left = [(f["kind"], f["class"], f["blame"] and f["blame"]["function"])
                for f in report["findings"] if f["kind"] != "escaped-block"]  # no release saw that bug
        self.assertEqual(left, [], f"{option} {path.name}:\n{path.read_text()[:300]}")

    @staticmethod
    def generated_lines(release, level, name):
        text = (release / f"suppressions{level}.txt").read_text()
        return text.partition(f"## {name}\n")[2].partition("\n## ")[0]

    @staticmethod
    def lines_by_class(findings):
        return "\n".join(f"{f['kind']}:^{f['class'] or '*'}$" for f in findings)

    @staticmethod
    def lines_by_function(findings):
        return "\n".join(f"{f['kind']}:^{f['blame']['function'] if f['blame'] else '*'}$"
                         for f in findings)
