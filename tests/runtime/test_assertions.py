"""What a runtime that is configured with --enable-assertions does when one of its rules is broken."""

import signal

from harness import CONFIG, for_each

from .runtime_case import PROGRAMS, RuntimeCase

SOURCE = CONFIG.source_dir / "src"
PIECES = ("memory/pool_stack.c", "memory/side_table.c", "support/allocate.c",
          "support/diagnostics.c", "threads/lock.c", "threads/lock_order.c")


class Assertions(RuntimeCase):
    NEEDS_LOCK = r"side_table\.c:\d+: broken rule: side_table_add_no_lock\(\) needs the lock"
    OUT_OF_ORDER = r"lock_order\.c:\d+: broken rule: locks are taken in the order"
    MESSAGES = {
        "no-lock": NEEDS_LOCK,
        "other-thread": NEEDS_LOCK,
        "ranks": OUT_OF_ORDER,
        "stripes": OUT_OF_ORDER,
        "twice": OUT_OF_ORDER,
        "unlock": r"lock_order\.c:\d+: broken rule: a lock is released by the thread that holds it",
        "pool": r"pool_stack\.h:\d+: broken rule: every entry above the top",
    }

    def pieces(self, *flags):
        return self.build(PROGRAMS / "broken_rules.c", *(SOURCE / name for name in PIECES),
                          arc=False, flags=["-D_GNU_SOURCE", f"-I{SOURCE}", "-pthread", *flags])

    @for_each(rule=MESSAGES)
    def test_aborts(self, rule):
        done = self.execute(self.pieces("-DWITH_ASSERTIONS"), rule, status=-signal.SIGABRT)
        self.assertRegex(done.stderr, self.MESSAGES[rule])

    def test_allows_signal_handlers_and_fork(self):
        self.check_quiet(self.pieces("-DWITH_ASSERTIONS"), "none")

    def test_other_builds_have_none(self):
        program = self.pieces()
        self.check_quiet(program, "no-lock")
        self.assertNotIn(b"broken rule", program.path.read_bytes())
