"""Any file gives what is sound, or one clear line."""

import os
import struct
import subprocess
from pathlib import Path

from harness import CONFIG, for_each
from harness.process import BARE_ENVIRONMENT
from viewer.kennel import KennelCase, places

DATA = Path(__file__).with_name("data")
FIXTURE = DATA / "kennel-v1.arctrace"
PACKED = DATA / "kennel-v1.arctrace.zst"
COMPACT = DATA / "kennel-v2.arctrace"


class SavedTraces(KennelCase):
    """Each version must open for ever, so these files are never made again."""

    @for_each(path=(FIXTURE, PACKED, COMPACT))
    def test_opens_whole(self, path):
        info = self.arctrace_json("info", path)
        self.assertEqual({key: info[key] for key in ("runtime", "events", "objects", "lost_events",
                                                     "unexplained", "ended", "snapshot", "notes")},
                         {"runtime": "arcrt", "events": 33 if path == COMPACT else 30, "objects": 6,
                          "lost_events": 0, "unexplained": 0, "ended": "exit", "snapshot": True,
                          "notes": []})
        self.assertEqual(len(self.events(path)), info["events"])

    def test_packed_keeps_its_names(self):
        release, = self.events(PACKED, "--kind=release", "--thread=2")
        self.assertIn(("give_up", 42), places(release))


class BadFiles(KennelCase):
    @for_each(command=("info", "events", "export", "pack"))
    def test_not_a_trace(self, command):
        good = FIXTURE.read_bytes()
        os.mkfifo(self.work / "pipe")
        for path, saying in [
                ("absent", "cannot open absent: No such file"),
                (".", ". is a folder"),
                ("pipe", "pipe is not a trace"),
                (CONFIG.arctrace, "is not a trace but a binary"),
                (self.write("empty", ""), "empty is not a trace"),
                (self.write("text", "words\n" * 1000), "text is not a trace"),
                (self.write("stub", good[:100]), "stub is damaged"),
                (self.write("head", good[:4096]), "head is damaged"),
                (self.write("newer", good[:8] + struct.pack("<I", 3) + good[12:]), "version 3")]:
            self.assert_refused(command, path, saying=saying)

    def test_any_damage_to_a_compact_trace_is_noticed(self):
        good = COMPACT.read_bytes()
        for place in range(4096, len(good), 97):
            flipped = good[:place] + bytes([good[place] ^ 0x10]) + good[place + 1:]
            for bad in (flipped, good[:place]):
                done = self.arctrace("info", self.write("bad", bad), status=None)
                self.assertIn("bad is damaged", done.stderr)

    def test_mistakes_get_a_suggestion(self):
        self.assert_refused("evnts", saying="did you mean 'events'?")
        self.assert_refused("info", "--fromat=json", PACKED, saying="did you mean '--format'?")
        self.assert_refused("info", "--format=xml", PACKED, saying="must be text or json")
        self.assert_refused("info", saying="usage: arctrace info")
        self.assert_refused("events", "--kind=retian", PACKED, saying="did you mean 'retain'?")
        self.assert_refused("events", "--from=traning", PACKED, saying="did you mean 'training'?")
        self.assert_refused("events", "--from=trained", "--to=training", PACKED, saying="after")

    @for_each(command=("export", "pack"))
    def test_never_overwrites_a_recording(self, command):
        first, second = (self.write(name, FIXTURE.read_bytes()) for name in "ab")
        (self.work / "link").symlink_to(first)
        for target in (first, "link", second):
            self.assertIn("will not write", self.arctrace(command, "-o", target, first, status=2).stderr)
        self.assertEqual([first.read_bytes(), second.read_bytes()], [FIXTURE.read_bytes()] * 2)

    def test_failed_write_keeps_the_old_file(self):
        old = self.write("out.json", "old")
        done = self.execute("sh", "-c", 'trap "" XFSZ; ulimit -f 1; exec "$@"', "sh",
                            CONFIG.arctrace, "export", "-o", old, PACKED, status=2)
        self.assertIn(f"cannot write {old}", done.stderr)
        self.assertEqual([path.read_text() for path in self.work.iterdir()], ["old"])


class PartialTraces(KennelCase):
    def setUp(self):
        self.churn = self.build("programs/churn.m", arc=False)

    def test_wrapped(self):
        whole = self.arctrace_json("info", self.trace(self.churn, 20000).path)
        trace = self.trace(self.churn, 20000, env={"ARCTRACE_SIZE": "64K"}).path
        info = self.arctrace_json("info", trace)
        self.assertEqual((info["wrapped"], info["damaged"], info["unexplained"]), (True, False, 0))
        self.assertGreater(info["events"], 0)
        self.assertEqual(info["events"] + info["lost_events"], whole["events"])

    def test_cut(self):
        trace = self.trace(self.churn, 20000).path
        os.truncate(trace, trace.stat().st_size // 2)
        self.assertIn("is damaged or cut short", self.arctrace("info", trace).stderr)
        self.assertGreater(self.arctrace_json("info", trace)["events"], 1000)

    @for_each(size=("256K", "unlimited"))
    def test_running_and_then_killed(self, size):
        trace = self.work / "live.arctrace"
        environment = {**BARE_ENVIRONMENT, "LD_PRELOAD": CONFIG.shim, "ARCTRACE_OUTPUT": trace,
                       "ARCTRACE_SIZE": size}
        with subprocess.Popen([self.churn, "0"], env=environment, stdout=subprocess.PIPE) as child:
            try:
                child.stdout.readline()
                looks = [self.arctrace_json("info", trace) for _ in range(10)]
                self.arctrace("pack", "-o", "packed", trace)
            finally:
                child.kill()
        looks.append(self.arctrace_json("info", "packed"))
        self.assertEqual({(i["ended"], i["damaged"], i["unexplained"]) for i in looks},
                         {("running", False, 0)})
        self.assertGreater(max(info["events"] for info in looks), 1000)
        info = self.arctrace_json("info", trace)
        self.assertEqual((info["ended"], info["damaged"]), ("killed", False))

    def test_names_stay_text(self):
        name = 'Evil\x1b[2J"\\;&\n'
        trace = self.trace(self.churn, 1, name).path
        self.assertEqual(self.events(trace)[0]["class"], name)
        for command in (["info"], ["events"], ["export"], ["export", "--format=folded"],
                        ["export", "--format=dot"]):
            output = self.arctrace(*command, trace).stdout
            self.assertIn("Evil", output)
            self.assertNotIn("\x1b", output)
