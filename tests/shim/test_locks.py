"""The shim's locks never stall a program, whatever other locks it holds."""

from harness import ARCRT, GNUSTEP, LIBOBJC2, for_each

from .shim_case import PLATFORMS, ShimCase


class Locks(ShimCase):
    def scenario(self, name, platform=ARCRT, **options):
        return self.trace(self.program("locks.m", platform), name, **options)

    def assert_no_theft(self, run, traces):
        self.assertEqual(len(run.traces), traces)
        report = self.arctrace_json("check", "--disable", "leak", *run.traces)
        self.assertEqual((report["lock_thefts"], report["unexplained"]), (0, 0))

    @for_each(platform=PLATFORMS)
    def test_while_another_thread_holds_the_loaders_lock(self, platform):
        run = self.scenario("record_while_loader_is_locked", platform)
        self.assertEqual(sorted(map(self.count_things, run.traces)), [1, 3])

    def test_fork_while_another_thread_loads_and_unloads(self):
        self.assert_no_theft(self.scenario("fork_while_loading"), traces=21)

    def test_a_request_that_interrupts_malloc_while_another_thread_forks(self):
        self.assert_no_theft(self.scenario("request_inside_malloc_during_a_fork"), traces=2)

    def test_signals_that_come_while_a_new_stack_is_met(self):
        trace = self.scenario("meet_new_stacks_under_signals",
                              env={"ARCTRACE_SIGNALS": 1, "ARCTRACE_SIZE": "unlimited"}).path
        info = self.info(trace)
        self.assertEqual((info["damaged"], info["unexplained"]), (False, 0))
        self.assertEqual([snapshot["reason"] for snapshot in info["snapshots"]],
                         5 * ["request"] + ["exit"])

    def test_fork_while_a_thread_with_no_lane_counts(self):
        self.assert_no_theft(self.scenario("fork_during_a_pause"), traces=21)

    @for_each(platform=(ARCRT, LIBOBJC2))
    def test_weak_loads_of_objects_that_get_no_quarantine(self, platform):
        run = self.scenario("load_while_objects_die", platform, env={"ARCTRACE_CLASSES": "Other"})
        self.assertEqual(self.info(run.path)["lock_thefts"], 0)

    @for_each(platform=(GNUSTEP, LIBOBJC2))
    def test_a_last_release_during_a_weak_load(self, platform):
        run = self.scenario("release_during_a_load", platform)
        if "no weak references" in run.stdout:
            self.skipTest("set GCC_FOUNDATION_CONFIG to the gnustep-config of Base 1.31 or later")
        self.assertEqual(self.info(run.path)["lock_thefts"], 0)
        if platform is GNUSTEP:  # libobjc2 may have read nil instead
            self.assert_whole(run.path)
            [slow] = self.histories(run.path, "Slow")
            self.assertEqual([event["kind"] for event in slow["events"]],
                             ["alloc", "weak-store", "retain", "weak-load", "release"])

    def test_a_theft_is_counted_and_shown(self):
        trace = self.scenario("wait_with_an_object_locked", GNUSTEP).path
        self.assertEqual(self.info(trace)["lock_thefts"], 1)
        self.assertIn("gave up waiting for an object's lock 1 time,",
                      self.arctrace("check", trace).stdout)
