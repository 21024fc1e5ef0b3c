"""What the runtime's tests share."""

from pathlib import Path

from harness import TestCase

PROGRAMS = Path(__file__).with_name("programs")


class RuntimeCase(TestCase):
    def program(self, name, **options):
        source = PROGRAMS / f"{name}.m"
        return self.build(source, arc="\n// arc: no\n" not in source.read_text(), **options)

    def cxx_program(self, flags=(), neighbour_flags=(), **options):
        neighbour = self.program("cxx_neighbour", flags=["-c", *neighbour_flags], **options)
        return self.build(PROGRAMS / "cxx.mm", neighbour, flags=["-std=c++17", "-lstdc++", *flags],
                          **options)

    def check_quiet(self, *command, **options):
        self.assertEqual(self.execute(*command, **options).stderr, "")

    def check_traced(self, *command, **options):
        recording = self.trace(*command, **options)
        self.assertEqual(recording.stderr, "")
        self.assertEqual(self.arctrace_json("info", recording.path)["unexplained"], 0)
