"""Unusual but legal ways to count and to deallocate, on every runtime that has a Foundation.

What such a program prints differs between runtimes, so it is compared with an untraced run.
"""

from harness import DROPIN, GNUSTEP, LIBOBJC2, TestCase, for_each

PLATFORMS = (GNUSTEP, LIBOBJC2, DROPIN)
IDIOMS = ("dealloc_comes_back_later", "dealloc_refuses", "dealloc_runs_twice",
          "dealloc_without_super", "free_list", "free_list_across_threads", "own_count",
          "pools_disabled", "release_looks_at_count", "release_revives", "shared_instances",
          "uniquing_cache")
GOES_ON = {"ARCTRACE_ON_ERROR": "continue"}


class Idioms(TestCase):
    def program(self, name, platform):
        return self.build(f"foundation/{name}.m", platform=platform, arc=False)

    def findings(self, trace):
        checked = self.arctrace_json("check", trace, status=None)
        return [(finding["kind"], finding["class"]) for finding in checked["findings"]]

    def assert_silent(self, program, env=None):
        recording = self.trace(program, env=env)
        self.assertEqual(recording.stdout, self.execute(program).stdout)
        self.assertEqual(self.findings(recording.path), [])
        self.assertEqual(self.arctrace_json("info", recording.path)["unexplained"], 0)

    def trace_and_lose_events(self, name, platform):
        """Fills a small ring at exit, so that only the pinned errors are left."""
        source = self.write("churn.m", """
            #import <Foundation/Foundation.h>
            __attribute__((destructor)) static void churn(void) {
                for (int i = 0; i < 200000; i++)
                    [[NSObject new] release];
            }""")
        program = self.build(f"foundation/{name}.m", source, platform=platform, arc=False)
        return self.trace(program, env={**GOES_ON, "ARCTRACE_SIZE": "1M"}).path

    @for_each(idiom=IDIOMS, platform=PLATFORMS)
    def test_is_silent(self, idiom, platform):
        self.assert_silent(self.program(f"clean_{idiom}", platform))

    @for_each(idiom=("dealloc_runs_twice", "free_list", "release_revives"))
    def test_runs_the_same_when_errors_are_survived(self, idiom):
        self.assert_silent(self.program(f"clean_{idiom}", GNUSTEP), GOES_ON)

    @for_each(platform=PLATFORMS, on_error=("abort", "continue"))
    def test_release_is_an_error_if_the_teardown_goes_on(self, platform, on_error):
        recording = self.trace(self.program("released_during_dealloc", platform),
                               env={"ARCTRACE_ON_ERROR": on_error}, status=None)
        self.assertEqual(self.findings(recording.path), [("over-release", "Owner")])

    @for_each(platform=PLATFORMS)
    def test_only_a_proved_error_outlives_the_ring(self, platform):
        legal = self.trace_and_lose_events("clean_dealloc_runs_twice", platform)
        self.assertEqual(self.findings(legal), [])
        faulty = self.trace_and_lose_events("released_during_dealloc", platform)
        self.assertEqual(self.findings(faulty), [("over-release", "Owner")])
