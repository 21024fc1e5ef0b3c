"""Programs that crash, or that end with no snapshot."""

from xml.etree import ElementTree

from harness import LEVELS, TestCase, for_each

MESSAGE = "the program crashed with SIGSEGV (invalid memory access) at address 0x10"


class Endings(TestCase):
    def ended_by(self, ending, status):
        return self.trace(self.build("programs/endings.m"), ending, status=status,
                          env={"ARCTRACE_SIGNALS": "1"}).path

    def test_run_shows_a_crash_and_keeps_its_status_and_trace(self):
        done = self.arctrace("run", "--trace-dir=.", self.build("programs/endings.m"), "crash",
                             status=139)
        self.assertIn(f"endings.m:16: crash: {MESSAGE}", done.stdout)
        self.assertRegex(done.stdout, r"#0 +scribble.*\n +#1 +main")
        self.assertRegex(done.stdout, r"No findings in \d+ events?, but the program crashed\.\n\Z")
        self.assertIn("the traces are kept in", done.stderr)

    def test_every_format_has_the_crash(self):
        trace = self.ended_by("crash", -11)
        [crash] = self.arctrace_json("check", trace)["crashes"]
        self.assertEqual((crash["signal"], crash["address"], crash["frame"]["function"]),
                         ("SIGSEGV", "0x10", "scribble"))
        self.assertIn(MESSAGE, self.arctrace("check", "--format=sarif", trace).stdout)
        junit = ElementTree.fromstring(self.arctrace("check", "--format=junit", trace).stdout)
        self.assertEqual(junit.find(".//error").get("message"), MESSAGE)
        self.assertIn(MESSAGE, self.arctrace("report", "-o", "-", trace).stdout)

    def test_a_replay_ends_on_the_stack_of_the_crash(self):
        done = self.arctrace("replay", "--batch", "-ex", "continue", "-ex", "up",
                             self.ended_by("crash", -11))
        self.assertIn(MESSAGE, done.stdout)
        self.assertRegex(done.stdout, r"#1 +main at .*\n.*scribble\(\);\n\Z")

    def test_a_request_to_stop_is_no_crash(self):
        self.assertEqual(self.arctrace_json("check", self.ended_by("terminate", -15))["crashes"], [])

    def test_an_abort_at_a_zombie_is_a_crash_only_if_no_finding_explains_it(self):
        trace = self.trace(self.build_case("arc/dangling_delegate.m"), status=None).path
        report = self.arctrace_json("check", trace, status=1)
        self.assertEqual(report["crashes"], [])
        self.assertIn("leaks were not looked for", str(report["notes"]))
        [crash] = self.arctrace_json("check", "--disable=error", trace)["crashes"]
        self.assertEqual(crash["signal"], "SIGABRT")

    @for_each(level=LEVELS)
    def test_an_unrelated_error_does_not_explain_an_abort(self, level):
        program = self.build("programs/two_errors.m", arc=False, level=level)
        trace = self.trace(program, status=None).path
        for disabled, left, crashes in (("use-after-free", "escaped-block", ["SIGABRT"]),
                                        ("escaped-block", "use-after-free", [])):
            report = self.arctrace_json("check", f"--disable={disabled}", trace, status=1)
            self.assertEqual([finding["kind"] for finding in report["findings"]], [left])
            self.assertEqual([crash["signal"] for crash in report["crashes"]], crashes)

    def test_an_expectation_that_cannot_be_checked_is_no_pass(self):
        trace = self.ended_by("_exit", 0)
        done = self.arctrace("check", "--expect-freed=Page", trace, status=2)
        self.assertIn("--expect-freed could not be checked", done.stdout)
        self.arctrace("run", "--trace-dir=.", "--expect-freed=Page",
                      self.build("programs/endings.m"), status=2)
        self.arctrace("check", "--expect-freed=Page", "--fail-on=none", trace)
        self.arctrace("check", "--expect-freed=Other", trace)
