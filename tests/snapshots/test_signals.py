"""A fatal signal leaves a snapshot, and the program still ends as it would have."""

import os
import resource
import signal

from harness import ARCRT, GNUSTEP, for_each
from snapshots.snapshot_case import SnapshotCase

FATAL = {
    "segv": signal.SIGSEGV,
    "segv-on-thread": signal.SIGSEGV,
    "overflow": signal.SIGSEGV,
    "one-shot-handler": signal.SIGSEGV,
    "abort": signal.SIGABRT,
    "term": signal.SIGTERM,
    "int": signal.SIGINT,
    "raises-again": signal.SIGTERM,
}


def allow_small_core():
    """One page is enough for the kernel to say that it dumped core."""
    most = resource.getrlimit(resource.RLIMIT_CORE)[1]
    resource.setrlimit(resource.RLIMIT_CORE, (4096 if most else 0, most))
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell ignores it in a background job


class Signals(SnapshotCase):
    def ending(self, child):
        """The output, the status or signal, and whether it was an exit, a kill or a core dump."""
        output = child.stdout.read()
        ended = os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
        return output, ended.si_status, ended.si_code

    def assert_ends_as_untraced(self, mode, platform=ARCRT):
        program = self.program("endings.m", platform)
        plain = self.ending(self.start(program, mode, preexec_fn=allow_small_core))
        traced = self.ending(self.start_traced(program, mode, env={"ARCTRACE_SIGNALS": 1},
                                               preexec_fn=allow_small_core))
        self.assertEqual(traced, plain)
        return plain

    @for_each(mode=FATAL)
    def test_leaks_are_found(self, mode):
        self.assertEqual(self.assert_ends_as_untraced(mode)[1], FATAL[mode])
        snapshot, = self.arctrace_json("info", "t.arctrace")["snapshots"]
        self.assertEqual((snapshot["reason"], snapshot["signal"]), ("signal", FATAL[mode]))
        self.assert_only_the_leak(self.findings("t.arctrace"))

    def test_leaks_are_found_on_gnustep(self):
        self.assert_ends_as_untraced("segv", GNUSTEP)
        self.assert_only_the_leak(self.findings("t.arctrace"))

    @for_each(mode=("early-handler", "late-handler"))
    def test_the_programs_handler_decides(self, mode):
        self.assertEqual(self.assert_ends_as_untraced(mode), ("handled\n", 7, os.CLD_EXITED))

    def test_abort_goes_on_when_its_handler_returns(self):
        self.assertEqual(self.assert_ends_as_untraced("abort-handler")[:2],
                         ("handled\n", signal.SIGABRT))

    def test_an_ignored_signal_stays_ignored(self):
        self.assertEqual(self.assert_ends_as_untraced("ignored"), ("", 0, os.CLD_EXITED))
        self.assertEqual(self.snapshots("t.arctrace"), ["exit"])

    @for_each(platform=(ARCRT, GNUSTEP))
    def test_the_program_sees_no_handler_of_the_shims(self, platform):
        self.assertIn("11: 0, default 1", self.assert_ends_as_untraced("describe", platform)[0])

    def test_plain_preloading_handles_no_signal(self):
        trace = self.trace(self.program("endings.m"), "term", status=-signal.SIGTERM).path
        self.assertEqual(self.snapshots(trace), [])

    def test_record(self):
        self.arctrace("record", "-o", "t.arctrace", "--", self.program("endings.m"), "term",
                      status=128 + signal.SIGTERM)
        self.assert_only_the_leak(self.findings("t.arctrace"))

    def test_run(self):
        report = self.arctrace_json("run", "--trace-dir=.", "--", self.program("endings.m"), "term",
                                    status=128 + signal.SIGTERM)
        self.assert_only_the_leak(report["findings"])
