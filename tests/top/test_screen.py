"""`arctrace top` on a terminal. A row reads: live, bytes, growth, +bytes, made, class."""

import os
import shutil
import signal

from harness import CONFIG, REQUESTS_NEED_KERNEL, for_each, not_emulated
from snapshots.snapshot_case import wait_for_state
from top.shop import ENOUGH_TO_WRAP, SHOP, SMALL_RING, ShopCase, Terminal, line_of

LEAVE_SCREEN = b"\x1b[?1049l"


class Screen(ShopCase):
    def watch(self, *orders, env=None):
        top = Terminal(self, self.open_shop(*orders, env=env))
        top.expect("since the mark")
        return top

    def test_growth_marks_sorting_and_sites(self):
        top = self.watch("order 10")
        self.tell("rush 5", "serve 20000")
        top.expect(r"15 120 B \+5 \+40 B 5 Order 1 8 B \+1 \+8 B 20,000 Receipt")
        top.expect(rf"2 sites 10 0 order at \S+:{line_of('ordered')} 5 \+5 rush at")
        top.press("m")
        top.expect(r"15 120 B 0 0 B 0 Order")
        self.tell("ship 2")
        top.press("g")
        top.expect(r"growth v .* Receipt 13 104 B -2 -16 B 0 Order .* Receipt is made at 1 site")
        top.press("j\n")
        top.expect(r"Where Order is made.* 10 live.*\[Order new\].* main at")
        top.press("q/rec\n")
        self.assertNotIn("Order", top.expect(r"/rec: 1 live object,.* q quit"))
        top.press("q")
        self.assertEqual(top.wait(), 0)
        self.assertTrue(top.is_restored())
        self.close_shop()
        self.assertEqual(self.snapshots("t.arctrace"), ["exit"])

    @not_emulated(REQUESTS_NEED_KERNEL)
    def test_why_with_a_name_that_is_no_text(self):
        top = self.watch("odd 0")
        top.expect(r"Odd\\x1b\]0;title\\x07, \[\*\]\\xff猫")
        top.press("w")
        top.expect(r"is alive at snapshot 1.* oddity -> Odd")
        self.assertNotIn(b"\x1b]", top.output)

    @not_emulated(REQUESTS_NEED_KERNEL)
    def test_a_ring_that_overtakes_and_a_snapshot_that_mends(self):
        top = self.watch("order 10", env=SMALL_RING)
        top.process.send_signal(signal.SIGTSTP)
        wait_for_state(top.process.pid, "T")
        self.assertTrue(top.is_restored())
        self.tell("ship 8", "rush 1", ENOUGH_TO_WRAP)
        top.process.send_signal(signal.SIGCONT)
        top.expect("live counts and growth are partial: the ring wrapped faster")
        top.press("s")
        self.assertNotIn("partial", top.expect(r"3 24 B -7 -56 B 0 Order .*added a snapshot"))

    @not_emulated(REQUESTS_NEED_KERNEL)
    def test_what_run_has_moved_out_of_the_ring_is_counted(self):
        self.shop = self.start(CONFIG.arctrace, "run", "--", self.program(SHOP),
                               env={"TMPDIR": self.work})
        self.tell("order 10", "serve 100000")
        top = Terminal(self, self.shop.pid)
        top.expect(r"since the mark .* 10 80 B 0 0 B 0 Order")
        self.tell("serve 100000", "ship 1")
        self.assertNotIn("partial", top.expect(r" -1 -8 B 0 Order .* 100,000 Receipt"))
        self.arctrace("snapshot", self.shop.pid)

    @not_emulated(REQUESTS_NEED_KERNEL)
    def test_growth_is_known_though_the_start_is_not(self):
        top = self.watch("order 10", ENOUGH_TO_WRAP, env=SMALL_RING)
        self.tell("ship 3")
        top.expect(r"live counts are partial: the ring has wrapped.* 0 0 B -3 -24 B 0 Order")
        top.press("s")
        self.assertNotIn("partial", top.expect(r"7 56 B -3 -24 B 0 Order"))

    def test_a_program_that_ends(self):
        top = self.watch("order 10")
        self.tell("ship 1")
        self.close_shop()
        top.expect(r"exited after .* 9 72 B -1 ")
        top.press("s")
        top.expect("the program has ended")
        top.press("w")
        top.expect("is alive at exit.* orders")

    def test_any_size(self):
        top = self.watch("order 10")
        top.resize(8, 30)
        top.expect(r"live v class 10 Order q quit")
        for keys in "", "?":
            top.press(keys)
            for size in (1, 1), (2, 5), (3, 200):
                top.resize(*size)
                top.expect("")
        top.resize(40, 80)
        top.expect("Keys .* Columns")

    @for_each(ending=("SIGINT", "SIGTERM"))
    def test_a_signal_restores_the_terminal(self, ending):
        top = self.watch("order 1")
        top.process.send_signal(signal.Signals[ending])
        self.assertEqual(top.wait(), 0 if ending == "SIGINT" else -signal.SIGTERM)
        self.assertTrue(top.is_restored())
        self.assertIn(LEAVE_SCREEN, top.output)

    def test_a_warning_waits_until_the_screen_is_left(self):
        copy = shutil.copy(self.program(SHOP).path, self.work)
        self.shop = self.start_traced(copy, env=self.program(SHOP).env)
        self.tell("order 1")
        os.remove(copy)
        top = Terminal(self, self.shop.pid)
        top.expect("Order is made at")
        top.press("q")
        self.assertEqual(top.wait(), 0)
        self.assertIn(b"arctrace: warning: ", top.output.partition(LEAVE_SCREEN)[2])

    def test_an_unknown_terminal_gets_the_table(self):
        top = Terminal(self, self.open_shop("order 1"), env={"TERM": "no-such-terminal"})
        self.assertEqual(top.wait(), 0)
        self.assertRegex(top.output, rb"Order +order at")
