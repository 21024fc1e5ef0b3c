"""`record` stays out of the program's way, and says what became of the run."""

import shlex
import shutil
import signal
import subprocess

from harness import CONFIG, LIBOBJC2
from viewer.kennel import SOURCE, KennelCase


class Record(KennelCase):
    def test_names_a_command_that_works(self):
        done = self.arctrace("record", "-o", "it's [1].arctrace", "--", self.build(SOURCE))
        suggested = shlex.split(done.stderr.partition("next: ")[2].splitlines()[0])
        self.assertEqual(suggested, ["arctrace", "check", "it's [1].arctrace"])
        self.assertEqual(self.arctrace_json("info", suggested[2])["ended"], "exit")

    def test_children_record_in_the_starting_folder(self):
        done = self.arctrace("record", "sh", "-c", 'cd /; "$0"; "$0"; exit 7', self.build(SOURCE), status=7)
        traces = list(self.work.glob("kennel.*.arctrace"))
        self.assertEqual([trace.name in done.stderr for trace in traces], [True, True])

    def test_short_options_share_a_word(self):
        for options, name in [(["-qo", "a"], "a"), (["-qqqqqqob"], "b")]:
            self.assertEqual(self.arctrace("record", *options, self.build(SOURCE)).stderr, "")
            self.assertEqual(self.arctrace_json("info", name)["ended"], "exit")
        self.assert_refused("record", "-qz", "true", saying="unknown option '-qz'")
        self.assert_refused("record", "-quiet", "true", saying="did you mean '--quiet'?")
        self.assert_refused("record", "-qo", saying="--output needs a value")

    def test_keeps_other_preloads(self):
        done = self.arctrace("record", "sh", "-c", "echo $LD_PRELOAD", env={"LD_PRELOAD": "libm.so.6"})
        self.assertEqual(done.stdout, f"libm.so.6:{CONFIG.shim.resolve()}\n")

    def test_comes_before_a_runtime_that_is_preloaded(self):
        self.arctrace("record", "-o", "t", self.build(SOURCE),
                      env={"LD_PRELOAD": CONFIG.libdir / "libarcrt.so"})
        self.assertEqual(self.arctrace_json("info", "t")["runtime"], "arcrt")

    def test_moved_installation(self):
        moved = self.work / "some where"
        for path in (CONFIG.arctrace, CONFIG.shim):
            copy = moved / path.relative_to(CONFIG.stage)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, copy)
        arctrace = moved / CONFIG.arctrace.relative_to(CONFIG.stage)
        self.execute(arctrace, "record", "-o", "t", self.build(SOURCE))
        modules = self.arctrace_json("info", "--modules", "t")["modules"]
        self.assertTrue(any(m["path"].startswith(str(moved)) for m in modules), modules)

    def test_runtime_option(self):
        program = self.build(SOURCE, platform=LIBOBJC2)
        for runtime, recorded in [("native", "libobjc2"), ("arcrt", "arcrt")]:
            self.arctrace("record", f"--runtime={runtime}", "-o", runtime, program)
            self.assertEqual(self.arctrace_json("info", runtime)["runtime"], recorded)

    def test_runtime_option_that_cannot_work(self):
        program = self.build_case("foundation/clean_run_loop.m")
        if not CONFIG.has_runtime:
            self.assert_refused("record", "--runtime=arcrt", program, saying="--disable-runtime")
        else:
            self.assertIn("did not take", self.arctrace("record", "--runtime=arcrt", program).stderr)

    def test_signals(self):
        self.arctrace("record", "sh", "-c", "kill -SEGV $$", status=128 + signal.SIGSEGV)
        script = "trap 'exit 9' TERM; echo ready; while :; do sleep 0.05; done"
        with subprocess.Popen([CONFIG.arctrace, "record", "sh", "-c", script], cwd=self.work,
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            child.stdout.readline()
            child.terminate()
            self.assertEqual(child.wait(30), 9)

    def test_explains_an_empty_run(self):
        self.assertIn("uses no Objective-C", self.arctrace("record", "true").stderr)
        self.execute("gcc", "-static", self.write("a.c", "int main(void) { return 0; }"))
        self.assertIn("is a static binary", self.arctrace("record", "./a.out").stderr)

    def test_refuses_before_running(self):
        notes = self.write("notes.txt", "precious")
        for options, saying in [(["-o", notes], "is not a trace"), (["-o", "no/t"], "No such file"),
                                (["--size=big"], "--size"), (["--runtime=x"], "native or arcrt")]:
            self.assert_refused("record", *options, "--", "echo", "ran", saying=saying)
        self.assert_refused("record", "./absent", saying="cannot run ./absent")
        self.assertEqual(notes.read_text(), "precious")
