"""Does what docs/tutorial.md says, and compares what comes back with its transcripts.

The README quotes one walk, and is held to the same run.
"""

import os
import re
import shutil

from harness import ARCRT, CONFIG, GNUSTEP, for_each
from harness.platforms import toolchain
from replay.session import PROMPT, ReplayCase

FRAME = re.compile(r"#\d+ +(.*?)(?: (?:at|in) (\S+))?(?: \((?:inlined|tail call)\))?")


def walk_text(walk):
    page = (CONFIG.source_dir / "docs/tutorial.md").read_text()
    [section] = [part for part in page.split("\n## ") if part.startswith(f"({walk})")]
    return section


def transcript(text):
    """The commands in a text, each with the lines that it shows for it."""
    steps = []
    for block in re.findall(r"```console\n(.*?)```", text, re.S):
        for line in block.splitlines():
            if line.startswith(("$ ", PROMPT)):
                steps.append((line, []))
            else:
                steps[-1][1].append(line)
    return steps


def normalise(line, numbers_vary):
    line = re.sub(r"tid \d+", "tid", re.sub(r"0x[0-9a-f]+", "0x", line.rstrip()))
    if frame := FRAME.fullmatch(line):
        is_own = frame[2] and (CONFIG.source_dir / "examples" / frame[2].split(":")[0]).exists()
        return f"# {frame[1]} at {frame[2]}" if is_own and "/" not in frame[2] else f"#* {frame[1]}"
    if numbers_vary:
        line = re.sub(r"(@|[Ee]vent )\d+", r"\1N", re.sub(r"[\d,]+ events", "N events", line))
    return line


class Tutorial(ReplayCase):
    def shell(self, command, tools, status=0):
        """The staged copy stands in for an installed one."""
        flags = {"$(pkg-config --cflags arcrt)": tools.cflags,
                 "$(pkg-config --cflags --libs arcrt)": tools.cflags + tools.libs}
        for words, replacement in flags.items():
            command = command.replace(words, " ".join(replacement))
        command = re.sub(r"^clang", tools.compiler, command)
        path = f"{CONFIG.bindir}:{os.environ['PATH']}"
        return self.execute("sh", "-c", command, env={"PATH": path}, status=status).stdout

    def copy_examples(self):
        shutil.copytree(CONFIG.source_dir / "examples", self.work, dirs_exist_ok=True,
                        copy_function=shutil.copyfile)
        self.work.chmod(0o700)

    def compare(self, command, shown, answer, numbers_vary):
        """Which of a library's frames there are depends on how it was built, so it may have more."""
        wanted = [normalise(line, numbers_vary) for line in shown if line != "..."]
        found = [normalise(line, numbers_vary) for line in answer.splitlines()]
        for index, line in enumerate(wanted + [None]):
            while found[index:] and found[index] != line and found[index].startswith("#*"):
                del found[index]
        self.assertEqual(found, wanted, command)

    @for_each(walk="abcde")
    def test_walk(self, walk):
        # Foundation makes objects of its own, in numbers that depend on the machine.
        uses_foundation = walk == "e"
        tools = toolchain(GNUSTEP if uses_foundation else ARCRT)
        self.copy_examples()
        steps = transcript(walk_text(walk))
        *setup, (start, _) = [step for step in steps if step[0].startswith("$ ")]
        for command, shown in setup:
            self.compare(command, shown, self.shell(command[2:], tools), False)

        dialogue = [step for step in steps if step[0].startswith(PROMPT)]
        self.assertGreater(len(dialogue), 4)
        answers = self.replay(start.removeprefix("$ arctrace replay "),
                              *(command.removeprefix(PROMPT) for command, _ in dialogue))
        for (command, shown), answer in zip(dialogue, answers):
            self.compare(command, shown, answer, uses_foundation)

    def test_objects_that_never_die(self):
        tools = toolchain(GNUSTEP)
        self.copy_examples()
        quoted = transcript((CONFIG.source_dir / "README.md").read_text())
        self.assertTrue(quoted)
        for command, shown in transcript(walk_text("f")) + quoted:
            answer = self.shell(command[2:], tools, status=int("--expect-freed" in command))
            pattern = "".join("(?:.*\n)*" if line == "..."
                              else re.escape(normalise(line, True)) + "\n" for line in shown)
            found = "".join(normalise(line, True) + "\n" for line in answer.splitlines())
            self.assertRegex(found, rf"\A{pattern}\Z", command)
