"""Leaks and cycles where a holder is out of a snapshot's sight, or not all retains are read."""

from harness import ARCRT, LEVELS, LIBOBJC2, TestCase, for_each

MANY = 70000  # more objects than are read
CANNOT_TELL = "cannot tell whether"


class Holders(TestCase):
    def check(self, steps, *, wraps=False, **options):
        """Returns the findings, and whether a note says that some objects could not be judged."""
        program = self.build("programs/holders.m", **options)
        trace = self.trace(program, *steps.split(), *["churn=50000"] * wraps,
                           env={"ARCTRACE_SIZE": "64K"} if wraps else {}).path
        if wraps:
            self.assertTrue(self.arctrace_json("info", trace)["wrapped"])
        report = self.arctrace_json("check", trace)
        return ([(f["kind"], f["blame"]["function"], f["occurrences"]) for f in report["findings"]],
                CANNOT_TELL in str(report["notes"]))

    @for_each(level=LEVELS, arc=(True, False), platform=(ARCRT, LIBOBJC2))
    def test_a_block_is_no_leak_while_it_is_a_method(self, level, arc, platform):
        found = self.check("method=2 former-method=3", level=level, arc=arc, platform=platform)
        self.assertEqual(found, ([("leak", "lose_block", 3)], False))

    @for_each(level=LEVELS, arc=(True, False), platform=(ARCRT, LIBOBJC2))
    def test_nor_when_its_retains_are_lost(self, level, arc, platform):
        """Only without ARC does the block's birth show that it is a method."""
        found = self.check("method=2 job=3", wraps=True, level=level, arc=arc, platform=platform)
        self.assertEqual(found, ([("leak", "lose_job", 3)], arc))

    def test_a_block_of_a_program_that_makes_no_methods_is_still_a_leak(self):
        self.assertEqual(self.check("block=3", wraps=True), ([("leak", "lose_block", 3)], False))

    @for_each(wraps=(False, True), lost=(2, 100))
    def test_a_running_thread_may_have_a_few_objects(self, wraps, lost):
        self.assertEqual(self.check(f"worker job={lost}", wraps=wraps, arc=False),
                         ([("leak", "lose_job", lost)], wraps))

    @for_each(arc=(True, False))
    def test_very_many_cycles_are_one_finding(self, arc):
        findings, _ = self.check(f"cycle={MANY} job=3", arc=arc)
        self.assertEqual([(kind, times) for kind, _, times in findings],
                         [("retain-cycle", MANY), ("leak", 3)])

    def test_very_many_methods_and_unpooled_objects_are_no_leak(self):
        findings, _ = self.check(f"method={MANY // 2} unpooled={MANY // 2}", arc=False)
        self.assertEqual([kind for kind, _, _ in findings], ["no-pool"])
