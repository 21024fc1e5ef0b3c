"""What `arctrace run` does while its command runs: packing, the limit on size, and early checks."""

import contextlib
import json
import os
import signal
import subprocess
import time

from harness import CONFIG, REQUESTS_NEED_KERNEL, not_emulated

from .bugs import BugsTestCase

MEGABYTE = 1 << 20
OPTIONS = ("--keep", "--trace-dir=traces", "--on-error=continue")


class LongRuns(BugsTestCase):
    def setUp(self):
        self.marathon = self.build("programs/marathon.m", arc=False)

    def files(self):
        return sorted(self.work.glob("traces/*/*"))

    def size(self):
        return sum(path.stat().st_size for path in self.files())

    def trace_of(self, pid):
        return next(self.work.glob(f"traces/*/*.{pid}.arctrace"))

    def coverage(self, trace):
        info = self.arctrace_json("info", trace)
        self.assertEqual((info["damaged"], info["unexplained"]), (False, 0))
        return info["ended"], info["wrapped"]

    @contextlib.contextmanager
    def running(self, *options, steps):
        """Yields `run` and the program's pid, once the program has reached its first `wait`."""
        with subprocess.Popen([CONFIG.arctrace, "run", *OPTIONS, *options, "--", self.marathon,
                               *steps.split()], cwd=self.work, text=True, start_new_session=True,
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              stderr=subprocess.DEVNULL) as run:
            try:
                yield run, int(run.stdout.readline())
            except BaseException:
                os.killpg(run.pid, signal.SIGKILL)
                raise

    def go_on(self, run):
        """Returns at the program's next `wait`, or at its end."""
        print(file=run.stdin, flush=True)
        run.stdout.readline()

    def wait_until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def has_parts(self):
        return any(".part" in path.name for path in self.files())

    def report_of_script(self, script, *options, status):
        """Also compares the report with that of `check`, on one processor, of the same traces."""
        done = self.arctrace("run", *OPTIONS, "--format=json", *options, "--", "sh", "-c", script,
                             status=status, env={"M": self.marathon, "BUGS": self.program()})
        processor = min(os.sched_getaffinity(0))
        again = self.arctrace("check", "--format=json", self.files()[0].parent, status=status,
                              preexec_fn=lambda: os.sched_setaffinity(0, {processor}))
        self.assertEqual(done.stdout, again.stdout)
        self.assertEqual({path.suffix for path in self.files()}, {".arctrace"})
        return json.loads(done.stdout)

    def test_a_long_trace_is_whole_in_two_bytes_an_event(self):
        report = self.report_of_script("$M leak pair=400000 churn=400000 leak", status=0)
        self.assertEqual([(f["kind"], f["occurrences"]) for f in report["findings"]], [("leak", 2)])
        trace, = self.files()
        self.assertEqual(self.coverage(trace), ("exit", False))
        self.assertLess(self.size(), 2 * report["events"])

    def test_many_traces_give_one_report_whenever_they_are_checked(self):
        report = self.report_of_script(
            "for i in 1 2 3; do $BUGS cycle & $BUGS timer listener; $M leak; wait; done; sleep .05;"
            "$BUGS listener", status=1)
        self.assertEqual({f["class"]: f["occurrences"] for f in report["findings"]},
                         {"Listener": 4, "Timer": 3, "Node": 3, "Stray": 3})

    def test_past_the_limit_the_largest_trace_wraps_and_bugs_are_still_found(self):
        report = self.report_of_script("$M churn=100; $M leak misuse churn=3000000; $M churn=100",
                                       "--max-size=1M", status=1)
        self.assertEqual([f["kind"] for f in report["findings"]], ["use-after-free", "leak"])
        self.assertIn("reached their limit of 1.0 MiB", json.dumps(report))
        self.assertEqual(sorted(self.coverage(trace)[1] for trace in self.files()),
                         [False, False, True])
        self.assertLessEqual(self.size(), MEGABYTE)

    def test_a_snapshot_that_is_larger_than_the_limit_is_kept(self):
        report = self.report_of_script("$M leak hoard=50000", "--max-size=1M", status=0)
        self.assertIn("leak", [f["kind"] for f in report["findings"]])

    @not_emulated(REQUESTS_NEED_KERNEL)
    def test_a_running_program_can_be_asked(self):
        with self.running(steps="leak churn=500000 wait") as (run, pid):
            self.wait_until(self.has_parts)
            self.arctrace("snapshot", pid)
            self.assertEqual(self.coverage(self.trace_of(pid)), ("running", False))
            self.assertIn("Stray", self.arctrace("why", self.trace_of(pid), "--class=Stray").stdout)
            run.communicate("\n")
        self.arctrace("pack", "-o", "packed", self.trace_of(pid))
        self.assertEqual(self.coverage("packed"), ("exit", False))

    def test_nothing_is_lost_while_run_stands_still(self):
        with self.running(steps="churn=300000 wait churn=500000 wait") as (run, pid):
            self.wait_until(self.has_parts)
            run.send_signal(signal.SIGSTOP)
            self.go_on(run)
            run.send_signal(signal.SIGCONT)
            run.communicate("\n")
        self.assertEqual(self.coverage(self.trace_of(pid)), ("exit", False))

    def test_the_limit_holds_when_run_is_killed(self):
        steps = "leak churn=300000 wait churn=100000 wait churn=1000000 wait"
        with self.running("--max-size=6M", steps=steps) as (run, pid):
            self.wait_until(self.has_parts)
            run.kill()
            for is_wrapped in (False, True):
                self.go_on(run)
                self.assertEqual(self.coverage(self.trace_of(pid)), ("running", is_wrapped))
            self.assertLess(self.size(), 6.1 * MEGABYTE)
            self.go_on(run)
        self.assertEqual(self.found("traces", status=0), [("leak", "Stray")])

    def test_a_bad_limit_shows_before_the_command_runs(self):
        for size in ("lots", "0", "100K", "99999999999T"):
            self.assertIn("--max-size", self.refusal("run", "--trace-dir=traces",
                                                     f"--max-size={size}", "touch", "ran"))
        self.assertEqual(list(self.work.rglob("*")), [self.work / "traces"])
