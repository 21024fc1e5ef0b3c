"""What differs from one aarch64 machine to another: pages, addresses and branch protection."""

import signal
from unittest import skipUnless

from harness import CONFIG, LEVELS, for_each

from .runtime_case import RuntimeCase

ONLY_AARCH64 = skipUnless(CONFIG.cpu == "aarch64", "needs a build for aarch64")
ONLY_EMULATED = skipUnless(CONFIG.is_emulated, "only qemu can pretend to be another machine")

PROTECTED = ["-mbranch-protection=standard"]
# The loader enforces landing pads in a file whose objects are all marked as having them. Debian
# 12's start files have none, so a library leaves those out. Its other objects are only called
# directly, and are marked by force.
ENFORCED_LIBRARY = [*PROTECTED, "-shared", "-fPIC", "-nostartfiles", "-mno-outline-atomics",
                    "-Wl,-z,force-bti", "-Wl,--defsym=__dso_handle=0"]


@ONLY_AARCH64
class Machines(RuntimeCase):
    @ONLY_EMULATED
    @for_each(size=[16384, 65536])
    def test_page_size(self, size):
        env = {"QEMU_PAGESIZE": size}
        if self.execute(self.program("page_size"), env=env).stdout != f"{size}\n":
            self.skipTest("this qemu cannot change the size of a page")
        self.check_quiet(self.program("pools"), "large", env=env)
        self.check_quiet(self.program("blocks"), env=env)

    @for_each(raw_isa=["NO", "YES"])
    def test_class_with_an_address_of_48_bits(self, raw_isa):
        # qemu's host has 47 bits, so qemu moves all addresses down. The program is linked higher.
        offset = 2**38
        start = f"-Wl,-Ttext-segment={offset + 2**32:#x}"
        program = self.program("high_class", flags=["-fPIC", "-no-pie", start])
        env = {"QEMU_GUEST_BASE": -offset, "OBJC_DISABLE_NONPOINTER_ISA": raw_isa}
        done = self.execute(program, env=env, status=None)
        if done.returncode == 77:
            self.skipTest("this kernel gives no address of 48 bits")
        self.assertEqual((done.returncode, done.stderr), (0, ""))

    @ONLY_EMULATED
    def test_processor_without_atomic_instructions_or_branch_protection(self):
        env = {"QEMU_CPU": "cortex-a53"}
        self.check_quiet(self.program("interruptions", level="-O2"), env=env)
        # Only such a program's stubs have landing pads, and only such a processor can start it.
        flags = [*PROTECTED, "-fno-pic", "-no-pie", "-DTAKES_ADDRESS", "-Wl,-z,force-bti"]
        self.check_quiet(self.program("handshake", level="-O2", flags=flags), env=env)


@ONLY_AARCH64
class BranchProtection(RuntimeCase):
    SOURCE = CONFIG.source_dir / "src"
    INCLUDES = [f"-I{SOURCE}", f"-I{SOURCE}/include"]
    ASSEMBLY = SOURCE / "arch/aarch64/send.S"

    def enforced(self, build, *arguments, **options):
        """A program whose main() is in a library, in which landing pads can be enforced."""
        return self.build(build(*arguments, flags=ENFORCED_LIBRARY, **options))

    def protected_runtime(self):
        runtime = self.work / "libarcrt.so.0"
        self.execute(CONFIG.clang, "-O1", "-std=gnu11", "-D_GNU_SOURCE", "-fexceptions",
                     "-fvisibility=hidden", "-fno-strict-aliasing", *self.INCLUDES,
                     *ENFORCED_LIBRARY, f"-Wl,-soname,{runtime.name}", "-Wl,-Bsymbolic-functions",
                     *self.SOURCE.rglob("*.c"), self.ASSEMBLY, "-o", runtime)
        return runtime

    def test_assembly_is_marked(self):
        self.execute(CONFIG.clang, *PROTECTED, *self.INCLUDES, "-c", self.ASSEMBLY, "-o", "send.o")
        self.assertIn("AArch64 feature: BTI, PAC", self.execute("readelf", "-n", "send.o").stdout)

    @for_each(level=LEVELS)
    def test_handshake_in_a_protected_program(self, level):
        self.check_quiet(self.enforced(self.program, "handshake", level=level))

    def test_protected_programs_on_a_protected_runtime(self):
        stray_call = self.program("missed_landing_pad")
        if self.execute(stray_call, "has-bti", status=None).returncode != 0:
            self.skipTest("this processor does not enforce landing pads")
        env = {"LD_PRELOAD": self.protected_runtime()}
        for target in ("trampoline", "objc_msgSend"):
            self.execute(stray_call, target, env=env, status=-signal.SIGILL)
        for name in ("registers", "messages", "handshake", "exceptions"):
            self.check_quiet(self.enforced(self.program, name, level="-O2"), env=env)
        self.check_quiet(self.enforced(self.cxx_program, neighbour_flags=PROTECTED), env=env)
