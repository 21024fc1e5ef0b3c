"""`arctrace top` off a terminal: one table, of a running program or of a finished trace."""

from harness import ARCRT, CONFIG, GNUSTEP, REQUESTS_NEED_KERNEL, for_each, not_emulated
from top.shop import ENOUGH_TO_WRAP, SHOP, SMALL_RING, ShopCase, line_of


def column(table, key):
    return {row["class"]: row[key] for row in table["classes"] if row[key]}


class Table(ShopCase):
    @for_each(platform=(ARCRT, GNUSTEP))
    def test_it_counts_as_objects_does(self, platform):
        pid = self.open_shop("order 10", "rush 5", "ship 2", "serve 4000", platform=platform)
        table = self.arctrace_json("top", pid)
        census = self.arctrace_json("objects", "--summary", "t.arctrace")
        for ours, theirs in ("alive", "alive"), ("alive_bytes", "alive_bytes"), ("made", "objects"):
            self.assertEqual(column(table, ours), column(census, theirs))
        self.assertEqual((table["ended"], table["partial"]), ("running", False))
        [orders] = self.arctrace_json("top", "--class=Ord*", "t.arctrace")["classes"]
        self.assertEqual([(site["site"]["line"], site["alive"]) for site in orders["sites"]],
                         [(line_of("ordered"), 10), (line_of("rushed"), 3)])

    @for_each(platform=(ARCRT, GNUSTEP))
    @not_emulated(REQUESTS_NEED_KERNEL)
    def test_a_wrapped_ring_is_partial_until_a_snapshot(self, platform):
        pid = self.open_shop("order 10", ENOUGH_TO_WRAP, platform=platform, env=SMALL_RING)
        table = self.arctrace_json("top", pid)
        self.assertTrue(table["partial"])
        self.assertIn("partial: the ring has wrapped", table["notes"][-1])
        self.assertFalse(self.arctrace_json("top", "--snapshot", pid)["partial"])
        self.tell("ship 4", "rush 1")
        table = self.arctrace_json("top", "--class=Order,Receipt", pid)
        self.assertEqual((table["partial"], column(table, "alive")),
                         (False, {"Order": 7, "Receipt": 1}))
        self.assertEqual(table["classes"][0]["sites"][0]["site"]["line"], line_of("ordered"))

    @not_emulated(REQUESTS_NEED_KERNEL)
    def test_a_pause_is_mended_only_once_it_is_over(self):
        pid = self.open_shop("order 10", "pause 0", "ship 5", "rush 2")
        self.assertTrue(self.arctrace_json("top", "--snapshot", pid)["partial"])
        self.tell("resume 0")
        self.assertIn("partial: recording was paused", self.arctrace("top", pid).stdout)
        table = self.arctrace_json("top", "--snapshot", pid)
        self.assertEqual((table["partial"], column(table, "alive")), (False, {"Order": 7}))

    def test_a_finished_and_a_packed_trace(self):
        self.open_shop("order 10", ENOUGH_TO_WRAP, "mark 0", "ship 4", "odd 0", env=SMALL_RING)
        self.close_shop()
        self.arctrace("pack", "t.arctrace")
        for trace in "t.arctrace", "t.arctrace.zst":
            table = self.arctrace_json("top", "--mark=noon", "--sort=growth", "--class=O*r", trace)
            self.assertEqual((table["partial"], table["change_partial"]), (False, False))
            self.assertEqual((column(table, "alive"), column(table, "change")),
                             ({"Order": 6}, {"Order": -4}))
        text = self.arctrace("top", "--limit=2", "t.arctrace").stdout
        self.assertRegex(text, r"exited after .*\n8 live objects")
        self.assertRegex(text, rf"\n +6 .* Order +order at \S*shop.m:{line_of('ordered')}\n")
        self.assertIn("... and 1 more", text)

    def test_the_pid_of_record_or_of_a_script(self):
        script = '"$0" record -o t.arctrace -- "$1"; true'
        self.shop = self.start("/bin/sh", "-c", script, CONFIG.arctrace, self.program(SHOP))
        self.assertEqual(self.arctrace_json("top", self.shop.pid)["ended"], "running")
        self.tell("order 3")
        self.assertEqual(column(self.arctrace_json("top", self.shop.pid), "alive"), {"Order": 3})

    def test_mistakes(self):
        pid = self.open_shop("order 1")
        mistakes = [(["--delay=0", pid], "from 0.1"), (["--mark=end", pid], "a finished trace"),
                    (["missing"], "cannot open missing"), (["0"], "not a process id")]
        for arguments, message in mistakes:
            self.assertIn(message, self.arctrace("top", *arguments, status=2).stderr)
        self.close_shop()
        self.assertIn("no process", self.arctrace("top", pid, status=2).stderr)
        refused = self.arctrace("top", "--snapshot", "t.arctrace", status=2)
        self.assertIn("has ended", refused.stderr)
