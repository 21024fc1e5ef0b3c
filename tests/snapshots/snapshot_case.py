"""What the tests of snapshots share: their programs, and a way to talk to one while it runs."""

import os
import signal
import subprocess
import time
from pathlib import Path

from harness import ARCRT, CONFIG, TestCase
from harness.process import BARE_ENVIRONMENT, TIMEOUT_SECONDS
from harness.testcase import environment_of

PROGRAMS = Path(__file__).with_name("programs")


def line_of(name, comment):
    lines = (PROGRAMS / name).read_text().splitlines()
    return next(n for n, line in enumerate(lines, 1) if line.endswith(f"// {comment}"))


def place(frame):
    return frame and (frame["function"], frame["line"])


LOSS = ("lose_two", line_of("common.h", "lost"))


def wait_for_state(pid, wanted):
    """Waits until the main thread is blocked (S), stopped (T), or has ended (Z)."""
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] not in wanted:
        if time.monotonic() > deadline:
            raise AssertionError(f"process {pid} never came to state {wanted}")
        os.sched_yield()


class SnapshotCase(TestCase):
    def program(self, source, platform=ARCRT, **options):
        return self.build(PROGRAMS / source, platform=platform, arc=False, **options)

    def start(self, *command, env=None, **options):
        """The command has an empty environment but for `env`, and ends with the test."""
        env = BARE_ENVIRONMENT | environment_of(command) | (env or {})
        env = {name: str(value) for name, value in env.items()}
        child = subprocess.Popen([str(word) for word in command], cwd=self.work, text=True, env=env,
                                 stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                 start_new_session=True, **options)

        def end():
            with child:
                if child.poll() is None:
                    os.killpg(child.pid, signal.SIGKILL)

        self.addCleanup(end)
        return child

    def start_traced(self, *command, env=None, **options):
        """Its trace is t.arctrace."""
        preload = {"LD_PRELOAD": CONFIG.shim, "ARCTRACE_OUTPUT": "t.arctrace"}
        return self.start(*command, env=preload | (env or {}), **options)

    def findings(self, *arguments, status=0):
        return self.arctrace_json("check", *arguments, status=status)["findings"]

    def snapshots(self, trace):
        listed = self.arctrace_json("info", trace)["snapshots"]
        self.assertTrue(all(snapshot["whole"] for snapshot in listed), listed)
        return [snapshot["reason"] for snapshot in listed]

    def assert_only_the_leak(self, findings):
        self.assertEqual([(f["kind"], f["class"], f["occurrences"], place(f["blame"])) for f in findings],
                         [("leak", "Lost", 2, LOSS)])
