"""Names and lines are right, or else absent and said to be."""

import json
import re
import shutil

from harness import ARCRT, GNUSTEP, LEVELS, for_each
from harness.platforms import toolchain
from viewer.kennel import SOURCE, KennelCase, line_of, places

METHOD = "-[Dog(Tricks) learn_to:times:]"
DISCARDED = SOURCE.with_name("discarded.m")


class Names(KennelCase):
    @for_each(level=LEVELS)
    def test_methods_blocks_inlines_and_globals(self, level):
        events = self.events(self.kennel_trace(level=level))
        dog, in_method, in_block, *_ = [e for e in events if e["kind"] == "alloc"
                                        and e["class"] in ("Dog", "Bone")]
        self.assertIn(("main", line_of("adopts")), places(dog))
        self.assertEqual(dog["site"], {"function": "adopt", "file": str(SOURCE), "inlined": True,
                                       "line": line_of("inlined"), "module": "kennel"})
        self.assertIn((METHOD, line_of("in a category")), places(in_method))
        self.assertIn((f"block in {METHOD}", line_of("in a block")), places(in_block))
        stores = [e["variable"] for e in events if e["kind"] == "weak-store"]
        self.assertEqual(stores, ["favourite", "Dog._friend"])
        modules = {frame["module"] for e in events for frame in e["backtrace"]}
        self.assertNotIn("libarctrace.so", modules)

    @for_each(flags=("-gdwarf-4 -gz", "-gsplit-dwarf", "-fno-pie -no-pie", "-fno-plt"))
    def test_other_ways_to_build(self, flags):
        events = self.events(self.kennel_trace(level="-O2", flags=flags.split()))
        sites = {(e["site"]["function"], e["site"]["line"]) for e in events}
        self.assertLessEqual({("adopt", line_of("inlined")), ("give_up", line_of("tail call"))}, sites)
        self.assertIn("favourite", [e.get("variable") for e in events])

    def test_synthesized_setter_is_not_the_site(self):
        retain = next(e for e in self.events(self.kennel_trace(), "--kind", "retain")
                      if e.get("variable") == "Dog._bone")
        self.assertIn("-[Dog setBone:]", [name for name, _ in places(retain)])
        self.assertEqual(retain["site"]["function"], METHOD)

    @for_each(level=LEVELS)
    def test_tail_calls_are_put_back(self, level):
        release, = self.events(self.kennel_trace(level=level), "--kind=release", "--thread=2")
        own = [frame for frame in release["backtrace"] if frame["module"] == "kennel"]
        self.assertEqual([(f["function"], f["line"], "tail_call" in f) for f in own],
                         [("give_up", line_of("tail call"), level == "-O2"),
                          ("pass_on", line_of("outer tail call"), level == "-O2"),
                          ("chew", line_of("chews"), False)])

    def test_only_certain_methods_are_put_back(self):
        program = self.build("programs/tail_messages.m", arc=False, level="-O2")
        trace = self.trace(program, status=None).path
        own = [[frame["function"] for frame in event["backtrace"] if frame["line"]
                and frame["module"] == "tail_messages"]
               for event in self.events(trace, "--kind=release,dead-message")]
        self.assertEqual(own, [["-[Box drop:]", "-[Box discard:count:]", "main"],
                               ["main"], ["main"], ["main"]])

    def test_gcc_program(self):
        program = self.build_case("foundation/factory_result_released.m")
        trace = self.trace(program, status=None).path
        events = self.events(trace, "--kind=release,free", "--class=GSMutableArray")
        sites = [(e["site"]["function"], bool(e["site"]["line"])) for e in events]
        self.assertIn(("collect_names", True), sites)
        modules = {frame["module"] for e in events for frame in e["backtrace"]}
        self.assertNotIn("libarctrace.so", modules)


class Binaries(KennelCase):
    def setUp(self):
        self.program = self.work / "bin/kennel"
        self.program.parent.mkdir()
        shutil.copy(self.build(SOURCE), self.program)

    def split_off_debug_file(self, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        self.execute("objcopy", "--only-keep-debug", self.program, path)
        self.execute("strip", self.program)

    def assert_unnamed(self, trace, warning):
        done = self.arctrace("events", "--backtrace", trace)
        self.assertEqual(done.stderr.count(f"{self.program} {warning}"), 1, done.stderr)
        self.assertNotIn("kennel.m", done.stdout)
        self.assertNotIn("chew", done.stdout)
        self.assertIn(f"{METHOD} in kennel", done.stdout)

    def test_missing_and_rebuilt(self):
        trace = self.trace(self.program).path
        self.program.unlink()
        self.assert_unnamed(trace, "is missing")
        shutil.copy(self.build(SOURCE, level="-O2"), self.program)
        self.assert_unnamed(trace, "was rebuilt")
        modules = self.arctrace_json("info", "--modules", trace)["modules"]
        self.assertIn((str(self.program), "changed"), [(m["path"], m["symbols"]) for m in modules])

    def test_changed_without_build_id(self):
        shutil.copy(self.build(SOURCE, flags=["-Wl,--build-id=none"]), self.program)
        trace = self.trace(self.program).path
        self.assertEqual(self.site_of_bone(trace), (METHOD, line_of("in a category")))
        self.program.touch()
        self.assert_unnamed(trace, "has no build id")

    def test_sysroot(self):
        trace = self.trace(self.program).path
        copy = self.work / "root" / self.program.relative_to("/")
        copy.parent.mkdir(parents=True)
        self.program.rename(copy)
        self.assertEqual(self.site_of_bone(trace, "--sysroot", "root"),
                         (METHOD, line_of("in a category")))

    def test_debug_link(self):
        debug = self.program.parent / ".debug/symbols"
        self.split_off_debug_file(debug)
        self.execute("objcopy", f"--add-gnu-debuglink={debug}", self.program)
        trace = self.trace(self.program).path
        self.assertEqual(self.site_of_bone(trace), (METHOD, line_of("in a category")))
        shutil.copy(self.build(SOURCE, level="-O2"), debug)
        self.assertEqual(self.site_of_bone(trace), (METHOD, None))

    def test_debug_file_by_build_id(self):
        trace = self.trace(self.program).path
        modules = self.arctrace_json("info", "--modules", trace)["modules"]
        build_id = next(m["build_id"] for m in modules if m["path"] == str(self.program))
        self.split_off_debug_file(
            self.work / f"root/usr/lib/debug/.build-id/{build_id[:2]}/{build_id[2:]}.debug")
        self.assertEqual(self.site_of_bone(trace, "--sysroot", "root"),
                         (METHOD, line_of("in a category")))

    @for_each(level=LEVELS)
    def test_packed_trace_needs_nothing_else(self, level):
        source = self.write("kennel.m", SOURCE.read_text())
        shutil.copy(self.build(source, level=level), self.program)
        trace = self.trace(self.program).path
        commands = [["events", "--backtrace"], ["history", "--class=*"], ["export", "--format=dot"]]
        before = [self.arctrace(*command, trace).stdout for command in commands]
        self.assertIn("// in a category", before[1])
        self.arctrace("pack", "-o", "packed", trace)
        self.arctrace("pack", "--no-source", "-o", "bare", trace)
        self.assertLess((self.work / "packed").stat().st_size, trace.stat().st_size / 4)
        for path in (self.program, source, trace):
            path.unlink()
        after = [self.arctrace(*command, "packed") for command in commands]
        self.assertEqual([(done.stdout, done.stderr) for done in after], [(o, "") for o in before])
        self.assertNotIn("// in a category", self.arctrace(*commands[1], "bare").stdout)


class DebugInformation(KennelCase):
    """Tests programs/discarded.m, whose one Dog is made in an inlined function."""

    RIGHT = [("adopt", line_of("inlined", DISCARDED)), ("main", line_of("adopts", DISCARDED)),
             ("main", line_of("releases", DISCARDED))]
    NO_LINES = [("main", None), ("main", None)]

    def need(self, tool):
        if not shutil.which(tool):
            self.skipTest(f"needs {tool}")

    def own_places(self, trace, *options):
        """Those of the Dog's two events, and what was said on standard error."""
        done = self.arctrace("events", "--format=json", "--class=Dog", "--kind=alloc,release",
                             trace, *options)
        frames = [frame for line in done.stdout.splitlines()
                  for frame in json.loads(line)["backtrace"]]
        return [(frame["function"], frame["line"]) for frame in frames
                if frame["module"] == "dog" and frame["function"] != "_start"], done.stderr

    def assert_warned(self, trace, expected, pattern):
        found, said = self.own_places(trace)
        self.assertEqual(found, expected)
        self.assertRegex(said, rf"\Aarctrace: warning: {re.escape(str(self.work))}/{pattern}.*\n\Z")

    def copy_of_program(self, path="dog"):
        built = self.build(DISCARDED, arc=False, flags=["-gdwarf-4", "-DWITHOUT_UNUSED"])
        return shutil.copy(built, self.work / path)

    @for_each(platform=(ARCRT, GNUSTEP))
    def test_discarded_functions_lend_no_lines(self, platform):
        self.need("ld.lld")
        # A cross gcc takes a linker that lacks its own prefix only from a folder named by -B.
        (self.work / "ld.lld").symlink_to(shutil.which("ld.lld"))
        compiled = self.build(DISCARDED, platform=platform, arc=False,
                              flags=["-c", "-ffunction-sections"])
        for linker in ("bfd", "gold", "lld"):
            program = self.build(compiled, platform=platform, arc=False, name="dog", flags=[
                f"-B{self.work}", f"-fuse-ld={linker}", "-Wl,--gc-sections,--no-as-needed"])
            self.assertEqual(self.own_places(self.trace(program).path), (self.RIGHT, ""), linker)

    def test_a_relative_dwo_is_found_beside_the_binary(self):
        tools = toolchain(ARCRT)
        self.execute(tools.compiler, *tools.cflags, "-g", "-gsplit-dwarf", "-DWITHOUT_UNUSED",
                     "-fno-split-dwarf-inlining", "-fdebug-compilation-dir=.", "-c", DISCARDED,
                     "-o", "discarded.o")
        self.execute(tools.compiler, "discarded.o", "-o", "dog", *tools.libs)
        trace = self.trace(self.work / "dog").path
        self.assertEqual(self.own_places(trace), (self.RIGHT, ""))
        (self.work / "discarded.dwo").unlink()
        self.assert_warned(trace, [("main", self.RIGHT[0][1]), self.RIGHT[2]],
                           "dog needs discarded.dwo, which is missing")

    def share_with_dwz(self, link):
        self.need("dwz")
        program = self.copy_of_program()
        self.execute("dwz", "-m", "shared.debug", "-M", link, program, self.copy_of_program("twin"))
        return self.trace(program).path

    def test_a_relative_dwz_link_is_followed_to_the_right_build(self):
        trace = self.share_with_dwz("shared.debug")
        self.assertEqual(self.own_places(trace), (self.RIGHT, ""))
        self.copy_of_program("shared.debug")
        self.assert_warned(trace, self.NO_LINES,
                           "dog needs shared.debug, which is from another build")
        (self.work / "shared.debug").unlink()
        found, said = self.own_places(trace)
        self.assertEqual([line for _, line in found], [line for _, line in self.RIGHT])
        self.assertIn("dog needs shared.debug, which is missing", said)

    def test_a_dwz_file_is_looked_for_under_the_sysroot(self):
        trace = self.share_with_dwz("/usr/lib/debug/.dwz/dog.debug")
        self.write("root/usr/lib/debug/.dwz/dog.debug", (self.work / "shared.debug").read_bytes())
        self.assertEqual(self.own_places(trace, "--sysroot=root"), (self.RIGHT, ""))

    def test_zstd_is_unpacked_or_the_warning_has_a_remedy_that_works(self):
        program = self.copy_of_program()
        trace = self.trace(program).path
        done = self.execute("objcopy", "--compress-debug-sections=zstd", program, status=None)
        if done.returncode:
            self.skipTest("needs an objcopy that has zstd")
        if self.own_places(trace) != (self.RIGHT, ""):
            self.assert_warned(trace, self.NO_LINES, "dog has debug sections compressed with zstd.*"
                                                     "objcopy --decompress-debug-sections")
            self.execute("objcopy", "--decompress-debug-sections", program)
            self.assertEqual(self.own_places(trace), (self.RIGHT, ""))

    def test_damage_is_reported(self):
        trace = self.trace(self.copy_of_program()).path
        for style, section, skip in [("zlib", "debug_info", 24), ("zlib-gnu", "zdebug_info", 12),
                                     ("none", "debug_info", 0), ("none", "debug_line", 0)]:
            program = self.copy_of_program()
            self.execute("objcopy", f"--compress-debug-sections={style}", program)
            self.assertEqual(self.own_places(trace), (self.RIGHT, ""))
            headers = self.execute("readelf", "-SW", program).stdout
            with open(program, "r+b") as file:
                file.seek(int(re.search(rf"\.{section} +\S+ +\S+ (\S+)", headers)[1], 16) + skip)
                file.write(b"\x7f" * 8)
            [warning] = self.own_places(trace)[1].splitlines()
            self.assertIn(f"/dog has damaged debug information (.{section.lstrip('z')}", warning)
