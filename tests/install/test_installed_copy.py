"""What an installed copy exports, and that it works wherever it is put."""

import shutil
from pathlib import Path

from harness import CONFIG, TestCase, for_each
from harness.platforms import arcrt_pkg_config

DATA = Path(__file__).parent / "data"


class Exports(TestCase):
    """An exported symbol is a promise. To add one, add it to its list in data/."""

    def exported(self, library):
        if library != "libarctrace.so" and not CONFIG.has_runtime:
            self.skipTest("configured with --disable-runtime")
        listing = self.execute("nm", "--dynamic", "--defined-only", "--without-symbol-versions",
                               CONFIG.libdir / library).stdout
        return {name for _, kind, name in map(str.split, listing.splitlines()) if kind != "A"}

    def pinned(self, name):
        return set((DATA / f"{name}.symbols").read_text().split())

    @for_each(name=["libarcrt", "libarcrt-root", "libarctrace"])
    def test_library(self, name):
        self.assertEqual(self.exported(f"{name}.so"), self.pinned(name))

    def test_the_dropin_is_the_same_runtime(self):
        self.assertEqual(self.exported("arcrt/dropin/libobjc.so.4.6"), self.pinned("libarcrt"))


class Headers(TestCase):
    def test_the_runtimes_flags_find_arctrace_h(self):
        if not CONFIG.has_runtime:
            self.skipTest("configured with --disable-runtime")
        source = self.write("marks.m", "#include <arctrace.h>\n")
        included = self.execute(CONFIG.clang, *arcrt_pkg_config("--cflags"), "-M", source).stdout
        self.assertIn(str(CONFIG.includedir / "arctrace.h"), included)


class MovedCopy(TestCase):
    def test_uses_its_own_shim_and_finds_a_bug(self):
        program = self.build_case("foundation/removed_then_used.m")
        root = shutil.copytree(CONFIG.stage, self.work / "another place", symlinks=True)
        arctrace = root / CONFIG.arctrace.relative_to(CONFIG.stage)
        done = self.execute(arctrace, "run", "--trace-dir=.", "sh", "-c",
                            'grep libarctrace /proc/$$/maps; "$0"', program, status=1)
        self.assertIn(f"{root}/", done.stdout.partition("\n")[0])
        self.assertIn("[use-after-free]", done.stdout)
