"""Which findings are looked for, and which of them fail the check."""

import json

from harness import for_each

from .bugs import CYCLE, LEAK, LISTENER, SOURCE, TIMER, BugsTestCase


class Kinds(BugsTestCase):
    def test_errors_fail_and_warnings_do_not(self):
        self.assertEqual(self.found(self.bugs("none"), status=0), [])
        self.assertEqual(self.found(self.bugs("cycle"), status=0), [CYCLE])
        self.assertEqual(self.found(self.bugs("cycle", "listener"), status=1), [LISTENER, CYCLE])

    def test_fail_on(self):
        error, warning = self.bugs("listener"), self.bugs("cycle")
        for value, statuses in {"error": (1, 0), "warning": (1, 1), "none": (0, 0),
                                "retain-cycle": (0, 1), "error,retain-cycle": (1, 1)}.items():
            self.arctrace("check", "--fail-on", value, error, status=statuses[0])
            self.arctrace("check", "--fail-on", value, warning, status=statuses[1])

    def test_a_leak_fails_only_a_job_that_names_it(self):
        trace = self.bugs("leak")
        self.assertEqual(self.found(trace, status=0), [LEAK])
        self.assertEqual(self.found("--fail-on", "warning", trace, status=0), [LEAK])
        self.assertEqual(self.found("--fail-on", "warning", "--enable", "leak", trace, status=1), [LEAK])
        self.assertEqual(self.found("--enable", "leak", trace, status=0), [LEAK])
        self.assertEqual(self.found("--fail-on", "leak", trace, status=1), [LEAK])

    def test_the_last_line_says_when_a_warning_fails(self):
        trace = self.bugs("listener", "cycle", "leak")
        for value, status, ending in [
                ("none", 0, " events."), ("error", 1, " events."),
                ("leak", 1, " events; the check fails on leak."),
                ("warning", 1, " events; the check fails on early-release, retain-cycle.")]:
            text = self.arctrace("check", "--fail-on", value, trace, status=status).stdout
            self.assertTrue(text.endswith(f"{ending}\n"), text)

    def test_later_options_win(self):
        trace = self.bugs("listener", "cycle")
        self.assertEqual(self.found("--disable", "early-release", trace, status=0), [CYCLE])
        self.assertEqual(self.found("--disable=all", "--enable=early-release", trace, status=1),
                         [LISTENER])

    def test_mistakes_are_refused(self):
        trace = self.bugs("none")
        self.assertIn("did you mean 'leak'", self.refusal("check", "--enable", "leek", trace))
        self.assertIn("needs a kind", self.refusal("check", "--fail-on", "", trace))
        self.assertIn("nothing to check", self.refusal("check", "--disable", "all", trace))
        self.assertIn("sarif", self.refusal("check", "--format", "xml", trace))


class SeveralTraces(BugsTestCase):
    def test_one_bug_is_one_finding(self):
        first, second = self.bugs("listener", "listener"), self.bugs("timer", "listener")
        findings = self.arctrace_json("check", first, second, status=1)["findings"]
        self.assertEqual([(f["class"], f["occurrences"]) for f in findings],
                         [("Listener", 3), ("Timer", 1)])

    def test_a_folder_stands_for_its_traces_and_none_counts_twice(self):
        trace = self.bugs("listener")
        self.bugs("timer")
        self.write("notes.txt", "not a trace")
        report = self.arctrace_json("check", trace, self.work, status=1)
        self.assertEqual(len(report["traces"]), 2)
        self.assertEqual([f["occurrences"] for f in report["findings"]], [1, 1])

    def test_a_trace_and_its_packed_copy_count_once(self):
        trace, other = self.bugs("listener"), self.bugs("listener")
        self.arctrace("pack", trace)
        self.arctrace("pack", "-o", "first.arctrace.zst", trace)
        self.arctrace("pack", "-o", "other.arctrace.zst", other)
        self.arctrace("pack", "-o", "second-other.arctrace.zst", other)
        other.unlink()
        report = self.arctrace_json("check", self.work, status=1)
        self.assertEqual(report["traces"], [str(self.work / "other.arctrace.zst"), str(trace)])
        self.assertEqual([f["occurrences"] for f in report["findings"]], [2])

    def test_a_missing_shard_is_never_a_pass(self):
        trace = self.bugs("none")
        (self.work / "empty").mkdir()
        self.assertIn("gone.arctrace", self.refusal("check", trace, "gone.arctrace"))
        self.assertIn("empty", self.refusal("check", trace, "empty"))
        self.assertIn("junk", self.refusal("check", trace, self.write("junk", "x" * 9000)))

    def test_what_is_not_covered_is_said_once(self):
        traces = [self.bugs("none", ARCTRACE_CLASSES="Node") for _ in range(2)]
        self.assertRegex(self.arctrace("check", *traces).stdout, r"and 1 more: note: .*Node")


class Baseline(BugsTestCase):
    def baseline(self, trace, *options, name="known.json", status=1):
        self.arctrace("check", "-o", name, "--format=json", *options, trace, status=status)
        return name

    @for_each(form=["json", "sarif"])
    def test_only_new_findings_fail(self, form):
        known = self.baseline(self.bugs("listener"), "--format", form)
        self.assertEqual(self.found("--baseline", known, self.bugs("listener"), status=0), [])
        self.assertEqual(self.found("--baseline", known, self.bugs("listener", "timer"), status=1),
                         [TIMER])

    def test_survives_moved_lines_and_another_build(self):
        known = self.baseline(self.bugs("listener"))
        moved = self.build(self.write("bugs.m", "\n" * 7 + SOURCE.read_text()), level="-O2")
        self.assertEqual(self.found("--baseline", known, self.trace(moved, "listener").path,
                                    status=0), [])

    def test_a_report_made_against_a_baseline_is_a_whole_one(self):
        both = self.bugs("listener", "timer")
        newer = self.baseline(both, "--baseline", self.baseline(self.bugs("listener")), name="new")
        self.assertEqual(self.found("--baseline", newer, both, status=0), [])

    def test_an_entry_excuses_one_finding(self):
        known = self.baseline(self.bugs("listener"))
        text = self.arctrace("check", "--baseline", known, "--baseline", known,
                             self.bugs("listener")).stdout
        self.assertIn("1 finding of the baseline did not occur", text)
        self.assertIn("1 in the baseline", text)

    def test_reads_what_powershell_saves(self):
        trace = self.bugs("listener")
        text = (self.work / self.baseline(trace)).read_text()
        known = self.write("wide.json", text.replace("\n", "\r\n").encode("utf-16"))
        self.assertEqual(self.found("--baseline", known, trace, status=0), [])

    def test_bad_files_are_refused(self):
        trace = self.bugs("none")
        for content, cause in [("", "empty"), ("{\n\n,", "known:3: not JSON"), ("[]", "no list"),
                               (json.dumps({"findings": [{}]}), "no fingerprint")]:
            self.write("known", content)
            self.assertIn(cause, self.refusal("check", "--baseline", "known", trace))
        self.assertIn("gone: No such file", self.refusal("check", "--baseline", "gone", trace))

    def test_is_never_overwritten(self):
        trace = self.bugs("listener")
        known = self.baseline(trace)
        self.assertIn("input", self.refusal("check", "--baseline", known, "-o", known, trace))
        self.assertEqual(self.found("--baseline", known, trace, status=0), [])


class Suppressions(BugsTestCase):
    def test_what_a_pattern_matches(self):
        trace = self.bugs("listener", "timer")
        fingerprint = self.arctrace_json("check", trace, status=1)["findings"][0]["fingerprint"]
        for line, left in {"early-release:Listener": [TIMER],
                           "early-release:^start_t*": [LISTENER],
                           "*:^Timer in start_timer$": [LISTENER],
                           f"early-release:{fingerprint}": [TIMER],
                           "early-release:^commit$": [],
                           "early-release:^bugs.m$": [],
                           "early-release:^List$": [LISTENER, TIMER],
                           "leak:*": [LISTENER, TIMER]}.items():
            self.write("supp", line)
            self.assertEqual(self.found("--suppressions", "supp", trace, status=int(bool(left))),
                             left, line)

    def test_generated_lines_silence_those_findings_and_no_others(self):
        done = self.arctrace("check", "--gen-suppressions", self.bugs("listener", "cycle"), status=1)
        self.assertIn("\nearly-release:^Listener in open_connection$\n", done.stdout)
        self.write("supp", done.stdout)
        report = self.arctrace_json("check", "--suppressions", "supp",
                                    self.bugs("listener", "cycle", "timer"), status=1)
        self.assertEqual([f["class"] for f in report["findings"]], ["Timer"])
        self.assertEqual([f["suppression"]["line"] for f in report["suppressed"]], [2, 4])
        self.assertEqual(report["unused_suppressions"], [])

    def test_unused_lines_are_noted(self):
        self.write("supp", "# known\nearly-release:Listener\nover-release:Gone\nleak:Cache\n")
        text = self.arctrace("check", "--disable=leak", "--suppressions", "supp",
                             self.bugs("listener")).stdout
        self.assertEqual(text.splitlines()[:2], [
            "supp:3: note: unused suppression 'over-release:Gone'",
            "supp:4: note: unused suppression 'leak:Cache' (that kind is not enabled)"])
        self.assertIn("1 suppressed", text)

    def test_a_bad_line_is_an_error_with_its_place(self):
        self.write("supp", "leak:A\n\nearly-relase:B\n")
        self.assertRegex(self.refusal("check", "--suppressions", "supp", self.bugs("none")),
                         "supp:3: .*did you mean 'early-release'")
