"""Every cached backtrace is the one that plain libunwind gives."""

import json
import os
import re
import unittest
from unittest import mock

from harness import ARCRT, CONFIG, GNUSTEP, LEVELS, for_each, not_emulated

from .shim_case import ShimCase


class Backtraces(ShimCase):
    def verified(self, *command):
        """Returns the function names in each retain's backtrace."""
        run = self.trace(*command, env={"ARCTRACE_VERIFY_STACKS": 1, "ARCTRACE_CLASSES": "Thing"})
        tally = re.fullmatch(r"arctrace: verified (\d+) backtraces \((\d+) from the cache\): "
                             r"0 differed\n", run.stderr)
        self.assertTrue(tally, run.stderr)
        self.from_cache = int(tally[2])
        self.stdout = run.stdout

        # The verifying mode takes a path of its own to the caches, so the usual one is run too.
        stacks = self.retain_stacks(run.path)
        self.assertEqual(self.retain_stacks(
            self.trace(*command, env={"ARCTRACE_CLASSES": "Thing"}).path), stacks)
        return stacks

    def retain_stacks(self, trace):
        lines = self.arctrace("events", "--format", "json", "--backtrace", "--kind", "retain",
                              trace).stdout.splitlines()
        self.events = [json.loads(line) for line in lines]
        return [[frame["function"] for frame in event["backtrace"]] for event in self.events]

    def assert_calls(self, stack, *functions):
        self.assertEqual([name for name in stack if name in functions], list(functions))

    @for_each(platform=(ARCRT, GNUSTEP), level=LEVELS)
    def test_alloca_and_variable_length_arrays(self, platform, level):
        stacks = self.verified(self.program("stacks.m", platform, level), "varying_frames")
        self.assertGreater(self.from_cache, 200)
        self.assertEqual(len(stacks), 39 * 6)
        self.assert_calls(stacks[-3], "touch", "with_alloca", "with_array", "varying_frames", "main")
        self.assert_calls(stacks[-1], "touch", "with_aligned_array", "varying_frames", "main")

    @for_each(level=LEVELS)
    def test_deep_recursion_is_cut_and_marked(self, level):
        stacks = self.verified(self.program("stacks.m", level=level), "deep_recursion")
        self.assertEqual([stack.count("descend") for stack in stacks[5:8]], [1, 171, 341])
        self.assertIn("main", stacks[7])
        self.assertNotIn("main", stacks[9])
        self.assertGreater(stacks[9].count("descend"), 500)
        self.assertEqual([event.get("backtrace_cut", False) for event in self.events[7::2]],
                         [False, True])

    @for_each(platform=(ARCRT, GNUSTEP), level=LEVELS)
    def test_signal_handlers(self, platform, level):
        stacks = self.verified(self.program("stacks.m", platform, level), "signal_handlers")
        self.assertEqual(len(stacks), 12)
        for stack in stacks:
            self.assert_calls(stack, "with_array", "in_handler", "interrupted", "main")

    @for_each(level=LEVELS)
    def test_makecontext(self, level):
        stacks = self.verified(self.program("stacks.m", level=level), "coroutines")
        self.assertGreater(self.from_cache, 10)
        self.assertEqual([("in_coroutine" in stack, "main" in stack) for stack in stacks],
                         4 * [(True, False), (True, False), (False, True), (True, False)])

    @for_each(platform=(ARCRT, GNUSTEP), level=LEVELS, key=("standard", "pac-ret+leaf+b-key"))
    @unittest.skipIf(CONFIG.cpu != "aarch64", "only aarch64 signs return addresses")
    def test_signed_return_addresses(self, platform, level, key):
        plain = self.program("stacks.m", platform, level)
        signed = self.program("stacks.m", platform, level, flags=[f"-mbranch-protection={key}"])
        for scenario in ("varying_frames", "signal_handlers"):
            expected = self.retain_stacks(
                self.trace(plain, scenario, env={"ARCTRACE_CLASSES": "Thing"}).path)
            self.assertEqual(self.verified(signed, scenario), expected)

    @for_each(platform=(ARCRT, GNUSTEP), frame_pointer=("omit", "no-omit"))
    @unittest.skipIf(CONFIG.cpu != "aarch64", "only aarch64 has SVE")
    def test_frames_with_scalable_vectors(self, platform, frame_pointer):
        program = self.build("aarch64/scalable_frames.m", platform=platform, level="-O2", arc=False,
                             flags=["-march=armv8.2-a+sve", f"-f{frame_pointer}-frame-pointer"])
        for length in (16, 256):
            with mock.patch.dict(os.environ, QEMU_CPU="max,pauth-impdef=on"):
                if self.execute(program, length, status=None).returncode == 77:
                    self.skipTest("this processor has no SVE")
                stacks = self.verified(program, length)
            self.assertEqual(len(stacks), 6)
            for stack in stacks:
                self.assert_calls(stack, "touch", "pass_vector", "keep_vector", "main")

    @not_emulated("a library is never loaded at the address of an earlier one")
    def test_another_library_at_the_same_address(self):
        for name, size in (("first", 256), ("other", 2048)):
            self.execute("gcc", "-shared", "-fPIC", "-g", "-O2", f"-DINNER={name}_inner",
                         f"-DFRAME_SIZE={size}", "-o", f"{name}.so",
                         CONFIG.source_dir / "tests/shim/programs/frame_plugin.c")
        order = ["first", "other", "first", "other"]
        stacks = self.verified(self.program("stacks.m"), "swap_plugins",
                               *(f"./{name}.so" for name in order))
        self.assertEqual(len(set(self.stdout.splitlines()[:-1])), 1, "they were loaded apart")
        for name, stack in zip(order, stacks[1:], strict=True):
            self.assert_calls(stack, f"{name}_inner", "plugin_call", "swap_plugins", "main")
