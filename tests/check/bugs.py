"""Traces of programs/bugs.m, which the tests in this folder share."""

from pathlib import Path

from harness import Program, TestCase

SOURCE = Path(__file__).parent / "programs/bugs.m"


class BugsTestCase(TestCase):
    def program(self) -> Program:
        return self.build(SOURCE)

    def bugs(self, *names: str, **env: str) -> Path:
        return self.trace(self.program(), *names, env=env).path

    def found(self, *arguments: object, status: int) -> list[tuple[str, str]]:
        report = self.arctrace_json("check", *arguments, status=status)
        return [(finding["kind"], finding["class"]) for finding in report["findings"]]

    def refusal(self, *arguments: object) -> str:
        """The one line with which arctrace gives up."""
        done = self.arctrace(*arguments, status=2)
        self.assertEqual(done.stdout, "")
        self.assertEqual(done.stderr.count("\n"), 1, done.stderr)
        return done.stderr


LISTENER = ("early-release", "Listener")
TIMER = ("early-release", "Timer")
CYCLE = ("retain-cycle", "Node")
LEAK = ("leak", "Timer")
