"""`events` and `export`."""

import json
import os
import pty
import re
import subprocess
from collections import Counter

from harness import CONFIG
from harness.process import BARE_ENVIRONMENT
from viewer.kennel import KennelCase


class Listing(KennelCase):
    def setUp(self):
        self.path = self.kennel_trace()

    def export(self, *options):
        return self.arctrace("export", self.path, *options).stdout

    def test_ranges_agree(self):
        everything = self.events(self.path)
        self.assertEqual([e["number"] for e in everything], list(range(1, len(everything) + 1)))
        first, last = [e for e in everything if e["kind"] == "mark"]
        wanted = everything[first["number"] - 1:last["number"]]
        for start, end in [("training", "trained"), (first["number"], f"#{last['number']}"),
                           (f"{first['time_ns']}ns", f"{last['time_ns'] / 1000}us")]:
            self.assertEqual(self.events(self.path, "--from", start, "--to", end), wanted)

    def test_filters(self):
        everything = self.events(self.path)
        self.assertEqual(self.events(self.path, "@1"), [e for e in everything if e["id"] == 1])
        self.assertEqual(self.events(self.path, "--class=B*e", "--kind=alloc,free", "--limit=3"),
                         [e for e in everything
                          if e["class"] == "Bone" and e["kind"] in ("alloc", "free")][:3])
        self.assert_refused("events", self.path, "@999", saying="no object @999")

    def on_terminal(self, **environment):
        ours, theirs = pty.openpty()
        subprocess.run([CONFIG.arctrace, "events", "--limit=1", self.path], stdout=theirs,
                       env={**BARE_ENVIRONMENT, "TERM": "xterm", **environment}, check=True)
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal:
            return terminal.read(4096)

    def test_colour(self):
        self.assertIn(b"\x1b[", self.on_terminal())
        self.assertNotIn(b"\x1b[", self.on_terminal(NO_COLOR="1"))

    def test_chrome(self):
        events = json.loads(self.export())["traceEvents"]
        phases = Counter(e["ph"] for e in events)
        objects = self.arctrace_json("info", self.path)["objects"]
        self.assertEqual([phases[p] for p in "beBE"], [objects, objects, 1, 1])
        self.assertEqual([e["name"] for e in events if e["ph"] == "i"], ["training", "trained"])
        bones = [e["args"]["live"] for e in events if e["ph"] == "C" and e["name"] == "Bone"]
        self.assertEqual(bones, [1, 2, 1, 2, 3, 2])
        self.assertIn("left out", self.arctrace("export", self.path, "--limit=1").stderr)

    def test_export_of_an_object_that_is_not_there(self):
        for name in "@9999", "0x10":  # unlike other commands, it still ends with 0
            self.assertIn("no object that was asked for",
                          self.arctrace("export", "--format=dot", self.path, name).stderr)
        before_its_birth = self.arctrace("export", "--format=dot", "--to=1", self.path, "@2")
        self.assertIn("no object that was asked for", before_its_birth.stderr)

    def test_two_classes_with_one_name_are_counted_together(self):
        self.path = self.trace(self.build("programs/namesakes.m")).path
        self.assertRegex(self.arctrace("objects", "--summary", self.path).stdout, r" 30 .* Twin\n")
        listing = self.arctrace("replay", "--batch", self.path, stdin="goto end\ninfo objects").stdout
        self.assertRegex(listing, r"By class:\n +30  Twin\n")
        events = json.loads(self.export())["traceEvents"]
        twins = [e["args"]["live"] for e in events if e["ph"] == "C" and e["name"] == "Twin"]
        self.assertEqual(twins, list(range(1, 31)))

    def test_folded(self):
        def total(*options):
            lines = self.export("--format=folded", "--class=Bone", *options).splitlines()
            return sum(int(line.rpartition(" ")[2]) for line in lines)

        self.assertEqual([total(), total("--measure=live-objects"), total("--from=trained")], [4, 2, 2])
        self.assertRegex(self.export("--format=folded"), r"(?m);main;adopt;.*Dog 1$")

    def test_dot(self):
        self.arctrace("export", self.path, "-o", "graph.dot")
        graph = (self.work / "graph.dot").read_text()
        names = dict(re.findall(r'(?m)^  (n\d+) \[label="(\w+)', graph))
        names = {node: "block" if "Block" in name else name for node, name in names.items()}
        edges = {(names[a], label, names[b], bool(weak)) for a, b, label, weak
                 in re.findall(r'(n\d+) -> (n\d+) \[label="(\w*)"(, style=dashed)?', graph)}
        self.assertEqual(edges, {("Dog", "_bone", "Bone", False), ("Dog", "tag_key", "Bone", False),
                                 ("Dog", "_trick", "block", False), ("block", "capture", "Dog", False),
                                 ("Dog", "_friend", "Dog", True), ("favourite", "", "Dog", True)})
