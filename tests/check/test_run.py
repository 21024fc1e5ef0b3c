"""`arctrace run`: its statuses, the process tree, and the traces that it keeps."""

import json
import re

from .bugs import BugsTestCase


class Run(BugsTestCase):
    def shell(self, script, *options, status):
        """Runs a script in which $BUGS is the program."""
        (self.work / "tmp").mkdir(exist_ok=True)
        return self.arctrace("run", *options, "--", "sh", "-c", script, status=status,
                             env={"BUGS": self.program(), "TMPDIR": self.work / "tmp"})

    def left_behind(self):
        return list((self.work / "tmp").iterdir())

    def test_a_clean_run_passes_and_leaves_nothing(self):
        done = self.shell("$BUGS none", status=0)
        self.assertRegex(done.stdout, r"\Anone done\nNo findings in \d+ events\.\n\Z")
        self.assertEqual(done.stderr, "")
        self.assertEqual(self.left_behind(), [])

    def test_merges_a_whole_process_tree(self):
        done = self.shell("$BUGS listener & (cd / && sh -c '$BUGS timer listener'); wait",
                          "--format=json", status=1)
        report = json.loads(done.stdout)
        self.assertEqual({f["class"]: f["occurrences"] for f in report["findings"]},
                         {"Listener": 2, "Timer": 1})
        self.assertIn("timer done", done.stderr)

    def test_keeps_the_traces_of_a_finding_and_says_where(self):
        for bug, status in [("listener", 1), ("cycle", 0)]:
            done = self.shell(f"$BUGS {bug}", status=status)
            folder = re.search(r"the traces are kept in (.*)", done.stderr)[1]
            self.assertEqual(len(self.found(folder, status=status)), 1)

    def test_an_error_outranks_the_commands_failure(self):
        self.shell("$BUGS listener; exit 7", status=1)

    def test_otherwise_the_commands_failure_is_passed_on(self):
        self.assertIn("failed with status 7", self.shell("$BUGS cycle; exit 7", status=7).stderr)
        self.assertIn("signal 9", self.shell("$BUGS none; kill -KILL $$", status=137).stderr)

    def test_a_crash_that_is_caught_is_a_finding(self):
        done = self.arctrace("run", "--trace-dir=.", self.build_case("arc/dangling_delegate.m"),
                             status=1)
        self.assertIn("[use-after-free]", done.stdout)

    def test_recording_nothing_is_never_a_pass(self):
        self.assertRegex(self.shell("true", status=2).stderr, "nothing was recorded.*Objective-C")
        self.assertIn("filter", self.shell("$BUGS", "--classes=Unused", status=2).stderr)
        self.assertEqual(self.left_behind(), [])

    def test_a_static_binary_is_named_as_the_cause(self):
        self.execute("gcc", "-static", self.write("empty.c", "int main(void) { return 0; }"))
        self.assertIn("static", self.refusal("run", "./a.out"))

    def test_a_missing_command(self):
        self.assertIn("no-such-program", self.refusal("run", "--trace-dir=tmp", "no-such-program"))
        self.assertEqual(self.left_behind(), [])

    def test_mistakes_show_before_the_command_runs(self):
        self.write("supp", "nonsense")
        for option in ("--suppressions=supp", "--baseline=gone", "--format=xml", "--enable=x",
                       "--trace-dir=supp/below"):
            self.refusal("run", option, "touch", "ran")
        self.assertFalse((self.work / "ran").exists())

    def test_an_earlier_runs_traces_are_not_checked_again(self):
        self.shell("$BUGS listener", "--trace-dir=100%p/traces", status=1)
        self.shell("$BUGS none", "--trace-dir=100%p/traces", "--keep", status=0)
        self.assertEqual(len(list(self.work.glob("100%p/traces/*/*.arctrace"))), 2)

    def test_an_unreadable_trace_does_not_hide_the_others(self):
        done = self.shell('$BUGS listener; : > "${ARCTRACE_OUTPUT%/*}/cut.arctrace"', status=1)
        self.assertIn("cut.arctrace: note: this trace could not be read", done.stdout)

    def test_traces_survive_a_report_that_cannot_be_written(self):
        done = self.shell("$BUGS listener", "-o", "missing/report", status=2)
        self.assertIn("the traces are kept in", done.stderr)
