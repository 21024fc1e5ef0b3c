"""--own and --expect-freed."""

from harness import for_each
from snapshots.snapshot_case import SnapshotCase, line_of, place


class Own(SnapshotCase):
    def with_library(self):
        vendor = self.program("vendor/factory.m", flags=["-shared", "-fPIC"], name="libvendor.so")
        return self.program("app/main.m", flags=[vendor])

    def in_one_binary(self):
        return self.program("app/main.m", name="app",
                            flags=[self.program("vendor/factory.m", flags=["-c"])])

    def blamed(self, *arguments):
        findings = self.findings("--expect-freed=Cache", *arguments, status=1)
        return [f["blame"]["function"] for f in findings if f["kind"] == "not-freed"]

    def test_a_leak_in_other_code_is_a_librarys(self):
        trace = self.trace(self.with_library()).path
        self.arctrace("check", "--fail-on=leak", trace, status=1)
        self.assertRegex(self.arctrace("check", "--fail-on=leak", "--own=main", trace).stdout,
                         r"Libraries leak these.*\n.*Widget")

    def test_modules(self):
        trace = self.trace(self.with_library()).path
        self.assertEqual(self.blamed(trace), ["vendor_work"])
        self.assertEqual(self.blamed("--own=main", trace), ["use_vendor"])
        for globs in ("libvendor", "lib*dor.so", "main,libvendor.so"):
            self.assertEqual(self.blamed("--own", globs, trace), ["vendor_work"])

    def test_source_folders(self):
        trace = self.trace(self.in_one_binary()).path
        self.assertEqual(self.blamed(trace), ["vendor_work"])
        self.assertEqual(self.blamed("--own=app", trace), ["vendor_work"])  # the program's name
        for folder in ("app/", "programs/app"):
            self.assertEqual(self.blamed("--own", folder, trace), ["use_vendor"])
        self.assertEqual(self.blamed("--own=app/", "--own=vendor", trace), ["vendor_work"])

    def test_a_glob_that_matches_nothing_changes_nothing(self):
        done = self.arctrace("check", "--own=nowhere", self.trace(self.in_one_binary()).path)
        self.assertIn("'nowhere' matches no module and no source file", done.stderr)
        self.assertRegex(done.stdout, r"factory.m:\d+: warning")

    @for_each(command=(("why", "--class=Widget"), ("history",), ("objects",), ("events",),
                       ("replay",)))
    def test_every_listing_obeys(self, command):
        trace = self.trace(self.in_one_binary()).path

        def listing(*options):
            return self.arctrace(*command, *options, trace, stdin="goto end\nwhy @1\n").stdout

        self.assertNotIn("use_vendor", listing())
        self.assertIn("use_vendor", listing("--own=app/"))

    def test_run(self):
        report = self.arctrace_json("run", "--trace-dir=.", "--own=app/", "--expect-freed=Cache",
                                    "--", self.in_one_binary(), status=1)
        self.assertEqual([f["blame"]["function"] for f in report["findings"]], ["use_vendor"])

    def test_a_packed_trace(self):
        trace = self.trace(self.in_one_binary()).path
        self.arctrace("pack", "-o", "plain", trace)
        self.arctrace("pack", "-o", "chosen", "--own=app/", trace)
        self.assertEqual(self.blamed("--own=app/", "plain"), ["use_vendor"])
        self.assertEqual(self.blamed("chosen"), ["use_vendor"])


class ExpectFreed(SnapshotCase):
    def not_freed(self, report):
        return [(f["class"], f["holder"], f.get("path"), place(f["blame"]))
                for f in report["findings"] if f["kind"] == "not-freed"]

    PAGE = ("Page", "Shelf.page", "shelf -> Shelf.page -> Page",
            ("-[Shelf keep:]", line_of("library.m", "shelved")))

    def test_check(self):
        trace = self.trace(self.program("library.m")).path
        report = self.arctrace_json("check", "--expect-freed=Page,Dra*", trace, status=1)
        self.assertEqual(self.not_freed(report), [self.PAGE])

    def test_only_the_last_snapshot_counts(self):
        trace = self.trace(self.program("library.m")).path
        self.assertEqual(self.not_freed(self.arctrace_json("check", "--expect-freed=Loan", trace)),
                         [])

    def test_run(self):
        report = self.arctrace_json("run", "--trace-dir=.", "--expect-freed=Page", "--",
                                    self.program("library.m"), status=1)
        self.assertEqual(self.not_freed(report), [self.PAGE])

    def test_a_leak_is_reported_once(self):
        trace = self.trace(self.program("library.m")).path
        findings = self.findings("--expect-freed=Lost", trace, status=1)
        self.assertEqual([f["kind"] for f in findings if f["class"] == "Lost"], ["not-freed"])

    def test_a_class_that_was_never_made_is_noted(self):
        trace = self.trace(self.program("library.m")).path
        self.assertIn("no object of a class that matches 'Pgae'",
                      self.arctrace("check", "--expect-freed=Pgae", trace).stdout)

    def test_a_trace_with_no_snapshot_says_so(self):
        trace = self.trace(self.program("endings.m"), "late-handler", status=7).path
        self.assertIn("snapshot", self.arctrace("check", "--expect-freed=Kept", trace, status=2).stdout)
