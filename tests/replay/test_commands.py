"""Breakpoints, moving, the stack, the source, and the state at an event."""

import json
import re
from pathlib import Path

from harness import LEVELS, for_each
from replay.session import ReplayCase, event, functions

SCENES = Path(__file__).with_name("programs") / "scenes.m"


def line_of(text):
    [number] = [n for n, line in enumerate(SCENES.read_text().splitlines(), 1) if text in line]
    return number


class Breaking(ReplayCase):
    def stops(self, trace, command):
        """The events at which a run stops."""
        answers = self.replay(trace, command, *["continue"] * 40)[1:]
        self.assertIn("At the end", answers[-1])
        return [event(answer) for answer in answers if " hit: " in answer]

    def events(self, trace, *options):
        lines = self.arctrace("events", "--format=json", trace, *options).stdout.splitlines()
        return [json.loads(line)["number"] for line in lines]

    @for_each(level=LEVELS)
    def test_kinds_classes_and_objects(self, level):
        trace = self.scene("calls", level)
        for command, options in [("break alloc", ["--kind=alloc"]),
                                 ("b alloc,free T?y", ["--kind=alloc,free", "--class=Toy"]),
                                 ("break Pet", ["--class=Pet"]),
                                 ("break @3", ["@3"]),
                                 ("breakpoint set --kind free --class Pet",
                                  ["--kind=free", "--class=Pet"])]:
            wanted = self.events(trace, *options)
            self.assertTrue(wanted)
            self.assertEqual(self.stops(trace, command), wanted, command)
        self.assertEqual(len(self.stops(trace, "break release Toy if count == 0")), 6)

    @for_each(level=LEVELS)
    def test_functions_and_lines(self, level):
        trace = self.scene("calls", level)
        toys = self.events(trace, "--kind=alloc", "--class=Toy")
        for command in ["break -[Pet play]", "b play", "br s -n '-[Pet play]'", "b *Pet?pl*"]:
            self.assertEqual(self.stops(trace, command), toys[::2], command)
        self.assertEqual(self.stops(trace, "break alloc in play"), toys)
        line = line_of("// second toy")
        for command in [f"break scenes.m:{line}", f"breakpoint set -f programs/scenes.m -l {line}"]:
            self.assertEqual(self.stops(trace, command), toys[1::2], command)

    @for_each(level=LEVELS)
    def test_dealloc_with_no_event_of_its_own(self, level):
        trace = self.trace(self.build_case("arc/order_dealloc.m", level=level)).path
        self.assertEqual(len(self.stops(trace, "break -[Part dealloc]")), 3)
        self.assertEqual(len(self.stops(trace, "break -[Dog dealloc]")), 1)

    def test_managing_points(self):
        trace = self.scene("calls")
        toys = self.events(trace, "--kind=alloc", "--class=Toy")

        def stop(*commands):
            return event(self.answer(trace, "break alloc Toy", "watch @1 if count == 0", *commands))

        death = stop("delete 1", "c")
        self.assertGreater(death, toys[-1])
        self.assertEqual(stop("disable 1", "c"), death)
        self.assertEqual(stop("breakpoint delete", "c"), death)
        self.assertEqual(stop("disable", "enable 1-2", "c"), toys[0])
        self.assertEqual(stop("ignore 1 4", "c"), toys[4])
        self.assertEqual(stop("ignore 1 2", "c", "c"), toys[3])
        self.assertEqual(stop("c 3", "run"), toys[0])
        self.assertEqual(stop("goto end", "watchpoint delete", "process continue -R"), toys[-1])
        self.assertEqual(stop("d 1", "tbreak alloc Toy", "c", "c"), death)
        self.assertEqual(stop("d", "until alloc Toy"), toys[0])
        *_, watchpoints, points, _, none = self.replay(
            trace, "b alloc Toy", "watch @1", "c 3", "info watchpoints", "i b", "delete", "br list")
        self.assertRegex(watchpoints, r"\AWatchpoint 2: the count of Pet @1 .*\n\Z")
        self.assertIn("Breakpoint 1: alloc of Toy (6 hits in the trace, 2 so far)", points)
        self.assertEqual(none, "No breakpoints or watchpoints.\n")

    def test_mistakes(self):
        trace = self.scene("calls")
        for command, saying in [("break deallco", "did you mean 'dealloc'?"),
                                ("break Tyo", "did you mean 'Toy'?"),
                                ("break -[Pet paly]", "did you mean '-[Pet play]'?"),
                                ("break paly", "did you mean 'play'?"),
                                ("break scnes.m:3", "did you mean 'scenes.m'?"),
                                ("break scenes.m:9999", "no events from line 9999"),
                                ("break -[Pet play", "closing ] is missing"),
                                ("break", "no current source file"),
                                ("delete 7", "no breakpoint or watchpoint 7"),
                                ("contnue", "did you mean 'continue'?"),
                                ("info pols", "did you mean 'info pools'?"),
                                ("info", "incomplete command"),
                                ("reverse", "did you mean"),
                                ("i w", "info watchpoints or info weak"),
                                ("step twice", "not a number of times"),
                                ("goto palyed", "did you mean 'played'?"),
                                ("goto 99999", "has no event 99999"),
                                ("bt", "no stack before the first event"),
                                ("print @99", "no object @99"),
                                ("info objects Tyo", "did you mean 'Toy'?"),
                                ("help wtach", "did you mean 'watch'?")]:
            with self.subTest(command):
                self.assert_refused(trace, command, saying=saying)


class Moving(ReplayCase):
    @for_each(level=LEVELS)
    def test_steps_and_jumps(self, level):
        trace = self.scene("calls", level)
        last = self.arctrace_json("info", trace)["events"]
        answers = self.replay(trace, "step", "s 4", "reverse-step", "rs 2", "goto 9", "goto -3",
                              "goto +1", "jump #12", "status", "start", f"goto {last}")
        self.assertEqual(list(map(event, answers)), [1, 5, 4, 2, 9, 6, 7, 12, 12, 1, last])
        answers = self.replay(trace, "rs", "goto played", "goto @3", "goto 1min", "step", "step", "rs",
                              "goto start")
        for answer, wanted in zip(answers, ["At the start", "mark 'played'", "alloc of Toy @3",
                                            f"Event {last},", "the program exited", "At the end",
                                            f"Event {last - 1},", "At the start"]):
            self.assertIn(wanted, answer)

    @for_each(level=LEVELS)
    def test_next_and_finish(self, level):
        trace = self.scene("calls", level)
        _, after, before, returned, _, called = self.replay(
            trace, "goto @2", "next", "reverse-next", "finish", "goto @3", "reverse-finish")
        self.assertIn("alloc of Toy @3", after)
        self.assertIn("alloc of Toy @2", before)
        self.assertIn("mark 'played'", returned)
        self.assertIn("alloc of Pet @1", called)

    def test_state_is_the_same_from_either_side(self):
        trace = self.scene("churn")
        looks = ["info objects", "info weak", "print @2", "why @1", "why @2", "bt"]
        direct = self.replay(trace, "goto 131072", *looks)
        self.assertEqual(self.replay(trace, "goto end", "goto 131073", "rs", *looks)[2:], direct)
        self.assertIn("stage       freed", direct[3])

    def test_fault_is_shown_at_the_end(self):
        end, stack = self.replay(self.scene("dangling", status=-6), "continue", "bt")
        self.assertRegex(end, r"aborted at a fault.\nEvent \d+, thread 1: dead-message -\w+ to Toy @2")
        self.assertIn("dangling", functions(stack))


class Looking(ReplayCase):
    @for_each(level=LEVELS)
    def test_frames_and_source(self, level):
        trace = self.scene("calls", level)
        _, stack, frame, listing, more, up, down, zero, two, outer = self.replay(
            trace, "goto @3", "bt", "frame", "list", "list", "up", "down", "f 0", "bt 2", "bt -1")
        lines = stack.splitlines(keepends=True)
        self.assertEqual([int(line[1:].split()[0]) for line in lines], list(range(len(lines))))
        own = functions(stack).index("-[Pet play]")
        self.assertGreater(own, 0)
        self.assertRegex(frame, re.escape(lines[own]) + ".*second toy")
        self.assertEqual(down, frame)
        self.assertTrue(up.startswith(lines[own + 1]) and zero.startswith(lines[0]))
        self.assertEqual([two, outer], ["".join(lines[:2]), lines[-1]])

        line = line_of("// second toy")
        self.assertRegex(listing, rf"(?m)^-> +{line} \| .*second toy")
        self.assertEqual(list(map(int, re.findall(r"(\d+) \|", listing + more))),
                         list(range(line - 5, line + 15)))
        function, span = self.replay(trace, "list play", "list scenes.m:2,3")
        self.assertIn("- (void)play", function)
        self.assertEqual(re.findall(r"(\d+) \|", span), ["2", "3"])
        self.assert_refused(trace, "step", "frame 99", saying="no frame 99")

    @for_each(level=LEVELS)
    def test_teardown(self, level):
        trace = self.trace(self.build_case("arc/order_dealloc.m", level=level)).path
        unborn, _, _, alive, weak, objects, pools = self.replay(
            trace, "print @1", "tbreak weak-store", "c", "print Dog", "info weak", "info objects Part",
            "info pools")
        self.assertEqual(unborn, "Dog @1 does not exist yet: it is made at event 2.\n")
        self.assertIn("stage       alive", alive)
        self.assertIn("has_assoc=1 has_cxx_dtor=1 weakly_referenced=1 deallocating=0", alive)
        self.assertIn("tag_key = Part @4", alive)
        self.assertRegex(weak, r"\Awatcher = Dog @1, stored at event \d+, walk_dog at ")
        self.assertEqual(re.findall(r"@\d+", objects), ["@2", "@3", "@4"])
        self.assertRegex(pools, r"pool from event 1, main at .*: 0 autoreleases")

        for kind, stage in [("dealloc", "deallocating"), ("cxx-destruct", "destroying-ivars"),
                            ("remove-associations", "removing-associations"),
                            ("clear-deallocating", "clearing-weak"), ("free", "freed")]:
            self.assertRegex(self.answer(trace, f"until {kind} @1", "p"),
                             rf"count +0\n  stage +{stage}\n.*deallocating=1")

        _, skill, tag, cleared, none = self.replay(trace, "goto end", "why @2", "why @4",
                                                   "why watcher", "info objects")
        self.assertIn("killed by the .cxx_destruct of its owner, Dog @1", skill)
        self.assertIn("associations of its host, Dog @1", tag)
        self.assertIn("nil, cleared by the death of Dog @1\nDog @1 is freed", cleared)
        self.assertEqual(none, "No live objects.\n")

    @for_each(level=LEVELS)
    def test_holders_and_pools(self, level):
        trace = self.trace(self.build_case("arc/order_three_weak_stores.m", level=level)).path
        _, holders, pools, _, killer, none = self.replay(
            trace, "goto @4", "why @3", "info pools", "goto end", "why @3", "info pools")
        self.assertRegex(holders, r"count of 1.\n.*owed a release by a pool\n.*imageNamed")
        self.assertIn("weak Screen._obj2 of @1 = Image @3", holders)
        self.assertRegex(pools, r": 1 autorelease\n    Image @3\n")
        self.assertIn("killed by the pop of its autorelease pool", killer)
        self.assertEqual(none, "No thread has an autorelease pool.\n")

    @for_each(level=LEVELS)
    def test_side_table(self, level):
        shown = self.answer(self.scene("spill", level), "goto spilled", "print @1")
        spilled, inline = map(int, re.search(r"(\d+) of the count, with (\d+) in", shown).groups())
        self.assertEqual(spilled + inline, 301)
        self.assertLessEqual(inline, 255)
        self.assertIn("has_sidetable_rc=1", shown)

    @for_each(level=LEVELS)
    def test_threads(self, level):
        trace = self.trace(self.build("../../examples/weak_race.m", level=level)).path
        _, _, threads, stacks, _, main, _, ended = self.replay(
            trace, "rwatch latest", "c 2", "info threads", "thread apply all bt", "thread 1", "bt",
            "goto end", "thread list")
        self.assertRegex(threads, r"\A  Thread 1 .*\n    tearing down Frame @1 .*\n\* Thread 2 ")
        self.assertIn(main, stacks)
        self.assertIn("read_twice", functions(stacks))
        self.assertNotIn("read_twice", functions(main))
        self.assertRegex(ended, r"Thread 2 .*exited")

    def test_packed_trace(self):
        trace = self.scene("friends")
        self.arctrace("pack", trace, "-o", "packed")
        commands = ["watch favourite", "watch Cat._friend", "break friends", "c 3", "bt", "why @4"]
        self.assertEqual(self.replay("packed", *commands), self.replay(trace, *commands))

    def test_help_and_manual_have_every_command(self):
        trace = self.scene("friends")
        names = re.findall(r"(?m)^  ((?:info )?[a-z-]+)", self.answer(trace, "help"))
        self.assertGreater(len(names), 30)
        manual = (Path(__file__).parents[2] / "docs/replay.md").read_text()
        for name, answer in zip(names, self.replay(trace, *(f"help {name}" for name in names))):
            self.assertTrue(answer.startswith(name), answer)
            others = re.search(r"(?m)^Also: (.*)", answer)
            for spelling in [name, *(others[1].split(", ") if others else [])]:
                self.assertRegex(manual, rf"`{re.escape(spelling)}[ `]")
                self.assertEqual(self.answer(trace, f"help {spelling}"), answer)
