"""Does what docs/replay-tutorial.md says, and compares what comes back with its transcripts."""

import os
import re

from docs.transcripts import (LEFT_OUT, SHELL_PROMPT, copy_files, page, shows, transcript,
                              without_addresses, without_numbers)
from harness import ARCRT, CONFIG, GNUSTEP, for_each
from harness.platforms import toolchain
from replay.session import PROMPT, ReplayCase

FRAME = re.compile(r"#\d+ +(.*?)(?: (?:at|in) (\S+))?(?: \((?:inlined|tail call)\))?")


def steps_of_part(letter):
    parts = page("docs/replay-tutorial.md").split("\n## ")
    [text] = [part for part in parts if part.startswith(f"({letter})")]
    return transcript(text)


def normalise(line, numbers_vary):
    line = without_addresses(line)
    if frame := FRAME.fullmatch(line):
        is_own = frame[2] and (CONFIG.source_dir / "examples" / frame[2].split(":")[0]).exists()
        return f"# {frame[1]} at {frame[2]}" if is_own and "/" not in frame[2] else f"#* {frame[1]}"
    return without_numbers(line) if numbers_vary else line


class Tutorial(ReplayCase):
    def shell(self, command, tools, status=0):
        """The staged copy stands in for an installed one."""
        flags = {"$(pkg-config --cflags arcrt)": tools.cflags,
                 "$(pkg-config --cflags --libs arcrt)": tools.cflags + tools.libs}
        for words, replacement in flags.items():
            command = command.replace(words, " ".join(replacement))
        command = re.sub(r"^clang", tools.compiler, command.removeprefix(SHELL_PROMPT))
        path = f"{CONFIG.bindir}:{os.environ['PATH']}"
        return self.execute("sh", "-c", command, env={"PATH": path}, status=status).stdout

    def compare(self, command, shown, answer, numbers_vary):
        """Which of a library's frames there are depends on how it was built, so it may have more."""
        wanted = [normalise(line, numbers_vary) for line in shown if line != LEFT_OUT]
        found = [normalise(line, numbers_vary) for line in answer.splitlines()]
        for index, line in enumerate(wanted + [None]):
            while found[index:] and found[index] != line and found[index].startswith("#*"):
                del found[index]
        self.assertEqual(found, wanted, command)

    @for_each(part="abcde")
    def test_part(self, part):
        # Foundation makes objects of its own, in numbers that depend on the machine.
        uses_foundation = part == "e"
        tools = toolchain(GNUSTEP if uses_foundation else ARCRT)
        copy_files("examples", self.work)
        steps = steps_of_part(part)
        *setup, (start, _) = [step for step in steps if step[0].startswith(SHELL_PROMPT)]
        for command, shown in setup:
            self.compare(command, shown, self.shell(command, tools), False)

        dialogue = [step for step in steps if step[0].startswith(PROMPT)]
        self.assertGreater(len(dialogue), 4)
        answers = self.replay(start.removeprefix("$ arctrace replay "),
                              *(command.removeprefix(PROMPT) for command, _ in dialogue))
        for (command, shown), answer in zip(dialogue, answers):
            self.compare(command, shown, answer, uses_foundation)

    def test_objects_that_never_die(self):
        tools = toolchain(GNUSTEP)
        copy_files("examples", self.work)
        for command, shown in steps_of_part("f"):
            answer = self.shell(command, tools, status=int("--expect-freed" in command))
            self.assertTrue(shows(shown, answer.splitlines()), f"{command}\n{answer}")
