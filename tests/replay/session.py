"""Runs replay commands, and picks their answers apart."""

import re
from dataclasses import dataclass

from harness import TestCase

PROMPT = "(arctrace) "


@dataclass(frozen=True)
class Hit:
    variable: str
    old: str
    new: str


def hits(text: str) -> list[Hit]:
    return [Hit(*found) for found in
            re.findall(r"Watchpoint \d+ hit: (.*)\n  old value: (.*)\n  new value: (.*)\n", text)]


def event(text: str) -> int:
    [number] = re.findall(r"^Event (\d+), ", text, re.M)
    return int(number)


def functions(backtrace: str) -> list[str]:
    return re.findall(r"^#\d+ +(.*?)(?: (?:at|in) \S+)?(?: \(.*\))?$", backtrace, re.M)


class ReplayCase(TestCase):
    def scene(self, name, level="-O0", **options):
        return self.trace(self.build("programs/scenes.m", level=level), name, **options).path

    def replay(self, trace, *commands):
        """Returns the answer to each command."""
        done = self.arctrace("replay", "--batch", "--echo", trace, stdin="\n".join(commands))
        answers = [part.partition("\n")[2] for part in done.stdout.split(PROMPT)[1:]]
        self.assertEqual(len(answers), len(commands))
        return answers

    def answer(self, trace, *commands):
        return self.replay(trace, *commands)[-1]

    def all_hits(self, trace, watch):
        """Checks on the way that a run backwards meets the same hits."""
        count = re.search(r"\((\d+|no) hits? in", self.answer(trace, watch))[1].replace("no", "0")
        runs = int(count) + 1
        answers = self.replay(trace, watch, *["continue"] * runs, *["reverse-continue"] * runs)
        forwards, backwards = answers[1:runs + 1], answers[runs + 1:]
        self.assertIn("At the end", forwards[-1])
        self.assertIn("At the start", backwards[-1])
        self.assertEqual([hits(a) for a in forwards[:-1]], [hits(a) for a in backwards[-2::-1]])
        return hits("".join(forwards))

    def assert_refused(self, trace, *commands, saying):
        options = [word for command in commands for word in ("-ex", command)]
        done = self.arctrace("replay", "--batch", *options, trace, status=2)
        self.assertIn(saying, done.stderr)
        self.assertEqual(done.stderr.count("\n"), 1)

    def assert_in_order(self, wanted, found):
        rest = iter(found)
        self.assertTrue(all(item in rest for item in wanted), f"{wanted} is not within {found}")
