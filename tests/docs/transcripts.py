"""Reads the transcripts in the documentation, and compares them with real output."""

import re
import shutil
from pathlib import Path

from harness import CONFIG

SHELL_PROMPT = "$ "
PROMPTS = (SHELL_PROMPT, "(arctrace) ")
LEFT_OUT = "..."

Step = tuple[str, list[str]]  # a command with its prompt, and the lines that are shown for it


def page(name: str) -> str:
    return (CONFIG.source_dir / name).read_text()


def code_blocks(text: str) -> list[tuple[str, str]]:
    """The language and the text of each."""
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.S | re.M)


def steps_of_block(block: str) -> list[Step]:
    steps: list[Step] = []
    for line in block.splitlines():
        if line.startswith(PROMPTS):
            steps.append((line, []))
        else:
            steps[-1][1].append(line)
    return steps


def transcript(text: str) -> list[Step]:
    return [step for language, block in code_blocks(text) if language == "console"
            for step in steps_of_block(block)]


def without_addresses(line: str) -> str:
    return re.sub(r"tid \d+", "tid", re.sub(r"0x[0-9a-f]+", "0x", line.rstrip()))


def without_numbers(line: str) -> str:
    """Foundation makes objects of its own, so ids and event numbers depend on the machine."""
    line = re.sub(r"(@|[Ee]vent )\d+", r"\1N", re.sub(r"^ +#\d+", "#N", line))
    return re.sub(r"[\d,]+ events", "N events", line)


def shows(shown: list[str], output: list[str]) -> bool:
    """Whether the output is as shown, but for the lines that are left out and for what varies."""

    def comparable(line: str) -> str:
        return re.sub(r" /\S+", " PATH", without_numbers(without_addresses(line))) + "\n"

    pattern = "".join("(?:.*\n)*" if line == LEFT_OUT else re.escape(comparable(line))
                      for line in shown)
    return bool(re.fullmatch(pattern, "".join(map(comparable, output))))


def copy_files(folder: str, destination: Path) -> None:
    """Modes are not copied, since `make distcheck` makes the sources read-only."""
    for path in (CONFIG.source_dir / folder).iterdir():
        if path.is_file():
            shutil.copyfile(path, destination / path.name)
