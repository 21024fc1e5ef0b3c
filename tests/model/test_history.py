"""arctrace history."""

from harness import LEVELS, for_each

from .lives import LivesTest


class Teardown(LivesTest):
    def walk_dog(self, level="-O0"):
        return self.trace(self.build_case("arc/order_dealloc.m", level=level)).path

    @for_each(level=LEVELS)
    def test_stages_begin_in_apples_order(self, level):
        [dog] = self.arctrace_json("history", "--class", "Dog", self.walk_dog(level))["objects"]
        stages = ["alloc", "dealloc", "cxx-destruct", "remove-associations", "clear-deallocating",
                  "weak-clear", "free"]
        begun = dict.fromkeys(event["kind"] for event in dog["events"])
        self.assertEqual([kind for kind in begun if kind in stages], stages)

    def test_last_release_shows_the_owners_teardown(self):
        skill = self.arctrace_json("history", "--class", "Part", self.walk_dog())["objects"][0]
        frames = [event for event in skill["events"] if event["kind"] == "release"][-1]["backtrace"]
        wanted = ["-[Animal .cxx_destruct]", "objc_destructInstance", "-[Dog dealloc]", "walk_dog"]
        shown = [frame for frame in frames if frame["function"] in wanted]
        self.assertEqual([frame["function"] for frame in shown], wanted)
        for frame in shown[2:]:
            self.assertTrue(frame["file"].endswith("order_dealloc.m") and frame["line"], frame)

    @for_each(level=LEVELS)
    def test_names_the_owner_or_host(self, level):
        trace = self.walk_dog(level)
        parts = self.arctrace_json("history", "--class", "Part", trace)["objects"]
        self.assertEqual([(part["death"]["cause"], part["death"]["owner"]["class"]) for part in parts],
                         [("owner-cxx-destruct", "Dog")] * 2 + [("host-associations", "Dog")])
        self.assertRegex(self.arctrace("history", "--class", "Part", trace).stdout,
                         r"Killed by the \.cxx_destruct of its owner, Dog @1, which released Dog\._skill")

    def test_names_the_pool(self):
        text = self.arctrace("history", self.play("make pool").path, "@1").stdout
        self.assertRegex(text, r"Killed by the pop of its autorelease pool: pool at .*lives\.m:\d+")


class Reading(LivesTest):
    def test_marks_ownership_and_shows_source(self):
        text = self.arctrace("history", self.play("make keep drop").path, "@1").stdout
        self.assertRegex(text, r"1  alloc, owned \(new\): make at .*\n.*thing = \[Thing new\];")
        self.assertIn("2  retain of a borrowed reference: keep", text)
        self.assertNotIn("\x1b", text)

    def test_folds_balanced_pairs(self):
        trace = self.play("make fiddle drop").path
        folded = self.arctrace("history", trace, "@1").stdout
        self.assertNotIn("fiddle", folded)
        self.assertIn("100 balanced", folded)
        self.assertEqual(self.arctrace("history", "--all", trace, "@1").stdout.count("fiddle at"), 100)
        [thing] = self.arctrace_json("history", trace, "@1")["objects"]
        self.assertEqual(sum("balanced" in event for event in thing["events"]), 100)

    def test_backtraces(self):
        text = self.arctrace("history", "--backtrace", self.play("make").path, "@1").stdout
        self.assertRegex(text, r"#\d+ +main at")

    def test_survivor_lists_unpaired_retains(self):
        trace = self.play("make keep fiddle").path
        [thing] = self.arctrace_json("history", trace, "@1")["objects"]
        self.assertEqual([claim["frame"]["function"] for claim in thing["unpaired_retains"]],
                         ["make", "keep"])
        self.assertRegex(self.arctrace("history", trace).stdout, r"count of 2\n  Unpaired retains:")

    def test_long_life_streams(self):
        text = self.arctrace("history", self.play("make juggle drop").path, "@1").stdout
        self.assertIn("300,000 balanced", text)
        self.assertLess(len(text.splitlines()), 20)

    def test_many_lives_take_several_passes(self):
        text = self.arctrace("history", "--limit", "20000", self.play("fill").path).stdout
        ids = [line.split()[1] for line in text.splitlines() if line.startswith("Filler @")]
        self.assertEqual(ids, [f"@{number}" for number in range(1, 20001)])
        self.assertIn("20,000 of 60,000 objects", text)

    def test_by_address(self):
        trace = self.play("make make").path
        second = self.arctrace_json("history", trace, "@2")["objects"]
        self.assertEqual(self.arctrace_json("history", trace, second[0]["address"])["objects"], second)

    def test_mistakes(self):
        trace = self.play("make").path
        for name in "@9", "Thing":
            failed = self.arctrace("history", "--format", "json", trace, name, status=2)
            self.assertEqual((failed.stdout, len(failed.stderr.splitlines())), ("", 1))
        self.assertIn("did you mean 'Thing'", self.arctrace("history", "--class", "Thnig", trace).stderr)

    def test_a_selector_is_set_apart_from_the_colon_after_it(self):
        trace = self.trace(self.build_case("foundation/removed_then_used.m"), status=None).path
        self.assertIn(" dead-message (-close): evict at ",
                      self.arctrace("history", "--class", "Handle", trace).stdout)

    def test_pause_is_admitted(self):
        text = self.arctrace("history", self.play("make pause keep resume drop").path, "@1").stdout
        self.assertIn("Part of its life is not in the trace", text)
        self.assertNotIn("Unpaired", text)


class Bystanders(LivesTest):
    @for_each(level=LEVELS)
    def test_shows_the_nil_read_after_a_death(self, level):
        trace = self.trace(self.build_case("arc/delegate_without_owner.m", level=level)).path
        [listener] = self.arctrace_json("history", "--class", "Listener", trace)["objects"]
        self.assertEqual([event["kind"] for event in listener["events"][-2:]], ["free", "weak-load"])
        self.assertIn("weak-load of Socket._delegate, which gives nil",
                      self.arctrace("history", "--class", "Listener", trace).stdout)

    def test_shows_an_assign_association(self):
        trace = self.trace(self.build_case("arc/clean_assign_association.m")).path
        self.assertRegex(self.arctrace("history", "--class", "Tag", trace).stdout,
                         r" 1  associate with NSObject @1 \(assign\): main")
