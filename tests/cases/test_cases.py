"""Builds each program here at -O0 and -O2, traces it, and holds it to its header lines.

  // expect: clean                      it exits with 0, and `arctrace check` finds nothing
  // expect: KIND CLASS [in FUNCTION]   a finding; `|` separates choices, and CLASS `-` is any
  // prints: first|second               its lines of output, traced or not
  // arc: no                            it is built without -fobjc-arc

A finding on a class that no line names is a false alarm. FUNCTION must be the blame at -O0; at -O2
it may be a suspect instead. Programs in arc/ are built by clang, those in foundation/ by gcc.
"""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from harness import ARCRT, DROPIN, LEVELS, LIBOBJC2, TestCase, for_each

HERE = Path(__file__).parent
ARC_CASES = sorted(HERE.glob("arc/*.m"))
# The order_ cases pin Apple's order of teardown and handshake, which libobjc2 does not follow.
# Its handshake also takes the leak test's object out of the pool, so that it really dies early.
PORTABLE_CASES = [case for case in ARC_CASES
                  if not case.name.startswith(("order_", "clean_global_leak_test"))]


def header(case, name):
    return re.findall(rf"^// {name}: (.*)$", case.read_text(), re.MULTILINE)


def functions_named(finding, level):
    frames = [finding["blame"], *(finding["suspects"][:3] if level != "-O0" else [])]
    return {frame["function"] for frame in frames if frame}


@dataclass
class Expectation:
    kinds: list[str]
    classes: list[str]
    functions: list[str]

    @classmethod
    def parse(cls, line):
        subject, _, functions = line.partition(" in ")
        kinds, classes = subject.split()
        return cls(kinds.split("|"), classes.split("|"), functions.split("|") if functions else [])

    def is_about(self, finding):
        return self.classes == ["-"] or finding["class"] in self.classes

    def is_met_by(self, finding, level):
        in_place = not self.functions or functions_named(finding, level) & set(self.functions)
        return self.is_about(finding) and finding["kind"] in self.kinds and in_place


class Cases(TestCase):
    @for_each(case=ARC_CASES, level=LEVELS)
    def test_arcrt(self, case, level):
        self.try_case(case, level, platform=ARCRT)

    @for_each(case=sorted(HERE.glob("foundation/*.m")), level=LEVELS)
    def test_gnustep(self, case, level):
        self.try_case(case, level)

    @for_each(case=PORTABLE_CASES, level=LEVELS)
    def test_libobjc2(self, case, level):
        self.try_case(case, level, platform=LIBOBJC2)

    @for_each(case=ARC_CASES, level=LEVELS)
    def test_dropin(self, case, level):
        self.try_case(case, level, platform=DROPIN)

    def try_case(self, case, level, **options):
        lines = header(case, "expect")
        self.assertTrue(lines, "the case has no `// expect:` line")
        status = 0 if lines == ["clean"] else None
        program = self.build_case(case, level=level, **options)

        recording = self.trace(program, status=status)
        for printed in header(case, "prints"):
            self.assertEqual("|".join(self.execute(program, status=status).stdout.splitlines()),
                             printed, "untraced")
            self.assertEqual("|".join(recording.stdout.splitlines()), printed, "traced")

        self.assertTrue(recording.traces, f"no trace was written\n{recording.stderr}")
        self.check_findings(recording.traces, level,
                            [Expectation.parse(line) for line in lines if line != "clean"])

    def check_findings(self, traces, level, expectations):
        checked = self.arctrace("check", "--format", "json", *traces, status=None)
        self.assertIn(checked.returncode, (0, 1), checked.stderr)
        findings = json.loads(checked.stdout)["findings"]
        found = [(f["kind"], f["class"], functions_named(f, level)) for f in findings]

        for expected in expectations:
            self.assertTrue(any(expected.is_met_by(f, level) for f in findings),
                            f"wanted {expected}; found {found}")
        for finding in findings:
            self.assertTrue(any(expected.is_about(finding) for expected in expectations),
                            f"false alarm: {finding['message']}; found {found}")
        self.assertEqual(checked.returncode, int(any(f["level"] == "error" for f in findings)))
