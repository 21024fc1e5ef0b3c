"""ObjFW is followed, or is refused with its cause. Its findings are tested in cases/."""

import signal
from pathlib import Path

from harness import CONFIG, LEVELS, OBJFW, Program, for_each, libraries

from .test_foundations import FoundationCase


class ObjfwCase(FoundationCase):
    def owners(self, level="-O0"):
        return self.build("programs/objfw/owners.m", platform=OBJFW, level=level)

    def pools(self):
        return self.program("objfw/pools.m", OBJFW)

    def runtime_alone(self, *flags):
        return self.program("objfw/runtime_alone.m", OBJFW, flags=["-Wl,--as-needed", *flags])


class Followed(ObjfwCase):
    def tool(self, name):
        env = self.owners().env
        return Program(Path(CONFIG.objfw_config).resolve().with_name(name), env)

    def assert_clean(self, *command):
        run = self.trace_unharmed(*command)
        self.assert_whole(run.path)
        self.assertEqual(self.info(run.path)["runtime"], "objfw")
        report = self.arctrace_json("check", run.path)
        self.assertEqual((report["findings"], report["library_leaks"]), ([], []))
        return run

    def test_ofhash(self):
        self.write("text", "abc")
        run = self.assert_clean(self.tool("ofhash"), "--md5", "text")
        self.assertIn("900150983cd24fb0", run.stdout)

    def test_ofarc(self):
        self.write("folder/text", "abc")
        self.execute(self.tool("ofarc"), "-c", "archive.zip", "folder/text")
        self.assertEqual(self.assert_clean(self.tool("ofarc"), "-p", "archive.zip", "folder/text")
                         .stdout, "abc")

    @for_each(level=LEVELS)
    def test_a_snapshot_names_each_owner_once(self, level):
        trace = self.assert_clean(self.owners(level)).path
        kept = self.arctrace_json("why", "--class", "Thing", trace)["objects"][0]
        self.assertEqual(sorted(holder["path"] for holder in kept["holders"]), [
            "array -> OFConcreteMutableArray[1] -> Thing",
            "block -> block at owners.m:26 -> Thing",
            "dictionary -> OFConcreteMutableDictionary[0] -> Thing",
            "host -> Thing (association) -> Thing",
            "host -> Thing._part -> Thing",
            "set -> OFConcreteMutableSet[0] -> Thing"])

    def test_the_stages_of_a_death(self):
        passing = self.histories(self.trace(self.owners()).path)[-1]
        kinds = [event["kind"] for event in passing["events"]]
        self.assertEqual(kinds[kinds.index("dealloc"):],
                         ["dealloc", "weak-clear", "cxx-destruct", "remove-associations", "free"])

    def test_with_no_quarantine(self):
        self.assert_whole(self.trace_unharmed(self.owners(), env={"ARCTRACE_QUARANTINE": 0}).path)

    def test_libraries_that_call_themselves_directly(self):
        usual = bound = self.owners()
        for name in ("libobjfwrt", "libobjfw"):
            library = self.library_of(usual, name)
            bound = self.with_library(bound, library.name, libraries.bound_locally(library))
        self.assertEqual(*(self.info(self.assert_clean(program).path)["events"]
                           for program in (usual, bound)))

    def test_a_pool_that_is_popped_as_its_thread_ends(self):
        if self.execute(self.pools()).stdout != "freed\n" * 2:
            self.skipTest("this ObjFW has no compiler TLS, and has lost the pool by then")
        self.assert_clean(self.pools())

    def test_blocks_in_an_executable_that_is_not_position_independent(self):
        program = self.build("programs/objfw/owners.m", platform=OBJFW,
                             flags=["-fno-pic", "-no-pie"])
        self.assertEqual(*(self.info(self.assert_clean(each).path)["events"]
                           for each in (self.owners(), program)))

    def test_the_runtime_with_no_framework(self):
        program = self.runtime_alone()
        self.assertNotIn("libobjfw.so", self.execute("ldd", program).stdout)
        self.assert_whole(self.assert_clean(program).path, things=1)

    def test_a_zombie_that_is_asked_for_a_structure(self):
        run = self.trace(self.runtime_alone(), "use", status=-signal.SIGABRT)
        self.assertIn("-extent was sent to the freed Thing at 0x", run.stderr)
        self.assertEqual(self.findings(run.path, status=1), [("use-after-free", "Thing")])
        self.trace(self.runtime_alone(), "use", env={"ARCTRACE_ON_ERROR": "continue"})


class Refused(ObjfwCase):
    def assert_refused(self, program, cause, preload=""):
        run = self.trace(program, env={"LD_PRELOAD": f"{CONFIG.shim} {preload}"})
        self.assertEqual(run.stdout, self.execute(program).stdout)
        self.assertIn(cause, run.stderr)
        checked = self.arctrace("check", run.path, status=2)
        self.assertIn(cause, checked.stdout + checked.stderr)

    def test_a_framework_that_is_linked_statically(self):
        self.assert_refused(self.runtime_alone("-DFRAMEWORK"), "ObjFW is linked statically")

    def test_a_runtime_that_has_inlined_its_counting(self):
        name = "_objc_rootAutorelease"
        self.assert_refused(self.with_inlined_call(self.pools(), "libobjfwrt", name, name),
                            "counts where no hook can see")

    def test_another_layout(self):
        library = self.build("programs/objfw/other_layout.c", platform=OBJFW, arc=False,
                             flags=["-shared", "-fPIC", "-Wl,--as-needed"])
        self.assert_refused(self.runtime_alone(), "lays out its classes", preload=library)

    def test_collections_with_another_layout(self):
        program = self.owners()
        library = self.library_of(program, "libobjfw")
        changed = libraries.with_name_changed(library, "_buckets")
        self.assert_refused(self.with_library(program, library.name, changed),
                            "lays out its collections")

    def test_a_runtime_that_is_linked_statically(self):
        program = self.build("programs/objfw/static_runtime.c", platform=OBJFW, arc=False,
                             flags=["-Wl,--as-needed"])
        done = self.arctrace("run", "--", program, status=None)
        self.assertIn("has its Objective-C runtime linked statically", done.stdout + done.stderr)
