"""The installed manual pages and bash completion are in step with --help."""

import json
import re
import shutil

from harness import CONFIG, TestCase


class HelpTestCase(TestCase):
    def commands(self):
        listing = self.arctrace("--help").stdout.partition("Commands:\n")[2].partition("\n\n")[0]
        names = [line.split()[0] for line in listing.splitlines()]
        self.assertIn("check", names)
        return names


class ManualPages(HelpTestCase):
    def page(self, name, section=1):
        if not shutil.which("groff"):
            self.skipTest("needs the Debian package groff-base")
        done = self.execute("groff", "-man", "-Tascii", "-ww", "-P-cbou",
                            CONFIG.mandir / f"man{section}/{name}.{section}")
        self.assertEqual(done.stderr, "")
        return " ".join(done.stdout.split())

    def test_each_command_has_a_page_with_all_of_its_help(self):
        overview = self.page("arctrace")
        for command in self.commands():
            self.assertIn(f"arctrace-{command}(1)", overview)
            page = self.page(f"arctrace-{command}")
            for line in self.arctrace(command, "--help").stdout.splitlines():
                if line not in ("Options:", "Examples:"):
                    self.assertIn(" ".join(line.removeprefix("Usage:").split()), page)

    def test_the_shims_page_has_exactly_the_variables_that_it_reads(self):
        read = re.findall(rb"\0(ARCTRACE_[A-Z_]+)(?=\0)", CONFIG.shim.read_bytes())
        self.assertEqual(set(re.findall(r"ARCTRACE_[A-Z_]+", self.page("libarctrace", 7))),
                         {name.decode() for name in read})


class Completion(HelpTestCase):
    def complete(self, *words):
        script = ('. "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _arctrace "$1"; '
                  'printf "%s\\n" "${COMPREPLY[@]}"')
        return self.execute("bash", "-c", script, "bash",
                            CONFIG.datadir / "bash-completion/completions/arctrace",
                            CONFIG.arctrace, *words).stdout.split()

    def test_commands(self):
        self.assertEqual(self.complete(""), [*self.commands(), "help", "--help", "--version"])
        self.assertEqual(self.complete("hi"), ["history"])

    def test_every_option(self):
        for command in self.commands():
            text = self.arctrace(command, "--help").stdout.partition("\nOptions:\n")[2]
            options = re.findall(r"^ {2,6}(?:-\w+, )?(--[\w-]+)", text.partition("\n\n")[0], re.M)
            self.assertEqual(self.complete(command, "--"), options)

    def test_values(self):
        self.assertEqual(self.complete("check", "--format", "j"), ["json", "junit"])
        self.assertEqual(self.complete("check", "--format", "=", "s"), ["sarif"])
        self.assertEqual(self.complete("run", "--enable", "leak,ret"), ["leak,retain-cycle"])
        self.assertEqual(self.complete("check", "-o", "--"), [])

    def test_every_kind_of_finding(self):
        trace = self.trace(self.build_case("foundation/clean_run_loop.m")).path
        sarif = json.loads(self.arctrace("check", "--format=sarif", trace).stdout)
        self.assertEqual(self.complete("check", "--enable", ""),
                         [rule["id"] for rule in sarif["runs"][0]["tool"]["driver"]["rules"]])

    def test_the_program_to_run(self):
        self.assertIn("printf", self.complete("run", "--", "print"))
        self.assertEqual(self.complete("run", "--", "make", "--"), [])
