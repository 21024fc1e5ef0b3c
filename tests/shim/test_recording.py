"""The settings, the ring, and what happens when recording cannot go on."""

import json
import os
import random
import resource
import shutil
import signal
import struct
import subprocess
import time

from harness import ARCRT, CONFIG, for_each, not_emulated
from harness.process import BARE_ENVIRONMENT

from .shim_case import PLATFORMS, ShimCase


class CannotRecord(ShimCase):
    def carries_on(self, cause, scenario=("make", 100000), prefix=(), **options):
        run = self.trace(*prefix, self.program("processes.m"), *scenario, **options)
        self.assertEqual(run.stdout, "done\n")
        self.assertRegex(run.stderr, rf"\Aarctrace: [^\n]*{cause}[^\n]*\n\Z")
        return run

    def assert_incomplete(self, trace):
        info = self.info(trace)
        self.assertGreater(info["events"], 1000)
        self.assertEqual(info["unexplained"], 0)
        self.assertIn("incomplete", self.arctrace("info", trace).stdout)

    def in_own_mount(self, options, *command):
        """A prefix that gives a command a small or read-only file system on ./disk."""
        (self.work / "disk").mkdir()
        unshare = ["unshare", "--mount", "--map-root-user", "sh", "-c"]
        mount = f"mount -t tmpfs -o {options} none disk"
        if self.execute(*unshare, mount, status=None).returncode:
            self.skipTest("cannot mount a file system in a private namespace")
        return [*unshare, " && ".join([mount, '"$@"', *command]), "sh"]

    @for_each(setting=("SIZE=big", "SIZE=1K", "SIZE=-5M", "SIZE=99999999999T", "QUARANTINE=1x",
                       "ON_ERROR=ignore", "OUTPUT=%z", "CLASSES=,"))
    def test_a_bad_value(self, setting):
        name, value = f"ARCTRACE_{setting}".split("=")
        self.assertEqual(self.carries_on(f"{name}={value}", env={name: value}).traces, [])

    def test_a_bad_value_stays_text(self):
        run = self.carries_on("ARCTRACE_SIZE", env={"ARCTRACE_SIZE": "\x1b[2Jx\ny"})
        self.assertNotIn("\x1b", run.stderr)

    def test_a_missing_folder(self):
        self.carries_on("nowhere/t.arctrace: No such file",
                        env={"ARCTRACE_OUTPUT": "nowhere/t.arctrace"})

    def test_a_read_only_folder(self):
        self.carries_on("Read-only", prefix=self.in_own_mount("ro"),
                        env={"ARCTRACE_OUTPUT": "disk/t.arctrace"})

    def test_a_full_disk(self):
        self.carries_on("No space", prefix=self.in_own_mount("size=512k", "cp disk/t.arctrace ."),
                        env={"ARCTRACE_OUTPUT": "disk/t.arctrace"})
        self.assert_incomplete(self.work / "t.arctrace")

    @for_each(limit=(0, 300000))
    def test_a_file_size_limit(self, limit):
        if CONFIG.is_emulated and not limit:
            self.skipTest("qemu itself writes a file for each read of /proc/self/cmdline")

        def set_limit():
            signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

        run = self.carries_on("ulimit -f", preexec_fn=set_limit)
        if limit:
            self.assert_incomplete(run.path)

    def test_the_trace_is_deleted(self):
        self.carries_on("moved or deleted", ["delete_own_trace", "t"], env={"ARCTRACE_OUTPUT": "t"})

    def test_never_over_another_file(self):
        precious = self.write("notes.txt", "precious")
        self.carries_on("not a trace", env={"ARCTRACE_OUTPUT": precious})
        self.assertEqual(precious.read_text(), "precious")

    @for_each(target=("trace", "nothing"))
    def test_never_through_a_symbolic_link(self, target):
        old = self.trace(self.program("processes.m"), "make", 1).path
        (self.work / "link").symlink_to(old if target == "trace" else "absent")
        self.carries_on("symbolic link", env={"ARCTRACE_OUTPUT": "link"})
        self.assertEqual(self.count_things(old), 1)
        self.assertFalse((self.work / "absent").exists())

    @not_emulated("a setgid bit is ignored")
    def test_a_setuid_program_ignores_the_settings(self):
        if os.geteuid() != 0:
            self.skipTest("needs root, to make a setgid program")
        # The loader would ignore LD_PRELOAD, so the shim is linked in. Setgid is as secure a mode
        # as setuid, and leaves root able to read its libraries.
        linked = self.program("processes.m", flags=["-Wl,--no-as-needed", CONFIG.shim])
        program = shutil.copy(linked, self.work / "program")
        self.execute(program, "make", 1, env={"ARCTRACE_OUTPUT": "plain.arctrace"})
        os.chown(program, 0, 65534)
        os.chmod(program, 0o2755)
        if os.statvfs(program).f_flag & os.ST_NOSUID:
            self.skipTest("the temporary folder is mounted nosuid")
        self.execute(program, "make", 1, env={"ARCTRACE_OUTPUT": "secure.arctrace"})
        self.assertEqual([path.name for path in self.work.glob("*.arctrace")], ["plain.arctrace"])


class Settings(ShimCase):
    def test_the_default_name_and_mode(self):
        self.execute(self.program("processes.m"), "make", 1, env={"LD_PRELOAD": CONFIG.shim},
                     umask=0)
        [trace] = self.work.iterdir()
        self.assertRegex(trace.name, r"^processes\.\d+\.arctrace$")
        self.assertEqual(trace.stat().st_mode & 0o777, 0o600)

    def test_values_as_people_type_them(self):
        run = self.trace(self.program("processes.m"), "make", 3, env={
            "ARCTRACE_SIZE": " 1mb\r", "ARCTRACE_ON_ERROR": "Continue ", "ARCTRACE_QUARANTINE": "",
            "ARCTRACE_CLASSES": "Dog, T*g ,"})
        self.assertEqual(run.stderr, "")
        self.assert_whole(run.path, things=3)

    @for_each(platform=PLATFORMS)
    def test_a_class_filter(self, platform):
        run = self.trace(self.program("threads.m", platform), "throw_through_release",
                         env={"ARCTRACE_CLASSES": "B?mb,Dog"})
        classes = self.arctrace_json("objects", run.path)["classes"]
        self.assertEqual([entry["class"] for entry in classes], ["Bomb"])
        self.assert_whole(run.path)

    @for_each(size=("64K", "1M", "5M"))
    def test_the_ring_wraps_and_counts_its_loss(self, size):
        program = self.program("processes.m")
        whole = self.info(self.trace(program, "make", 200000).path)
        trace = self.trace(program, "make", 200000, env={"ARCTRACE_SIZE": size}).path
        info = self.info(trace)
        self.assertGreater(info["lost_events"], 0)
        self.assertEqual(info["events"] + info["lost_events"], whole["events"])
        self.assertEqual(info["unexplained"], 0)
        limit = int(size[:-1]) << (10 if size[-1] == "K" else 20)
        self.assertTrue(limit <= trace.stat().st_size <= limit * 1.01 + (32 << 10))

    def test_pause_resume_and_marks(self):
        trace = self.trace_unharmed(self.program("processes.m"), "steer").path
        self.assert_whole(trace, things=3)
        lines = self.arctrace("events", "--format", "json", "--from", "before", "--to", "after",
                              trace).stdout.splitlines()
        self.assertEqual([json.loads(line)["kind"] for line in lines],
                         ["mark", "pause", "resume", "mark"])


class Zombies(ShimCase):
    def message_the_dead(self, platform, before=0, after=0, **options):
        return self.trace(self.program("processes.m", platform), "message_the_dead", before, after,
                          **options)

    def findings(self, trace):
        findings = self.arctrace_json("check", trace, status=1)["findings"]
        return [(finding["kind"], finding["class"]) for finding in findings]

    @for_each(platform=PLATFORMS)
    def test_a_late_message_aborts(self, platform):
        run = self.message_the_dead(platform, before=10000, status=-signal.SIGABRT)
        self.assertIn("-self was sent to the freed Thing at 0x", run.stderr)
        self.assertEqual(self.info(run.path)["ended"], "fault")
        self.assertEqual(self.findings(run.path), [("use-after-free", "Thing")])

    @for_each(platform=PLATFORMS)
    def test_an_error_survives_the_ring(self, platform):
        run = self.message_the_dead(platform, after=100000,
                                    env={"ARCTRACE_ON_ERROR": "continue", "ARCTRACE_SIZE": "64K"})
        self.assertEqual((run.stdout, run.stderr.count("\n")), ("done\n", 1))
        self.assertEqual(self.findings(run.path), [("use-after-free", "Thing")])

    @for_each(platform=PLATFORMS, size=("0", "256K"))
    def test_the_quarantine_is_bounded(self, platform, size):
        run = self.trace(self.program("processes.m", platform), "make", 200000,
                         env={"ARCTRACE_QUARANTINE": size})
        objects = self.arctrace_json("objects", "--class", "Thing", "--limit", 50000, run.path)
        self.assertEqual(len(objects["objects"]), 50000)
        self.assertLess(len({entry["address"] for entry in objects["objects"]}), 10000)


class Killed(ShimCase):
    def start(self, counter, trace, size):
        counter.write_bytes(bytes(8))
        return subprocess.Popen(
            [self.program("processes.m", ARCRT), "run_until_killed", counter],
            env=BARE_ENVIRONMENT | {"LD_PRELOAD": CONFIG.shim, "ARCTRACE_OUTPUT": trace,
                                    "ARCTRACE_SIZE": size})

    @staticmethod
    def finished(counter):
        return struct.unpack("q", counter.read_bytes())[0]

    def test_every_finished_event_reads_back_after_sigkill(self):
        per_object = self.info(self.trace(self.program("processes.m"), "make", 1).path)["events"]
        counter, trace = self.work / "counter", self.work / "killed.arctrace"
        moments = random.Random(1)
        for round_number in range(20 if CONFIG.is_emulated else 200):
            trace.unlink(missing_ok=True)
            with self.start(counter, trace, "64K" if round_number % 2 else "unlimited") as child:
                # Every tenth is killed while it starts up.
                while round_number % 10 and not self.finished(counter):
                    time.sleep(0.0002)
                time.sleep(moments.uniform(0, 0.005))
                child.kill()
            finished = self.finished(counter)
            if not trace.exists():
                self.assertEqual(finished, 0)
                continue
            info = self.info(trace)
            self.assertEqual((info["unexplained"], info["ended"]), (0, "killed"))
            self.assertIn(info["events"] + info["lost_events"] - finished * per_object,
                          range(per_object + 1), (round_number, info, finished))

    def test_a_running_program_can_be_read(self):
        counter, trace = self.work / "counter", self.work / "live.arctrace"
        with self.start(counter, trace, "1M") as child:
            try:
                while self.finished(counter) < 100000 and child.poll() is None:
                    time.sleep(0.001)
                for _ in range(5):
                    info = self.info(trace)
                    self.assertEqual((info["unexplained"], info["ended"]), (0, "running"))
                    self.assertGreater(info["events"], 0)
            finally:
                child.kill()
