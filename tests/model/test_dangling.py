"""Dead objects that something still points to: crashes, grouping, packed and stripped programs."""

import signal

from harness import LEVELS, for_each

from .test_findings import CONTINUE, FindingsTest

SIGNALS = {"ARCTRACE_SIGNALS": "1"}


def gist(finding):
    return finding["kind"], finding["cause"], finding["holder"], finding["blame"]["function"]


class Dangling(FindingsTest):
    @for_each(level=LEVELS)
    def test_crash_on_a_dead_objects_ivar(self, level):
        program = self.build("programs/crash_on_dead_ivar.m", level=level)
        [finding] = self.findings(self.trace(program, env=SIGNALS, status=-signal.SIGSEGV))
        self.assertEqual(gist(finding), ("use-after-free", "unretained-store", "current", "fill"))
        self.assertEqual(finding["story"][-1]["text"], "read here, and the program crashed")

    @for_each(level=LEVELS)
    def test_crash_on_a_live_objects_ivar_is_no_finding(self, level):
        program = self.build("programs/shelf.m", level=level)
        recording = self.trace(program, "crash", env=SIGNALS, status=-signal.SIGSEGV)
        self.assertEqual(self.findings(recording), [])

    def test_findings_on_one_holder_are_one(self):
        [finding] = self.findings(self.trace(self.build("programs/shelf.m"), env=CONTINUE))
        self.assertEqual(gist(finding),
                         ("use-after-free", "unretained-store", "Shelf.top", "-[Shelf put:]"))
        self.assertEqual(finding["occurrences"], 2)

    def test_packed_trace_names_the_same_store(self):
        recording = self.trace(self.build("programs/shelf.m"), status=None)
        packed = self.work / "packed.arctrace"
        self.arctrace("pack", recording.path, "-o", packed)
        [direct] = self.findings(recording)
        [unpacked] = self.arctrace_json("check", packed, status=1)["findings"]
        self.assertEqual(unpacked["blame"], direct["blame"])
        self.assertEqual(unpacked["holder"], "Shelf.top")

    def test_hint_names_the_call_that_unregisters(self):
        for case, call in [("observer_left_registered", "-removeObserver:"),
                           ("key_value_observer_left", "-removeObserver:forKeyPath:"),
                           ("library_delegate_left", "-setDelegate: with nil")]:
            program = self.build_case(f"foundation/{case}.m")
            [finding] = self.findings(self.trace(program, status=None))
            self.assertIn(f"send {call} before", finding["hint"])
