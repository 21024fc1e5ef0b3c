"""`arctrace snapshot PID` and arctrace_snapshot(): the program goes on as if nobody had asked."""

import os
import signal

from harness import ARCRT, CONFIG, GNUSTEP, REQUESTS_NEED_KERNEL, for_each, not_emulated
from snapshots.snapshot_case import SnapshotCase, wait_for_state

WAITS = ("read", "poll", "timed-poll", "select", "epoll", "nanosleep", "pause")
STOP = signal.SIGRTMIN  # see server.m


class RequestCase(SnapshotCase):
    def serve(self, mode, platform=ARCRT):
        server = self.start_traced(self.program("server.m", platform), mode)
        self.assertEqual(server.stdout.readline(), "ready\n")
        return server

    def assert_ends_with(self, server, line):
        # Its input stays open until then, since closing that would wake it.
        self.assertEqual(server.wait(timeout=60), 0)
        self.assertEqual(server.stdout.read(), line)


@not_emulated(REQUESTS_NEED_KERNEL)
class Requests(RequestCase):
    @for_each(call=WAITS)
    def test_a_blocked_call_goes_on_waiting(self, call):
        server = self.serve(call)
        for _ in range(3):
            wait_for_state(server.pid, "SZ")
            self.arctrace("snapshot", server.pid)
        self.assert_only_the_leak(self.findings("t.arctrace"))
        wait_for_state(server.pid, "SZ")
        server.send_signal(STOP)
        self.assert_ends_with(server, "stopped\n")
        self.assertEqual(self.snapshots("t.arctrace"), ["request"] * 3 + ["exit"])

    @for_each(call=("read", "timed-poll"))
    def test_input_still_arrives(self, call):
        server = self.serve(call)
        wait_for_state(server.pid, "S")
        self.arctrace("snapshot", server.pid)
        print(file=server.stdin, flush=True)
        self.assert_ends_with(server, "input\n")

    @for_each(call=("read", "poll", "nanosleep", "pause"))
    def test_a_signal_during_the_snapshot_still_interrupts_the_call(self, call):
        server = self.serve(call)
        wait_for_state(server.pid, "S")
        server.send_signal(signal.SIGSTOP)
        wait_for_state(server.pid, "T")
        refused = self.arctrace("snapshot", "--timeout=0", server.pid, status=2)
        self.assertIn("it will take the snapshot when it goes on", refused.stderr)
        server.send_signal(STOP)
        server.send_signal(signal.SIGCONT)
        self.assert_ends_with(server, "stopped\n")
        self.assertEqual(self.snapshots("t.arctrace"), ["request", "exit"])

    @for_each(mode=("busy", "threads"), platform=(ARCRT, GNUSTEP))
    def test_objects_in_use_are_no_leaks(self, mode, platform):
        server = self.start_traced(self.program("server.m", platform), mode,
                                   env={"ARCTRACE_SIZE": "1M", "ARCTRACE_QUARANTINE": "64K"})
        self.assertEqual(server.stdout.readline(), "ready\n")
        for _ in range(3):
            self.arctrace("snapshot", server.pid)
        # So that the last snapshot is one that was taken in the midst of the work.
        server.kill()
        server.wait()
        self.assertEqual(self.snapshots("t.arctrace"), ["request"] * 3)
        self.assert_only_the_leak(self.findings("t.arctrace"))

    def test_threads_can_be_cancelled_before_and_after(self):
        server = self.serve("cancel")
        self.arctrace("snapshot", "--timeout=20", server.pid)
        print(file=server.stdin, flush=True)
        self.assert_ends_with(server, "cancelled\n")

    def test_leaks_in_the_last_function_of_an_idle_thread(self):
        self.arctrace("snapshot", self.serve("worker-leaks").pid)
        # The newest 16 of its 100 may be in its registers.
        self.assertGreaterEqual(sum(f["occurrences"] for f in self.findings("t.arctrace")), 84)

    def test_after_the_main_thread_has_ended(self):
        server = self.serve("main-ends")
        wait_for_state(server.pid, "Z")
        self.arctrace("snapshot", server.pid)
        self.assert_only_the_leak(self.findings("t.arctrace"))
        print(file=server.stdin, flush=True)
        self.assert_ends_with(server, "input\n")

    def test_a_forked_child(self):
        server = self.serve("fork")
        trace, = set(self.work.iterdir()) - {self.work / "t.arctrace"}
        self.arctrace("snapshot", self.arctrace_json("info", trace)["pid"])
        self.assertEqual(self.snapshots(trace), ["request"])
        self.assertEqual(self.snapshots("t.arctrace"), [])
        print(file=server.stdin, flush=True)
        self.assert_ends_with(server, "input\n")

    def test_the_pid_of_record_stands_for_its_program(self):
        record = self.start(CONFIG.arctrace, "record", "-q", "-o", "t.arctrace", "--",
                            self.program("server.m"), "read")
        self.assertEqual(record.stdout.readline(), "ready\n")
        self.assertIn("next: arctrace check t.arctrace",
                      self.arctrace("snapshot", record.pid).stderr)
        self.assertIn("is alive at snapshot 1", self.arctrace("why", "t.arctrace").stdout)
        print(file=record.stdin, flush=True)
        self.assert_ends_with(record, "input\n")
        self.assertRegex(self.arctrace("info", "t.arctrace").stdout,
                         r"snapshots +1: request, at .*\n +2: exit, at ")


class Calls(SnapshotCase):
    def test_from_the_program_itself(self):
        program = self.program("library.m")
        self.assertEqual(self.snapshots(self.trace(program).path), ["program", "exit"])
        self.execute(program)


class Refusals(RequestCase):
    def assert_refused(self, pid, saying):
        done = self.arctrace("snapshot", pid, status=2)
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        self.assertIn(saying, done.stderr)

    def test_a_program_that_is_not_traced_is_left_alone(self):
        server = self.start(self.program("server.m"), "read")
        self.assertEqual(server.stdout.readline(), "ready\n")
        self.assert_refused(server.pid, "is not being recorded")
        print(file=server.stdin, flush=True)
        self.assert_ends_with(server, "input\n")

    def test_a_program_that_has_ended(self):
        server = self.serve("read")
        server.kill()
        os.waitid(os.P_PID, server.pid, os.WEXITED | os.WNOWAIT)
        self.assert_refused(server.pid, f"process {server.pid} has ended")
        server.wait()
        self.assert_refused(server.pid, f"there is no process {server.pid}")

    def test_a_trace_that_was_deleted(self):
        server = self.serve("read")
        (self.work / "t.arctrace").unlink()
        self.assert_refused(server.pid, "t.arctrace, which has been deleted")

    def test_not_a_pid(self):
        for word in ("t.arctrace", "0", "99999999999"):
            self.assert_refused(word, "is not a process id")
