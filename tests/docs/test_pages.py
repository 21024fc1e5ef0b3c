"""Does what docs/tutorial.md says, and holds the other pages to the tutorials and to each other."""

import os
import re

from docs.transcripts import (SHELL_PROMPT, code_blocks, copy_files, page, shows, steps_of_block,
                              transcript)
from harness import CONFIG, TestCase, for_each, not_emulated

TUTORIALS = ("docs/tutorial.md", "docs/replay-tutorial.md")

# A package build or a GNUstep of the developer's own sets these, and gnustep-make would obey them.
BUILD_SETTINGS = "CC CFLAGS CPPFLAGS LDFLAGS OBJCFLAGS GNUSTEP_CONFIG_FILE GNUSTEP_MAKEFILES"


class Tutorial(TestCase):
    @property
    def project(self):
        """Below $TMPDIR, since `run` would print a relative path for traces in its own folder."""
        return self.work / "playlist"

    def shell(self, command, last_status):
        """Runs a command as the next one in a terminal, where `$?` is the last one's status."""
        script = f"unset {BUILD_SETTINGS}; exec 2>&1; (exit {last_status}); {command}"
        return self.execute("sh", "-c", script, status=None, cwd=self.project,
                            env={"PATH": f"{CONFIG.bindir}:{os.defpath}", "TMPDIR": self.work})

    def apply_diff(self, diff):
        header, *lines = diff.splitlines(keepends=True)
        path = self.project / header.removeprefix("--- ").strip()
        old = "".join(line[1:] for line in lines if not line.startswith("+"))
        new = "".join(line[1:] for line in lines if not line.startswith("-"))
        self.assertEqual(path.read_text().count(old), 1, diff)
        path.write_text(path.read_text().replace(old, new))

    @not_emulated("gnustep-make builds for this machine's processor, and not the emulated one")
    def test_gnustep_project(self):
        if not CONFIG.find_command("gnustep-config"):
            self.skipTest("needs the Debian packages gnustep-make, gobjc and libgnustep-base-dev")
        self.project.mkdir()
        copy_files("examples/playlist", self.project)
        status = 0
        for language, block in code_blocks(page("docs/tutorial.md")):
            if language == "diff":
                self.apply_diff(block)
                continue
            for command, shown in steps_of_block(block):
                done = self.shell(command.removeprefix(SHELL_PROMPT), status)
                status = done.returncode
                self.assertTrue(shows(shown, done.stdout.splitlines()), f"{command}\n{done.stdout}")
        self.assertEqual(done.stdout, "0\n", "the tutorial ends with a job that passes")


class Pages(TestCase):
    @for_each(name=["README.md", "docs/history.md"])
    def test_output_is_quoted_from_a_tutorial(self, name):
        """The tutorials' transcripts are run, so this keeps the quotations true as well."""
        known = [step for tutorial in TUTORIALS for step in transcript(page(tutorial))]
        quoted = transcript(page(name))
        self.assertTrue(quoted)
        for command, shown in quoted:
            self.assertTrue(any(shows(shown, lines) for other, lines in known if other == command),
                            command)

    def test_links(self):
        def anchors(path):
            return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
                    for heading in re.findall(r"^#+ (.*)", path.read_text(), re.M)}

        pages = [*CONFIG.source_dir.glob("*.md"), *CONFIG.source_dir.glob("docs/*.md")]
        links = [(path, *link) for path in pages
                 for link in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", path.read_text())]
        self.assertTrue(links)
        for path, name, anchor in links:
            target = path.parent / name if name else path
            self.assertTrue(target.exists(), f"{path.name} links to {name}")
            if anchor:
                self.assertIn(anchor, anchors(target), f"{path.name} links to {name}")
