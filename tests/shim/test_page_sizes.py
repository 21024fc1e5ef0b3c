"""An aarch64 kernel may have pages of 4, 16 or 64 KB."""

import unittest

from harness import ARCRT, CONFIG, GNUSTEP, for_each
from snapshots.snapshot_case import SnapshotCase


@unittest.skipUnless(CONFIG.is_emulated, "only qemu can pretend to be another machine")
class PageSizes(SnapshotCase):
    @for_each(platform=(ARCRT, GNUSTEP), kilobytes=(16, 64))
    def test_a_leak_is_found_and_nothing_else(self, platform, kilobytes):
        pages = {"QEMU_PAGESIZE": kilobytes << 10}
        trace = self.trace(self.program("endings.m", platform), "segv-on-thread",
                           env=pages | {"ARCTRACE_SIGNALS": 1}, status=None).path
        self.assert_only_the_leak(self.findings(trace))

    @for_each(platform=(ARCRT, GNUSTEP), kilobytes=(16, 64))
    def test_a_trace_of_many_blocks_is_whole(self, platform, kilobytes):
        pages = {"QEMU_PAGESIZE": kilobytes << 10}
        program = self.build("programs/processes.m", platform=platform, arc=False, level="-O2")
        run = self.trace(program, "make", 30000, env=pages)
        info = self.arctrace_json("info", run.path, env=pages)
        self.assertEqual((run.stderr, info["unexplained"], info["lost_events"]), ("", 0, 0))
        self.assertGreater(info["objects"], 29999)
