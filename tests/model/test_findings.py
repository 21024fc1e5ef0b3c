"""What the cases' header lines cannot say: grouping, stories, and traces with parts missing."""

from .lives import LivesTest

CONTINUE = {"ARCTRACE_ON_ERROR": "continue"}
SMALL_RING = {"ARCTRACE_SIZE": "1M"}


class FindingsTest(LivesTest):
    def findings(self, recording, *options):
        return self.arctrace_json("check", *options, *recording.traces, status=None)["findings"]

    def blamed(self, recording, *options):
        return [(finding["kind"], finding["blame"]["function"])
                for finding in self.findings(recording, *options)]


class Grouping(FindingsTest):
    def test_repeats_are_counted(self):
        [finding] = self.findings(self.play("make drop use " * 3, env=CONTINUE))
        self.assertEqual(finding["occurrences"], 3)

    def test_sequels_are_left_out(self):
        findings = self.findings(self.play("make defer drop use drop", env=CONTINUE))
        self.assertEqual([finding["kind"] for finding in findings], ["over-release"])

    def test_fingerprint_survives_optimisation(self):
        first, second = (self.findings(self.trace(self.build_case("arc/dangling_delegate.m", level=level),
                                                  status=None)) for level in ("-O0", "-O2"))
        self.assertEqual(first[0]["fingerprint"], second[0]["fingerprint"])

    def test_cycles_made_alike_are_one_finding(self):
        [finding] = self.findings(self.trace(self.build_case("arc/cycle_through_block.m")))
        self.assertEqual(finding["occurrences"], 20)
        self.assertRegex(finding["message"],
                         r"Download\._completion -> block at cycle_through_block\.m:\d+ -> Download")

    def test_an_object_leaks_when_its_static_is_overwritten(self):
        self.assertEqual(self.blamed(self.play("make drop make fiddle"), "--enable", "leak"), [])
        self.assertEqual(self.blamed(self.play("make fiddle make")), [("leak", "make")])

    def test_story_of_an_early_release(self):
        trace = self.trace(self.build_case("arc/delegate_without_owner.m")).path
        self.assertRegex(self.arctrace("check", trace, status=1).stdout,
                         r"(?s)made here.*stored weakly here, in Socket\._delegate.*died here.*read as nil")


class PartialTraces(FindingsTest):
    def test_error_survives_the_wrap(self):
        recording = self.play("make drop use" + " fill" * 3, env=CONTINUE | SMALL_RING)
        self.assertEqual(self.arctrace_json("objects", "--class", "Thing", recording.path)["objects"], [])
        self.assertEqual(self.blamed(recording), [("use-after-free", "drop")])

    def test_lost_retain_is_no_bug(self):
        recording = self.play("make keep fill fill fill drop drop", env=SMALL_RING)
        self.assertGreater(self.arctrace_json("info", recording.path)["lost_events"], 0)
        self.assertEqual(self.blamed(recording, "--enable", "leak"), [])

    def test_release_during_a_pause_is_no_leak(self):
        self.assertEqual(self.blamed(self.play("make pause drop resume"), "--enable", "leak"), [])

    def test_error_during_a_pause_is_found(self):
        [finding] = self.findings(self.play("make pause drop use resume", env=CONTINUE))
        self.assertEqual(finding["kind"], "use-after-free")
        self.assertIn("its death, which is not in the trace", finding["message"])

    def test_child_gives_up_what_it_inherits(self):
        recording = self.play("make keep fork drop pool")
        self.assertEqual(len(recording.traces), 2)
        self.assertEqual(self.blamed(recording), [])

    def test_killed_run_says_what_was_not_checked(self):
        text = self.arctrace("check", "--enable", "leak", self.play("make kill", status=-9).path).stdout
        self.assertIn("cycles and leaks were not looked for", text)
