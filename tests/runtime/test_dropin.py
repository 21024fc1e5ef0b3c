"""The libraries' interfaces, and the runtime in the place of libobjc2."""

import re
from pathlib import Path

from harness import CONFIG, DROPIN, TestCase, for_each
from harness.platforms import ARCRT, arcrt_pkg_config, toolchain

from .runtime_case import RuntimeCase


class Interface(TestCase):
    def setUp(self):
        toolchain(ARCRT)
        folder = arcrt_pkg_config("--variable=dropindir")[0].removeprefix(str(CONFIG.stage))
        self.dropin = Path(f"{CONFIG.stage}{folder}/libobjc.so.4.6")

    def test_dropin_has_libobjc2s_name_and_needs_only_libc(self):
        dynamic = self.execute("readelf", "-d", self.dropin).stdout
        self.assertEqual(sorted(re.findall(r"(?:NEEDED|SONAME).*\[(.*)\]", dynamic)),
                         ["libc.so.6", "libgcc_s.so.1", "libobjc.so.4.6"])

    @for_each(language=["c", "c++", "objective-c", "objective-c++"])
    def test_headers_compile(self, language):
        is_objc = language.startswith("objective")
        headers = [path for path in sorted((CONFIG.includedir / "arcrt").rglob("*.h"))
                   if is_objc or "#import" not in path.read_text()]
        self.execute(CONFIG.clang, *arcrt_pkg_config("--cflags"), "-fsyntax-only", "-Wall", "-Wextra",
                     "-Werror", *["-fobjc-arc"] * is_objc, "-x", language, "-",
                     stdin="".join(f'#{"import" if is_objc else "include"} "{path}"\n'
                                   for path in headers))


class OnFoundation(RuntimeCase):
    """Programs built for GNUstep Base on libobjc2, and run on arcrt."""

    @for_each(name=["foundation", "pools", "handshake", "ownership", "blocks", "exceptions"])
    def test(self, name):
        program = self.program(name, platform=DROPIN, level="-O2")
        self.check_quiet(program)
        self.check_traced(program)

    def test_objective_cxx(self):
        self.check_quiet(self.cxx_program(platform=DROPIN))
