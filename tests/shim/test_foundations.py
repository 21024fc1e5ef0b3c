"""Each build, version and setting of a Foundation is followed, or is refused with its cause."""

import os
import re
import shutil
import signal
import time
import unittest
from pathlib import Path

from harness import CONFIG, DROPIN, GNUSTEP, LIBOBJC2, Program, REQUESTS_NEED_KERNEL, for_each, not_emulated, libraries

from .shim_case import ShimCase

FOUNDATIONS = (GNUSTEP, LIBOBJC2, DROPIN)
ZOMBIES = {"NSZombieEnabled": "YES"}


class FoundationCase(ShimCase):
    def base(self, platform=GNUSTEP):
        return self.program("base.m", platform, level="-O0")

    def library_of(self, program, name):
        listed = self.execute(program, env={"LD_TRACE_LOADED_OBJECTS": 1}).stdout
        return CONFIG.real_path(re.search(rf"=> (\S*/{name}\.so\S*)", listed)[1])

    def with_library(self, program, name, contents):
        folder = self.write(f"libraries/{name}", contents).parent
        return Program(program.path,
                       {"LD_LIBRARY_PATH": f"{folder}:{program.env['LD_LIBRARY_PATH']}"})

    def bound_locally(self, platform=GNUSTEP):
        program = self.base(platform)
        library = self.library_of(program, "libgnustep-base" if platform is GNUSTEP else "libobjc")
        return self.with_library(program, library.name, libraries.bound_locally(library))

    def with_inlined_call(self, program, library_name, function, stand_in):
        library = self.library_of(program, library_name)
        altered = libraries.bound_locally(library, only={function: stand_in})
        if altered == library.read_bytes():
            self.skipTest(f"this {library_name} has no stub to alter, as it calls itself directly")
        return self.with_library(program, library.name, altered)

    def findings(self, *traces, status):
        report = self.arctrace_json("check", *traces, status=status)
        return [(finding["kind"], finding["class"]) for finding in report["findings"]]


class Followed(FoundationCase):
    @for_each(platform=FOUNDATIONS)
    def test_pools_release_in_the_same_order(self, platform):
        trace = self.trace_unharmed(self.base(platform), "use_pools").path
        self.assert_whole(trace)
        self.assertEqual(self.findings(trace, status=0), [])

    @for_each(platform=FOUNDATIONS)
    def test_bases_own_statistics_stay_right(self, platform):
        self.assertEqual(self.trace_unharmed(self.base(platform), "count_allocations").stdout,
                         "1\ndone\n")

    @for_each(platform=(GNUSTEP, LIBOBJC2))
    def test_a_library_that_calls_itself_directly(self, platform):
        bound = self.bound_locally(platform)
        usual, direct = (self.info(self.trace_unharmed(program, "use_collections").path)
                         for program in (self.base(platform), bound))
        self.assertEqual((direct["events"], direct["objects"], direct["unexplained"]),
                         (usual["events"], usual["objects"], 0))
        trace = self.trace(bound, "use_after_free", status=-signal.SIGABRT).path
        self.assertEqual(self.findings(trace, status=1), [("use-after-free", "Dog")])

    @for_each(platform=FOUNDATIONS)
    def test_with_foundations_zombies_on(self, platform):
        for scenario, env in (("use_after_free", ZOMBIES), ("use_after_turning_zombies_on", {}),
                              ("use_after_free", ZOMBIES | {"ARCTRACE_CLASSES": "Other"}),
                              ("use_after_free_elsewhere", ZOMBIES),
                              ("use_after_free_elsewhere", ZOMBIES | {"ARCTRACE_CLASSES": "Other"})):
            run = self.trace(self.base(platform), scenario, env=env)
            self.assertEqual(run.stdout, "0\ndone\n")
            self.assertEqual(self.findings(run.path, status=1), [("use-after-free", "Dog")])

    @for_each(platform=FOUNDATIONS)
    def test_a_thread_with_no_event_makes_zombies(self, platform):
        run = self.trace(self.base(platform), "use_after_free_elsewhere", status=-signal.SIGABRT)
        self.assertEqual(self.findings(run.path, status=1), [("use-after-free", "Dog")])

    def test_a_pause_does_not_hide_that_an_object_survived(self):
        for action in ("abort", "continue"):
            run = self.trace(self.base(), "survive_in_a_pause", env={"ARCTRACE_ON_ERROR": action})
            self.assertEqual(self.findings(run.path, status=0), [])

    def test_foundations_zombies_abort_if_that_is_asked_for(self):
        for setting in ({"CRASH_ON_ZOMBIE": "YES"}, {"ARCTRACE_ON_ERROR": "abort"}):
            self.trace(self.base(), "use_after_free", env=ZOMBIES | setting, status=-signal.SIGABRT)

    def test_foundations_zombies_stay_its_own_with_no_quarantine(self):
        run = self.trace(self.base(), "use_after_free", env=ZOMBIES | {"ARCTRACE_QUARANTINE": 0})
        self.assertIn("*** -[Dog age]", run.stderr)
        self.assertIn("zombies were off", self.arctrace("check", run.path).stdout)

    @for_each(platform=FOUNDATIONS)
    def test_a_filter_keeps_an_object_that_is_observed(self, platform):
        def events(**env):
            trace = self.trace(self.base(platform), "retain_while_observed", env=env).path
            self.assert_whole(trace)
            return [[event["kind"] for event in dog["events"]]
                    for dog in self.histories(trace, "Dog")]

        self.assertEqual(events(ARCTRACE_CLASSES="Dog"), events())

    @for_each(linking=("-fPIE -pie", "-fno-pic -no-pie"))
    def test_blocks_with_no_foundation(self, linking):
        program = self.build("programs/bare.m", platform=LIBOBJC2,
                             flags=["-Wl,--as-needed", *linking.split()])
        trace = self.trace_unharmed(program).path
        self.assert_whole(trace)
        [block] = self.histories(trace, "*")
        self.assertEqual(block["events"][-1]["kind"], "free")

    def test_an_unexplained_count_is_shown_and_is_no_error(self):
        trace = self.trace_unharmed(self.base(), "retain_unseen").path
        self.assertRegex(self.arctrace("check", trace).stdout,
                         r"No findings in .* events, but 1 count is unexplained\.\n$")


class Refused(FoundationCase):
    def assert_refused(self, *command, cause):
        plain = self.execute(*command)
        run = self.trace(*command)
        self.assertEqual(run.stdout, plain.stdout)
        self.assertRegex(run.stderr, f"^arctrace: not recording, .*{cause}.*\n$")
        self.assertFalse(self.info(run.path)["followed"])
        for checked in (self.arctrace("check", run.path, status=2),
                        self.arctrace("run", "--", *command, status=2)):
            self.assertRegex(checked.stdout, f"cannot be checked: .*{cause}")
            self.assertNotIn("No findings", checked.stdout)
        return run.path

    @for_each(name=("emptyPool", "_released_head"))
    def test_a_pool_class_that_has_changed(self, name):
        program = self.base()
        library = self.library_of(program, "libgnustep-base")
        changed = self.with_library(program, library.name,
                                    libraries.with_name_changed(library, name))
        self.assert_refused(changed, "use_collections", cause="NSAutoreleasePool")

    @unittest.skipIf(CONFIG.cpu != "x86_64", "only x86-64 needs a disassembler to patch code")
    def test_direct_calls_with_no_disassembler(self):
        program = self.bound_locally()
        capstone = self.library_of(CONFIG.arctrace, "libcapstone").name
        self.write(f"libraries/{capstone}", "")
        run = self.trace(program, "use_pools")
        self.assertEqual(run.stdout, self.execute(program, "use_pools").stdout)
        self.assertRegex(self.arctrace("check", run.path, status=2).stdout,
                         f"-Bsymbolic-functions .* {capstone} is needed")

    def test_a_foundation_that_is_not_base(self):
        program = self.build("programs/bare.m", platform=GNUSTEP,
                             flags=["-DOWN_POOL", "-Wl,--as-needed"])
        trace = self.assert_refused(program, cause="is not GNUstep Base")
        report = self.arctrace("check", "--format", "junit", trace, status=2).stdout
        self.assertRegex(report, r'errors="1"(.|\n)*<error message=".*is not GNUstep Base')
        self.assertNotIn('name="no findings"', report)

    def test_a_run_in_which_only_some_are_refused(self):
        refused = self.build("programs/bare.m", platform=GNUSTEP,
                             flags=["-DOWN_POOL", "-Wl,--as-needed"])
        script = ("sh", "-c", '"$0" && "$1" "$2"', refused, self.base())
        self.assertIn("but 1 process could not be checked",
                      self.arctrace("run", "--", *script, "use_pools", status=2).stdout)
        self.arctrace("run", "--trace-dir", ".", "--", *script, "use_after_free", status=1)

    def test_a_libobjc2_that_has_inlined_its_counting(self):
        program = self.build("programs/bare.m", platform=LIBOBJC2, flags=["-Wl,--as-needed"])
        # The stand-in need only be harmless, since the program retains no object.
        inlined = self.with_inlined_call(program, "libobjc", "objc_retain", "objc_test_capability")
        self.assert_refused(inlined, cause="counts where no hook can see")

    @for_each(abi=("gnustep-2.0", "gnustep-1.9"))
    def test_libobjc2_with_other_pools_or_an_old_abi(self, abi):
        code = self.build("programs/bare.m", platform=LIBOBJC2, arc=False,
                          flags=["-c", "-DOWN_POOL", f"-fobjc-runtime={abi}"])
        program = self.build(code, platform=LIBOBJC2, flags=["-Wl,--as-needed"])
        self.assert_refused(program, cause="old ABI" if abi == "gnustep-1.9" else "libobjc2's pools")


class Daemons(FoundationCase):
    def test_a_server_that_gnustep_starts_is_left_alone(self):
        program = self.base()
        gdnc = Program(Path(shutil.copy(program, self.work / "gdnc")), program.env)
        self.assertEqual(self.trace_unharmed(gdnc, "use_pools", "--auto").traces, [])
        self.assertEqual(len(self.trace_unharmed(gdnc, "use_pools").traces), 1)

    @for_each(keeps=(False, True))
    @not_emulated(REQUESTS_NEED_KERNEL)
    def test_a_process_that_outlives_the_run_lets_go_of_its_trace(self, keeps):
        done = self.arctrace("run", "--trace-dir", "traces", *["--keep"] * keeps, "--",
                             self.base(), "outlive_parent")
        pid = int(done.stdout.split()[0])
        self.addCleanup(os.kill, pid, signal.SIGKILL)

        def mappings():
            return Path(f"/proc/{pid}/maps").read_text()

        deadline = time.monotonic() + 20
        while str(self.work) in mappings() and time.monotonic() < deadline:
            time.sleep(0.01)
        self.assertNotIn(str(self.work), mappings())
        self.assertIn("libarctrace", mappings(), "the process lives on")
        if keeps:
            [trace] = self.work.glob(f"traces/*/*.{pid}.arctrace")
            self.assertIn("outlived the command", "".join(self.info(trace)["notes"]))
            self.assertFalse(self.info(trace)["damaged"])
