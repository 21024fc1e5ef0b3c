"""What the tests of `top` share: a traced program that does as it is told, and a terminal."""

import fcntl
import os
import pty
import re
import select
import signal
import struct
import subprocess
import termios
import time
from pathlib import Path

from harness import ARCRT, CONFIG
from harness.process import BARE_ENVIRONMENT, TIMEOUT_SECONDS
from snapshots.snapshot_case import SnapshotCase

SHOP = Path(__file__).with_name("programs") / "shop.m"
SMALL_RING = {"ARCTRACE_SIZE": "64K"}
ENOUGH_TO_WRAP = "serve 8000"


def line_of(comment):
    lines = SHOP.read_text().splitlines()
    return next(n for n, line in enumerate(lines, 1) if line.endswith(f"// {comment}"))


class ShopCase(SnapshotCase):
    def open_shop(self, *orders, platform=ARCRT, env=None):
        self.shop = self.start_traced(self.program(SHOP, platform), env=env)
        self.tell(*orders)
        return self.shop.pid

    def tell(self, *orders):
        for order in orders:
            print(order, file=self.shop.stdin, flush=True)
            self.assertEqual(self.shop.stdout.readline(), "done\n")

    def close_shop(self):
        self.shop.stdin.close()
        self.assertEqual(self.shop.wait(), 0)


def become_job():
    """A group of its own in our session, as a shell makes: an orphaned one cannot be suspended."""
    os.setpgrp()
    for number in signal.SIGINT, signal.SIGTSTP:
        signal.signal(number, signal.SIG_DFL)


class Terminal:
    """Runs `arctrace top` on a pseudo-terminal."""

    CLEAR = b"\x1b[H\x1b[J"

    def __init__(self, case, *arguments, env=None):
        self.ours, self.theirs = pty.openpty()
        self.output = b""
        self.settings = termios.tcgetattr(self.theirs)
        self.set_size(24, 120)
        self.process = subprocess.Popen(
            [CONFIG.arctrace, "top", *map(str, arguments)], cwd=case.work, stdin=self.theirs,
            stdout=self.theirs, stderr=self.theirs, preexec_fn=become_job,
            env=BARE_ENVIRONMENT | {"TERM": "screen", "LC_ALL": "C.UTF-8"} | (env or {}))
        case.addCleanup(self.close)

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.ours)
        os.close(self.theirs)

    def set_size(self, rows, columns):
        fcntl.ioctl(self.ours, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    def resize(self, rows, columns):
        self.set_size(rows, columns)
        self.process.send_signal(signal.SIGWINCH)

    def press(self, keys):
        os.write(self.ours, keys.encode())

    def read(self, seconds=0.0):
        while select.select([self.ours], [], [], seconds)[0]:
            self.output += os.read(self.ours, 65536)
            seconds = 0

    def screen(self):
        """The words of the last whole repaint, with one space between them."""
        frames = self.output.split(self.CLEAR)
        text = frames[-2].decode(errors="replace") if len(frames) > 2 else ""
        text = re.sub(r"\x1b\[[\d;]*m|\x0f", "", text)
        return " ".join(re.sub(r"\x1b\[[\d;?]*[A-Za-z]", " ", text).split())

    def expect(self, pattern):
        """Asks for repaints with ^L until one shows the pattern, and returns its words."""
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while time.monotonic() < deadline and self.process.poll() is None:
            if not self.is_restored():
                self.press("\f")
            self.read(0.02)
            if re.search(pattern, self.screen()):
                return self.screen()
        raise AssertionError(f"wanted {pattern!r}, got {self.screen()!r}\n{self.output[-500:]!r}")

    def wait(self):
        while self.process.poll() is None:
            self.read(0.005)
        self.read()
        return self.process.returncode

    def is_restored(self):
        return termios.tcgetattr(self.theirs) == self.settings
