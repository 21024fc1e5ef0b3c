"""Watchpoints: what they take, what they report, and what they admit to missing."""

import re
from collections import defaultdict

from harness import ARCRT, DROPIN, GNUSTEP, LEVELS, LIBOBJC2, for_each
from replay.session import Hit, ReplayCase, event, functions, hits


class Watching(ReplayCase):
    @for_each(level=LEVELS)
    def test_three_weak_stores(self, level):
        trace = self.trace(self.build_case("arc/order_three_weak_stores.m", level=level)).path
        _, _, second, stack = self.replay(trace, "watch _obj1", "continue", "continue", "bt")
        self.assertEqual(hits(second), [Hit("Screen._obj1 of @1", "Plain @2", "nil")])
        self.assertRegex(stack, r"\A#0 ")
        self.assert_in_order(["objc_destructInstance", "-[Screen load]"], functions(stack))
        self.assertNotIn("pool", stack.lower())

        _, first, second, stack, back = self.replay(
            trace, "watchpoint set variable _obj2", "c", "c", "bt", "reverse-continue")
        self.assertEqual(hits(second), [Hit("Screen._obj2 of @1", "Image @3", "nil")])
        self.assert_in_order(["-[Image dealloc]", "objc_autoreleasePoolPop"], functions(stack))
        self.assertEqual(back, first)
        self.assertRegex(back, r"thread 1: .*\n  -\[Screen load\] at .*\n.*_obj2 = \[Image")

    @for_each(level=LEVELS)
    def test_names_that_match_several_objects(self, level):
        trace = self.scene("friends", level)

        def stores(name):
            found = self.all_hits(trace, f"watch {name}")
            stored = [hit.variable for hit in found if hit == Hit(hit.variable, "nil", "Toy @4")]
            self.assertCountEqual([hit for hit in found if hit.new == "nil"],
                                  [Hit(variable, "Toy @4", "nil") for variable in stored])
            return stored

        pet, cat, robot = "Pet._friend of @1", "Cat._friend of @2", "Robot._friend of @3"
        self.assertEqual(stores("_friend"), [pet, cat, robot])
        self.assertEqual(stores("Pet._friend"), [pet, cat])
        self.assertEqual(stores("Cat._friend"), [cat])
        self.assertEqual(stores("@3._friend"), [robot])
        self.assertEqual(stores("_rivals"), ["Cat._rivals+8 of @2"])
        self.assertEqual(stores("favourite"), ["favourite"])

    def test_spellings(self):
        trace = self.scene("friends")
        spellings = ["watch _friend", "watchpoint set variable _friend", "w s v pet->_friend",
                     "watchpoint set v -w write self->_friend", "wa pet.friend", "watch -l _friend",
                     "watchpoint set expression -- &pet->_friend", "watch (*pet)._friend",
                     "watch '_friend'  # a comment"]
        answers = self.replay(trace, *spellings)
        self.assertEqual({answer.partition(":")[2] for answer in answers},
                         {" _friend of every Robot and _friend of every Pet (6 hits in the trace)\n"})

    def test_addresses(self):
        trace = self.scene("friends")
        robot = int(re.search(r" at (0x\w+)", self.answer(trace, "goto linked", "p @3"))[1], 16)
        self.assertEqual(self.all_hits(trace, f"watch *(id *) {robot + 8:#x}"),
                         self.all_hits(trace, "watch @3._friend"))
        self.assertEqual(self.all_hits(trace, f"watch {robot:#x}"), self.all_hits(trace, "watch @3"))

    @for_each(level=LEVELS)
    def test_count(self, level):
        trace = self.scene("friends", level)
        [history] = self.arctrace_json("history", trace, "@4")["objects"]
        counts = [str(e["count"]) for e in history["events"]
                  if e["kind"] in ("alloc", "retain", "release")]
        self.assertEqual([(hit.old, hit.new) for hit in self.all_hits(trace, "watch @4")],
                         list(zip(["none, as the object is new", *counts], counts)))
        self.assertEqual(self.all_hits(trace, "watch @4 if count == 0"),
                         [Hit("the count of Toy @4", "1", "0")])

    @for_each(level=LEVELS)
    def test_says_what_was_not_seen(self, level):
        trace = self.scene("unseen", level)
        setting, hit, end = self.replay(trace, "watch _toy", "continue", "continue")
        self.assertIn("some changes were not seen", setting)
        self.assertEqual(hits(hit), [Hit("Pet._toy of @1", "Toy @2", "Toy @3")])
        self.assertIn("change from nil to Toy @2 was not seen", hit)
        self.assertEqual(hits(end), [])
        self.assertIn("last seen holding Toy @3, which died", end)
        self.assertIn("held Toy @4 at exit", end)
        self.assertIn("not seen", self.answer(trace, "watch _loose"))

    @for_each(platform=[ARCRT, LIBOBJC2, DROPIN], level=LEVELS)
    def test_never_invents_a_change(self, platform, level):
        run = self.trace(self.build("programs/shuffle.m", platform=platform, level=level))

        def ids(name):
            listed = self.arctrace_json("objects", "--limit=0", "--class", name, run.path)
            return [found["id"] for found in listed["objects"]]

        boxes, parts = ids("Box"), ["nil", *(f"Part @{number}" for number in ids("Part"))]
        true, by_setter = defaultdict(list), defaultdict(list)
        for ivar, box, old, new, way in map(str.split, run.stdout.splitlines()):
            change = Hit(f"Box.{ivar} of @{boxes[int(box)]}", parts[int(old)], parts[int(new)])
            true[ivar].append(change)
            if way == "setter":
                by_setter[ivar].append(change)
        self.assertEqual(len(true), 3)
        for ivar, changes in true.items():
            found = self.all_hits(run.path, f"watch Box.{ivar}")
            self.assert_in_order(found, changes)
            if ivar != "_plain":  # whose setter the optimiser may write out
                self.assert_in_order(by_setter[ivar], found)

        values = {}
        for hit in self.all_hits(run.path, "watch _faint"):
            self.assertEqual(hit.old, values.get(hit.variable, "nil"))
            values[hit.variable] = hit.new
        self.assertEqual(len(values), len(boxes))

    def test_many_changes(self):
        trace = self.scene("churn")
        setting, early, late, _, last, _, again = self.replay(
            trace, "watch _friend", "continue 3", "continue 139990", "goto end", "rc", "goto 1", "c 3")
        self.assertIn("140,000 hits", setting)
        self.assertEqual(hits(early), [Hit("Pet._friend of @1", "nil", "Toy @3")])
        self.assertEqual(hits(late), [Hit("Pet._friend of @1", "nil", "Toy @69998")])
        self.assertEqual(hits(last), [Hit("Pet._friend of @1", "Toy @70001", "nil")])
        self.assertEqual(again, early)

    def test_wrapped_trace(self):
        program = self.build("../cases/arc/clean_weak_race.m")
        trace = self.trace(program, env={"ARCTRACE_SIZE": "1M"}).path
        done = self.arctrace("replay", "--batch", "-ex", "watch latest", "-ex", "c", "-ex", "c",
                             "-ex", "info weak", trace)
        self.assertIn("the ring wrapped", done.stdout)
        self.assertIn("may be missing", done.stdout)
        found = hits(done.stdout)
        self.assertEqual([a.new for a in found[:-1]], [b.old for b in found[1:]])

    def test_pause(self):
        second = self.answer(self.scene("paused"), "watch _friend", "continue 2")
        self.assertEqual(hits(second), [Hit("Pet._friend of @1", "Toy @3", "nil")])
        self.assertIn("from Toy @2 to Toy @3 was not seen: the trace is missing events", second)

    @for_each(level=LEVELS)
    def test_threads_and_reads(self, level):
        trace = self.trace(self.build("../../examples/weak_race.m", level=level)).path
        _, first, second, on_main, both = self.replay(
            trace, "rwatch latest thread 2", "c", "c", "rwatch latest thread 1", "awatch latest")
        self.assertRegex(first, r"value read: Frame @1\nEvent \d+, thread 2")
        self.assertRegex(second, r"value read: nil\nEvent \d+, thread 2")
        self.assertLess(event(first), event(second))
        self.assertIn("no hits", on_main)
        self.assertIn("4 hits", both)

    def test_runtime_that_sees_no_stores(self):
        trace = self.trace(self.build("../../examples/run_loop.m", platform=GNUSTEP)).path
        setting, weak = self.replay(trace, "watch NSTimer._target", "info weak")
        self.assertRegex(setting, r"no hits.*\nnote: .* a change is not seen")
        self.assertEqual(weak, "This runtime has no weak variables.\n")

    def test_mistakes(self):
        trace = self.scene("friends")
        for command, saying in [
                ("watch _freind", "did you mean '_friend'?"),
                ("watch favorite", "did you mean 'favourite'?"),
                ("watch Robto._friend", "did you mean 'Robot'?"),
                ("watch Robot._toy", "Robot has no ivar '_toy'"),
                ("watch @1._fiend", "did you mean '_friend'?"),
                ("watch _age", "Pet._age holds no object"),
                ("watch Pet", "Pet is a class"),
                ("watch zebra", "no names for local variables"),
                ("watch @99", "the trace has 4 objects"),
                ("watch 3", "did you mean '@3'?"),
                ("watch _friend thread 9", "from 1 to 1"),
                ("watch _friend if x", "must compare the count"),
                ("watch", "needs a variable"),
                ("watchpoint set varaible _friend", "did you mean 'watchpoint set variable'?")]:
            with self.subTest(command):
                self.assert_refused(trace, command, saying=saying)
