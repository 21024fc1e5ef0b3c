"""ARC programs on a real Foundation, traced on libobjc2 and on the drop-in."""

import json

from harness import DROPIN, LEVELS, LIBOBJC2, for_each
from .shim_case import ShimCase

PROGRAMS = ("associations", "blocks", "exceptions", "fork", "observing", "operations", "pools",
            "properties", "synchronized", "weak_threads")


def functions(event):
    return [frame["function"] for frame in event["backtrace"]]


class Foundation(ShimCase):
    def record(self, name, level, platform=LIBOBJC2):
        program = self.build(f"programs/foundation/{name}.m", platform=platform, level=level,
                             arc=name != "pools", flags=["-fobjc-arc-exceptions"])
        return self.trace_unharmed(program)

    def last_releases(self, trace):
        return [event for probe in self.histories(trace, "Probe") for event in probe["events"]
                if event["kind"] == "release" and event["count"] == 0]

    @for_each(name=PROGRAMS, platform=(LIBOBJC2, DROPIN), level=LEVELS)
    def test_is_unharmed_whole_and_clean(self, name, platform, level):
        recording = self.record(name, level, platform)
        self.assertEqual(len(recording.traces), 2 if name == "fork" else 1)
        for trace in recording.traces:
            self.assert_whole(trace)
        self.assertEqual(self.info(recording.traces[0])["runtime"],
                         "libobjc2" if platform is LIBOBJC2 else "arcrt")
        checked = self.arctrace("check", "--format", "json", *recording.traces, status=None)
        self.assertEqual([f["message"] for f in json.loads(checked.stdout)["findings"]], [])

    @for_each(name=("associations", "blocks", "pools", "properties"), level=LEVELS)
    def test_sees_every_death(self, name, level):
        probes = self.histories(self.record(name, level).path, "Probe")
        # A history goes on after the free, with the reads that found nil.
        endings = {[event["kind"] for event in probe["events"] if event["kind"] != "weak-load"][-1]
                   for probe in probes}
        self.assertEqual(endings, {"free"})

    @for_each(level=LEVELS)
    def test_each_runtime_keeps_its_order_of_teardown(self, level):
        def ending(platform):
            return self.record("associations", level, platform).stdout.splitlines()[-4:]

        self.assertEqual(ending(LIBOBJC2), ["host", "association", "nested", "ivar"])
        self.assertEqual(ending(DROPIN), ["host", "ivar", "association", "nested"])

    @for_each(level=LEVELS)
    def test_stages_are_recorded_in_that_order(self, level):
        [host] = self.histories(self.record("associations", level).path, "Host")
        self.assertEqual([event["kind"] for event in host["events"]][-4:],
                         ["dealloc", "remove-associations", "cxx-destruct", "free"])

    @for_each(level=LEVELS)
    def test_a_drain_is_on_the_stack_of_its_releases(self, level):
        releases = self.last_releases(self.record("pools", level).path)
        drained = [event for event in releases if "objc_autoreleasePoolPop" in functions(event)]
        self.assertGreater(len(drained), 2000)
        self.assertLessEqual(len(releases) - len(drained), 1, "only thread exit needs no pop")

    @for_each(level=LEVELS)
    def test_history_names_the_variable_of_a_setter(self, level):
        history = self.arctrace("history", "--all", "--class", "Probe",
                                self.record("properties", level).path).stdout
        for ivar in ("_shared", "_plain", "_sharedCopy", "_plainCopy"):
            self.assertRegex(history, rf"Holder\.{ivar}\b")

    @for_each(level=LEVELS)
    def test_replay_watches_a_copied_property(self, level):
        session = self.arctrace("replay", "--batch", "-ex", "watch Holder._sharedCopy",
                                "-ex", "continue", "-ex", "bt",
                                self.record("properties", level).path).stdout
        self.assertIn("-[Holder setSharedCopy:]", session)
        self.assertIn("set_each", session)

    def test_a_clear_is_recorded_only_if_it_happened(self):
        recording = self.record("dangling_weak", "-O0")
        [probe] = self.histories(recording.path, "Probe")
        kinds = [event["kind"] for event in probe["events"]]
        self.assertIn("free", kinds)
        self.assertEqual("weak-clear" in kinds, recording.stdout == "cleared\n")
