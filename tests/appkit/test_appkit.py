"""Programs on Debian's AppKit, each on an X server of its own."""

import contextlib
import re
import shutil
import subprocess
from pathlib import Path

from harness import GNUSTEP, TestCase, for_each, not_emulated

HERE = Path(__file__).parent


@not_emulated("the sysroot has no AppKit")
class AppKit(TestCase):
    def setUp(self):
        if not shutil.which("Xvfb") or not Path("/usr/include/GNUstep/AppKit").exists():
            self.skipTest("needs the Debian packages of `./quickstart packages appkit`")

    @contextlib.contextmanager
    def display(self):
        command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "640x480x24"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                              text=True) as server:
            try:
                number = server.stdout.readline().strip()
                self.assertTrue(number, "Xvfb did not start")
                yield f":{number}"
            finally:
                server.terminate()

    def privacy(self):
        """Leaves the user's own daemons and defaults alone. GNUstep does not read HOME."""
        settings = Path("/etc/GNUstep/GNUstep.conf").read_text()
        config = self.write("GNUstep.conf", re.sub(r"^(GNUSTEP_USER_\w+=)", rf"\1{self.work}/",
                                                   settings, flags=re.MULTILINE))
        config.chmod(0o644)  # one that others can write is ignored
        return {"TMPDIR": self.work, "GNUSTEP_CONFIG_FILE": config}

    def trace_app(self, name, *arguments):
        program = self.build(f"{name}.m", platform=GNUSTEP, flags=["-lgnustep-gui"])
        with self.display() as display:
            recording = self.trace(program, *arguments, env={"DISPLAY": display, **self.privacy()})
        [trace] = [path for path in recording.traces if path.name.startswith(f"{name}.")]
        return trace

    def assert_silent(self, trace):
        self.assertEqual(self.arctrace_json("check", trace)["findings"], [])
        self.assertEqual(self.arctrace_json("info", trace)["unexplained"], 0)

    def test_text_view_is_silent(self):
        self.assert_silent(self.trace_app("text_view"))

    @for_each(arguments=[(), ("released",)])
    def test_window_is_silent(self, arguments):
        self.assert_silent(self.trace_app("window", *arguments))

    def test_why_names_the_list_that_keeps_a_window(self):
        lines = (HERE / "kept_window.m").read_text().splitlines()
        [line] = [number for number, text in enumerate(lines, 1) if text.endswith("// here")]
        told = self.arctrace("why", "--class", "KeptWindow", self.trace_app("kept_window")).stdout
        self.assertIn("recent", told)
        self.assertIn(f"kept_window.m:{line}", told)
