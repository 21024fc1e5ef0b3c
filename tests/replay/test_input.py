"""Where commands come from: options, scripts, a pipe and a terminal."""

import os
import pty
import re
import select
import signal
import subprocess
import termios
import time
from pathlib import Path

from harness import CONFIG
from harness.process import BARE_ENVIRONMENT
from replay.session import PROMPT, ReplayCase

WAIT_SECONDS = 60


def events(text):
    return list(map(int, re.findall(r"Event (\d+),", text)))


class Scripts(ReplayCase):
    def setUp(self):
        self.path = self.scene("friends")

    def run_replay(self, *options, **keywords):
        return self.arctrace("replay", self.path, *options, **keywords)

    def test_order_of_sources(self):
        self.write("two", "goto 2\n")
        options = ["-ex", "goto 1", "-x", "two", "--eval-command=goto 3"]
        self.assertEqual(events(self.run_replay(*options, stdin="goto 4").stdout), [1, 2, 3, 4])
        self.assertEqual(events(self.run_replay("--batch", *options, stdin="goto 4").stdout),
                         [1, 2, 3])
        self.assertEqual(events(self.run_replay(stdin="source two\nquit\nstep\n").stdout), [2])

    def test_scripts_as_editors_save_them(self):
        clean = self.run_replay(stdin="step\nstep\necho done\n").stdout
        self.assertEqual(events(clean), [1, 2])
        script = "# two steps\r\n\r\n  step  \r\n\r\n\tstep # again\r\necho done\\n"
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
            path = self.write("script", script.encode(encoding))
            self.assertEqual(self.run_replay("--batch", "-x", path).stdout, clean, encoding)
            piped = subprocess.run([CONFIG.arctrace, "replay", self.path], check=True, cwd=self.work,
                                   input=path.read_bytes(), capture_output=True)
            self.assertEqual(piped.stdout.decode(), clean, encoding)

    def test_failures(self):
        script = "step\n\nstpe\nstep\n"
        stopped = self.run_replay("--batch", stdin=script, status=2)
        self.assertEqual(events(stopped.stdout), [1])
        self.assertEqual(stopped.stderr,
                         "arctrace: stdin:3: unknown command 'stpe'; did you mean 'step'?\n")
        self.assertEqual(events(self.run_replay(stdin=script, status=2).stdout), [1, 2])

        self.write("inner", script)
        self.write("loop", "source loop")
        self.write("binary", b"step\n\xc3\x28")
        for command, saying in [("source inner", "inner:3: unknown command"),
                                ("source loop", "nested more than 16 deep"),
                                ("source binary", "binary:2: "),
                                ("source missing", "missing: No such file"),
                                ("\x1b[2J]", "'\\x1b[2J]'")]:
            self.assert_refused(self.path, command, saying=saying)


class Terminal:
    """A replay that has a pseudo-terminal of its own."""

    def __init__(self, trace, home):
        self.pid, self.descriptor = pty.fork()
        if not self.pid:
            os.execve(CONFIG.arctrace, ["arctrace", "replay", str(trace)],
                      {**BARE_ENVIRONMENT, "HOME": str(home), "TERM": "xterm", "NO_COLOR": "1"})

    def read_until(self, ending):
        text = ""
        while not re.search(ending, text):
            if not select.select([self.descriptor], [], [], WAIT_SECONDS)[0]:
                raise AssertionError(f"waited for {ending!r}, and got {text!r}")
            text += os.read(self.descriptor, 65536).decode()
        return text

    def wait_for_editor(self):
        """libedit shows its prompt first and leaves line mode after, losing a ^D typed between."""
        deadline = time.monotonic() + WAIT_SECONDS
        while termios.tcgetattr(self.descriptor)[3] & termios.ICANON:
            if time.monotonic() > deadline:
                raise AssertionError("the terminal stayed in line mode")
            time.sleep(0.01)

    def wait_for_read(self):
        """libedit learns of a ^C only by its read being interrupted, so it must be in one."""
        deadline = time.monotonic() + WAIT_SECONDS
        while Path(f"/proc/{self.pid}/stat").read_text().rpartition(") ")[2][0] != "S":
            if time.monotonic() > deadline:
                raise AssertionError("the editor never waited for a key")
            time.sleep(0.01)

    def type(self, keys, ending=rf"\n{re.escape(PROMPT)}$"):
        os.write(self.descriptor, keys.encode())
        return self.read_until(ending)

    def wait(self):
        pid, self.pid = self.pid, 0
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    def close(self):
        if self.pid:
            os.kill(self.pid, signal.SIGKILL)
            self.wait()
        os.close(self.descriptor)


class Interactive(ReplayCase):
    def start(self, trace):
        terminal = Terminal(trace, self.work)
        self.addCleanup(terminal.close)
        self.assertIn("Type 'help'", terminal.type(""))
        return terminal

    def test_editing_and_history(self):
        trace = self.scene("friends")
        terminal = self.start(trace)
        self.assertEqual(events(terminal.type("step 2\n")), [2])
        self.assertEqual(events(terminal.type("\n")), [4])
        self.assertIn("did you mean 'step'", terminal.type("stpe\n"))
        self.assertEqual(events(terminal.type("\x1b[A\x1b[A\n")), [6])
        terminal.type("goto 1", ending="goto 1")
        terminal.wait_for_read()
        terminal.type("\x03")
        self.assertEqual(events(terminal.type("status\n")), [6])
        terminal.type("goto 3\n")
        terminal.wait_for_editor()
        terminal.type("\x04", ending="\n")
        self.assertEqual(terminal.wait(), 0)

        again = self.start(trace)
        self.assertEqual(events(again.type("\x1b[A\n")), [3])
        again.type("quit\n", ending="\n")
        self.assertEqual(again.wait(), 0)

    def test_completion(self):
        terminal = self.start(self.scene("friends"))
        for keys, wanted in [("watch Rob\t_f\t\n", "Watchpoint 1: _friend of every Robot ("),
                             ("watchp\ts\tv\tfavo\t\n", "Watchpoint 2: the global favourite"),
                             ("bre\t weak-cl\t\n", "Breakpoint 3: weak-clear"),
                             ("b frie\t\n", "Breakpoint 4: the first event in friends"),
                             ("inf\tpo\t\n", "No thread has an autorelease pool")]:
            self.assertIn(wanted, terminal.type(keys))
        self.assertIn("watchpoints  weak", terminal.type("info w\t", ending=r"weak[\s\S]*info w"))

    def test_interrupt(self):
        terminal = self.start(self.scene("churn"))
        # Tens of thousands of separate runs, which take far longer than the test may.
        terminal.type("next 100000\n", ending="Event 3,")
        self.assertIn("interrupted", terminal.type("\x03"))
        self.assertEqual(events(terminal.type("goto 5\n")), [5])
