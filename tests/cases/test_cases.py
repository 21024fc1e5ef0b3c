"""Builds each program here at -O0 and -O2, traces it, and holds it to its header lines.

  // expect: clean                      it exits with 0, and `arctrace check` finds nothing
  // expect: KIND CLASS [in FUNCTION]   one finding; `|` separates choices, and CLASS `-` is any
  // cause: NAME, // holder: NAME       those keys of each expected finding
  // prints: first|second               its lines of output, traced or not
  // enable: KINDS                      given to `check --enable`
  // flags: FLAGS                       given to the compiler
  // arc: no                            it is built without -fobjc-arc
  // foundation: no                     it is not tried on a Foundation
  // not on objfw: REASON               it is skipped on ObjFW
  // weak observers: clean              it is correct where the notification centre holds them weakly
  // tries: N                           a race: one run in N must show it

Any other finding is a false alarm. At -O0 FUNCTION must be the blame, on a line that ends with
`// here` if one does; at -O2 it may be a suspect instead. The verdict must be the same when the
source is gone.

Programs in arc/ are built by clang, those in arc-foundation/ by clang on the Foundation that
FOUNDATION_CONFIG names, and those in foundation/ by gcc on GNUstep Base. Those in objfw/, and in
arc/ again, are built on the ObjFW that OBJFW_CONFIG names.
"""

import json
import re
import shutil
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from harness import ARCRT, DROPIN, LEVELS, LIBOBJC2, OBJFW, TestCase, for_each
from harness.platforms import base_has_weak_references

HERE = Path(__file__).parent


def header(case, name):
    return re.findall(rf"^// {name}: (.*)$", case.read_text(), re.MULTILINE)


ARC_CASES = sorted(HERE.glob("arc/*.m*"))
FOUNDATION_CASES = [case for case in ARC_CASES + sorted(HERE.glob("arc-foundation/*.m*"))
                    if header(case, "foundation") != ["no"]]
# The order_ cases pin Apple's order of teardown and handshake, which libobjc2 does not follow.
# Its handshake also takes the leak test's object out of the pool, so that it really dies early.
PORTABLE_CASES = [case for case in FOUNDATION_CASES
                  if not case.name.startswith(("order_", "clean_global_leak_test"))]
OBJFW_CASES = ARC_CASES + sorted(HERE.glob("objfw/*.m"))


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

    def is_met_by(self, finding, level):
        return (finding["kind"] in self.kinds
                and (self.classes == ["-"] or finding["class"] in self.classes)
                and (not self.functions or functions_named(finding, level) & set(self.functions)))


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

    @for_each(case=FOUNDATION_CASES, level=LEVELS)
    def test_dropin(self, case, level):
        self.try_case(case, level, platform=DROPIN)

    @for_each(case=OBJFW_CASES, level=LEVELS)
    def test_objfw(self, case, level):
        for reason in header(case, "not on objfw"):
            self.skipTest(f"not on ObjFW: {reason}")
        self.try_case(case, level, platform=OBJFW)

    def try_case(self, case, level, **options):
        self.assertTrue(header(case, "expect"), "the case has no `// expect:` line")
        if header(case, "weak observers") and base_has_weak_references():
            return self.expect_silence(self.build_case(case, level=level, **options))
        # The debug information names a copy of the source, which can then be taken away.
        source = Path(shutil.copy(case, self.work))
        flags = [*" ".join(header(case, "flags")).split(),
                 f"-fdebug-prefix-map={case.parent}={self.work}"]
        program = self.build_case(case, level=level, flags=flags, **options)
        for tries_left in reversed(range(int(max(header(case, "tries"), default=1)))):
            try:
                traces = self.run_case(case, program)
                findings = self.findings(case, traces)
                self.compare_findings(case, findings, level)
                break
            except AssertionError:
                if not tries_left:
                    raise
        source.unlink()
        self.assertEqual(self.verdict(self.findings(case, traces)), self.verdict(findings),
                         "without the source")

    def expect_silence(self, program):
        self.assertEqual(self.arctrace_json("check", self.trace(program).path)["findings"], [])

    def run_case(self, case, program):
        status = 0 if header(case, "expect") == ["clean"] else None
        recording = self.trace(program, status=status)
        for printed in header(case, "prints"):
            self.assertEqual("|".join(self.execute(program, status=status).stdout.splitlines()),
                             printed, "untraced")
            self.assertEqual("|".join(recording.stdout.splitlines()), printed, "traced")
        self.assertTrue(recording.traces, f"no trace was written\n{recording.stderr}")
        return recording.traces

    def findings(self, case, traces):
        enable = [f"--enable={kinds}" for kinds in header(case, "enable")]
        checked = self.arctrace("check", "--format", "json", *enable, *traces, status=None)
        self.assertIn(checked.returncode, (0, 1), checked.stderr)
        report = json.loads(checked.stdout)
        self.assertEqual((report["unexplained"], report["lock_thefts"]), (0, 0))
        self.assertEqual(report["crashes"], [], "no finding explains the abort")
        findings = report["findings"]
        self.assertEqual(checked.returncode, int(any(f["level"] == "error" for f in findings)))
        return findings

    @staticmethod
    def verdict(findings):
        return Counter((f["kind"], f["level"], f["class"]) for f in findings)

    def compare_findings(self, case, findings, level):
        found = [(f["kind"], f["class"], functions_named(f, level)) for f in findings]
        left = list(findings)
        for line in header(case, "expect"):
            if line == "clean":
                continue
            fitting = [f for f in left if Expectation.parse(line).is_met_by(f, level)]
            self.assertTrue(fitting, f"wanted {line}; found {found}")
            self.compare_details(case, fitting[0], level)
            left.remove(fitting[0])
        self.assertEqual([f["message"] for f in left], [], f"false alarm; found {found}")

    def compare_details(self, case, finding, level):
        if case.parent.name == "foundation":
            self.assertNotRegex(finding["hint"], r"\b(strong|weak)|__unsafe", "gcc has no ARC")
        for key in ("cause", "holder"):
            for wanted in header(case, key):
                self.assertIn(finding[key], wanted.split("|"), key)
        marked = [number for number, text in enumerate(case.read_text().splitlines(), 1)
                  if text.endswith("// here")]
        if marked and level == "-O0":
            self.assertIn(finding["blame"]["line"], marked, "the blamed line")
