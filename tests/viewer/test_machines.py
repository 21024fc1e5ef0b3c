"""Either processor's viewer reads the other's code and traces."""

import os
import re
import shutil
import struct
from pathlib import Path

from harness import CONFIG, for_each
from viewer.kennel import SOURCE, KennelCase, line_of

HERE = Path(__file__).parent
MACHINES = {"x86_64": 62, "aarch64": 183}  # as ELF numbers them
NO_BUILD_ID = "-Wl,--build-id=none"
RIGHT_SITE = ("-[Dog(Tricks) learn_to:times:]", line_of("in a category"))


class Code(KennelCase):
    def compare_actions(self, machine, linking):
        if not shutil.which("ld.lld"):
            self.skipTest("needs ld.lld")
        source = HERE / f"programs/{machine}.s"
        self.execute(CONFIG.clang, f"--target={machine}-linux-gnu", f"-I{source.parent}", "-c",
                     source, "-o", "idioms.o")
        self.execute("ld.lld", "-shared", *linking.split(), "idioms.o", "-o", "idioms.so")
        expected = [name or f"  {action}" for name, action in
                    re.findall(r"^\tfunction (\S+)$|//> (.*)$", source.read_text(), re.MULTILINE)]
        listed = self.execute(CONFIG.build_dir / "tests/viewer/list_actions", "idioms.so")
        self.assertEqual(listed.stdout.splitlines(), expected)

    @for_each(linking=("-z lazy", "-z force-bti -z pac-plt", "--pack-dyn-relocs=relr"))
    def test_aarch64(self, linking):
        self.compare_actions("aarch64", linking)

    @for_each(linking=("-z lazy", "-z force-ibt"))
    def test_x86_64(self, linking):
        self.compare_actions("x86_64", linking)


class Machine(KennelCase):
    def test_is_recorded_and_kept(self):
        trace = self.kennel_trace()
        self.assertRegex(self.arctrace("info", trace).stdout, rf"\nmachine +{CONFIG.cpu}\n")
        self.arctrace("pack", "-o", "packed", trace)
        self.assertEqual(self.arctrace_json("info", "packed")["machine"], CONFIG.cpu)

    @for_each(machine=MACHINES)
    def test_either_ones_packed_trace_is_checked(self, machine):
        """Of cases/arc/dangling_delegate.m at -O2. Like all saved traces, it is never made again."""
        trace = HERE / f"data/delegate-{machine}.arctrace.zst"
        self.assertEqual(self.arctrace_json("info", trace)["machine"], machine)
        report = self.arctrace_json("check", trace, status=1)
        self.assertEqual(report["unexplained"], 0)
        self.assertEqual(
            [(f["kind"], f["class"], f["cause"], f["holder"], f["blame"]["line"])
             for f in report["findings"]],
            [("use-after-free", "Controller", "unretained-store", "TextView._delegate", 36)])

    def test_a_trace_that_names_none_is_from_x86_64(self):
        info = self.arctrace_json("info", HERE / "data/kennel-v1.arctrace.zst")
        self.assertEqual(info["machine"], "x86_64")

    def test_a_binary_for_another_is_refused(self):
        program = Path(shutil.copy(self.build(SOURCE), self.work))
        trace = self.trace(program).path
        other, = set(MACHINES) - {CONFIG.cpu}
        for number, name in [(MACHINES[other], other), (243, "ELF machine 243")]:
            with open(program, "r+b") as file:
                file.seek(18)  # e_machine
                file.write(struct.pack("<H", number))
            done = self.arctrace("events", "--backtrace", trace)
            self.assertIn(f"{program} is for {name}, but the trace was made on {CONFIG.cpu}",
                          done.stderr)
            self.assertNotIn("kennel.m", done.stdout)


class Sysroot(KennelCase):
    def modules(self, trace, *options):
        listed = self.arctrace_json("info", "--modules", trace, *options)["modules"]
        return {module["path"]: module["symbols"] for module in listed}

    def trace_with_library(self, path, *flags):
        """Traces a `main` that leaves all the work to a library at this path."""
        library = self.write(path, self.build(
            SOURCE, flags=["-shared", "-fPIC", "-Dmain=kennel", *flags]).path.read_bytes())
        main = self.write("main.m", "int kennel(void); int main(void) { return kennel(); }\n")
        return self.trace(self.build(main, flags=[library])).path

    def test_links_stay_inside(self):
        program = self.work / "bin/kennel"
        program.parent.mkdir()
        shutil.copy(self.build(SOURCE), program)
        trace = self.trace(program).path
        store = self.work / "root/store"
        store.mkdir(parents=True)
        program.rename(store / "real")
        folder = self.work / "root" / program.parent.relative_to("/")
        folder.parent.mkdir(parents=True)
        folder.symlink_to("/store")
        for target, state in [("/store/real", "lines"), ("../../../store/./real", "lines"),
                              ("/gone", "missing"), ("/store/kennel", "missing")]:
            (store / "kennel").symlink_to(target)
            self.assertEqual(self.modules(trace, "--sysroot=root")[str(program)], state, target)
            (store / "kennel").unlink()

    def test_the_program_may_lie_outside(self):
        program = shutil.copy(self.build(SOURCE, flags=[NO_BUILD_ID]), self.work)
        trace = self.trace(program).path
        (self.work / "root").mkdir()
        self.assertEqual(self.site_of_bone(trace, "--sysroot=root"), RIGHT_SITE)
        os.utime(program)
        self.assertEqual(self.site_of_bone(trace, "--sysroot=root"), (RIGHT_SITE[0], None))

    def test_a_system_library_of_this_machine_needs_the_build_id(self):
        trace = self.trace_with_library("libffi.so.0", NO_BUILD_ID)
        library = str(self.work / "libffi.so.0")
        (self.work / "root").mkdir()
        self.assertEqual(self.modules(trace)[library], "lines")
        self.assertEqual(self.modules(trace, "--sysroot=root")[library], "missing")

    def test_a_library_that_was_loaded_from_inside_is_the_systems(self):
        trace = self.trace_with_library("root/usr/lib/libkennel.so")
        self.assertEqual(self.site_of_bone(trace, "--sysroot=root"), RIGHT_SITE, "a mere folder")
        libc, = [path for path in self.modules(trace) if "/libc.so" in path]
        self.write(f"root/{libc}", "")
        self.assertEqual(self.site_of_bone(trace, "--sysroot=root"), ("main", 1))
