"""The traced program's output, status, errno, signals and descriptors stay its own."""

import shutil
import unittest

from harness import ARCRT, CONFIG, GNUSTEP, LEVELS, for_each, not_emulated

from .shim_case import PLATFORMS, ShimCase


class Processes(ShimCase):
    def test_a_program_without_objective_c_makes_no_file(self):
        self.assertEqual(self.trace_unharmed("sh", "-c", "ls /proc/self/fd; exit 3",
                                             status=3).traces, [])

    @for_each(platform=PLATFORMS)
    def test_fork_while_other_threads_record(self, platform):
        run = self.trace_unharmed(self.program("processes.m", platform), "fork_among_threads",
                                  env={"ARCTRACE_SIZE": "4M"})
        children = [trace for trace in run.traces if self.info(trace)["ended"] == "quick-exit"]
        self.assertEqual((len(run.traces), len(children)), (11, 10))
        for child in children:
            self.assert_whole(child, things=101)
        self.arctrace("check", *run.traces)
        for trace in run.traces:  # each has its Foundation's names, and no other's
            self.assertIn(b"[NSRunLoop run*", trace.read_bytes())
            self.assertNotIn(b"[OFRunLoop run*", trace.read_bytes())

    @for_each(name=("%p.arctrace", "one.arctrace", "plain"))
    def test_each_image_gets_its_own_trace(self, name):
        folder = self.work / "traces"
        folder.mkdir()
        self.trace(self.program("processes.m"), "start_images",
                   env={"ARCTRACE_OUTPUT": folder / name})
        images = sorted((self.count_things(trace), self.info(trace)["ended"])
                        for trace in folder.iterdir())
        self.assertEqual(images, [(3, "exec")] + 4 * [(7, "exit")])

    def test_children_of_a_shell_do_not_replace_each_other(self):
        program = self.program("processes.m")
        self.trace("sh", "-c", f"{program} make 1; {program} make 2; true",
                   env={"ARCTRACE_OUTPUT": "run.arctrace"})
        self.assertEqual(sorted(map(self.count_things, self.work.glob("run*.arctrace"))), [1, 2])

    def test_a_new_run_replaces_the_last(self):
        for count in (1, 2, 3):
            self.trace(self.program("processes.m"), "make", count,
                       env={"ARCTRACE_OUTPUT": "run.arctrace"})
        self.assertEqual(list(map(self.count_things, self.work.glob("run*.arctrace"))), [3])

    @for_each(platform=PLATFORMS)
    def test_closing_every_descriptor_and_chdir(self, platform):
        self.trace_unharmed(self.program("processes.m", platform), "daemonize",
                            env={"ARCTRACE_OUTPUT": "relative.arctrace"})
        self.assert_whole(self.work / "relative.arctrace", things=50010)

    @for_each(platform=PLATFORMS)
    def test_errno_signals_and_dlerror(self, platform):
        run = self.trace_unharmed(self.program("processes.m", platform), "keep_errno_and_signals")
        self.assert_whole(run.path, things=1)

    @for_each(platform=PLATFORMS)
    def test_a_runtime_that_arrives_by_dlopen(self, platform):
        plugins = [self.program("objc_plugin.m", platform, flags=["-shared", "-fPIC", *flags])
                   for flags in ([], ["-DTHING=Other"])]
        self.execute("gcc", CONFIG.source_dir / "tests/shim/programs/host.c", "-o", "host")
        run = self.trace_unharmed("./host", *plugins)
        self.assertIn("runtime in sight: 0", run.stdout)
        self.assert_whole(run.path, things=4)
        for name in ("Thing", "Other"):
            frames = self.histories(run.path, name)[0]["events"][0]["backtrace"]
            self.assertIn(("plugin_main", "objc_plugin.m"),
                          [(f["function"], (f["file"] or "").split("/")[-1]) for f in frames])

    def test_libraries_start_in_their_own_order(self):
        library = self.program("early_library.m", flags=["-shared", "-fPIC"])
        run = self.trace_unharmed(self.program("processes.m", flags=[library]), "make", 1)
        self.assertIn("after the runtime", run.stdout)


class Threads(ShimCase):
    def scenario(self, name, platform=ARCRT, **options):
        return self.trace_unharmed(self.program("threads.m", platform), name, **options).path

    @for_each(platform=PLATFORMS)
    def test_threads_that_share_an_object(self, platform):
        trace = self.scenario("contend", platform)
        self.assert_whole(trace, things=1)
        self.assertGreaterEqual(self.info(trace)["events"], 4 * 2 * 30000)

    @not_emulated("ten thousand threads take minutes")
    def test_ten_thousand_short_threads(self):
        trace = self.scenario("many_short_threads")
        self.assert_whole(trace, things=10001)
        self.assertLess(trace.stat().st_size, 4 << 20)

    @for_each(platform=PLATFORMS)
    def test_a_small_stack(self, platform):
        self.assert_whole(self.scenario("small_stack", platform), things=20000)

    @for_each(platform=(ARCRT, GNUSTEP))
    def test_cancellation_and_pthread_exit(self, platform):
        self.assert_whole(self.scenario("cancel_and_exit", platform), things=20003)

    def test_thread_destructors(self):
        self.assert_whole(self.scenario("thread_destructors"), things=3 * 5)

    @for_each(platform=PLATFORMS)
    def test_constructors_and_destructors(self, platform):
        trace = self.scenario("nothing", platform, env={"CHURN_OUTSIDE_MAIN": 1})
        self.assert_whole(trace, things=6)
        self.assertIn("before_main", {frame["function"]
                                      for entry in self.histories(trace, "NSObject")
                                      for frame in entry["events"][0]["backtrace"]})

    @for_each(platform=(ARCRT, GNUSTEP), threads=("alone", "threaded"))
    def test_retains_in_signal_handlers(self, platform, threads):
        run = self.trace(self.program("threads.m", platform), "signal_storm",
                         *(["threaded"] if threads == "threaded" else []),
                         env={"ARCTRACE_CLASSES": "Thing"})
        self.assert_whole(run.path)
        others = self.arctrace("events", "--format", "json", "--kind", "alloc,pool-push,pool-pop",
                               run.path).stdout.count("\n")
        retains = int(run.stdout.split()[0])
        self.assertEqual(self.info(run.path)["events"] - others, 2 * retains)

    @for_each(platform=PLATFORMS)
    def test_objective_c_exceptions(self, platform):
        self.assert_whole(self.scenario("throw_through_release", platform), things=10)

    @for_each(level=LEVELS)
    def test_cxx_exceptions(self, level):
        run = self.trace_unharmed(self.program("exceptions.mm", level=level, flags=["-lstdc++"]))
        self.assertEqual(run.stdout, "from dealloc\n" * 5)
        self.assert_whole(run.path, things=10)


class OtherTools(ShimCase):
    def test_address_sanitizer(self):
        program = self.program("processes.m", flags=["-fsanitize=address"])
        self.assert_whole(self.trace_unharmed(program, "make", 1000).path, things=1000)

    def test_gccs_address_sanitizer(self):
        program = self.program("processes.m", GNUSTEP, flags=["-fsanitize=address"])
        library = self.execute("gcc", "-print-file-name=libasan.so").stdout.strip()
        run = self.trace(program, "make", 1000, env={"LD_PRELOAD": f"{library}:{CONFIG.shim}",
                                                     "ASAN_OPTIONS": "detect_leaks=0"})
        self.assert_whole(run.path, things=1000)

    @unittest.skipUnless(shutil.which("gdb"), "needs the Debian package gdb")
    @not_emulated("there is no ptrace")
    def test_under_gdb(self):
        done = self.execute(
            "gdb", "-nx", "-batch", "-ex", "break churn", "-ex",
            f"set exec-wrapper env LD_PRELOAD={CONFIG.shim} ARCTRACE_OUTPUT=gdb.arctrace",
            "-ex", "run make 9", "-ex", "next", "-ex", "continue",
            self.program("processes.m", level="-O0"))
        self.assertIn("exited normally", done.stdout)
        self.assert_whole(self.work / "gdb.arctrace", things=9)

    @for_each(order=("first", "last"))
    def test_beside_another_preload(self, order):
        self.execute("gcc", "-shared", "-fPIC", "-o", "other.so",
                     CONFIG.source_dir / "tests/shim/programs/other_preload.c")
        preloads = [str(CONFIG.shim), str(self.work / "other.so")]
        run = self.trace(self.program("processes.m", GNUSTEP), "make", 50, env={
            "LD_PRELOAD": " ".join(preloads if order == "first" else reversed(preloads))})
        self.assertEqual(run.stderr, "the other preload saw allocations\n")
        self.assert_whole(run.path, things=50)
