"""Dead objects that something still points to: crashes, grouping, packed and stripped programs."""

import re
import signal
from pathlib import Path

from harness import LEVELS, for_each

from .test_findings import CONTINUE, FindingsTest

SIGNALS = {"ARCTRACE_SIGNALS": "1"}
SCOPE_ENDS = Path(__file__).resolve().parent / "programs/scope_ends.m"


def gist(finding):
    return finding["kind"], finding["cause"], finding["holder"], finding["blame"]["function"]


class Dangling(FindingsTest):
    @for_each(level=LEVELS)
    def test_crash_on_a_dead_objects_ivar(self, level):
        program = self.build("programs/crash_on_dead_ivar.m", level=level)
        [finding] = self.findings(self.trace(program, env=SIGNALS, status=-signal.SIGSEGV))
        self.assertEqual(gist(finding), ("use-after-free", "unretained-store", "current", "fill"))
        self.assertEqual(finding["story"][-1]["text"], "read here, and the program crashed")

    @for_each(level=LEVELS)
    def test_crash_on_a_live_objects_ivar_is_no_finding(self, level):
        program = self.build("programs/shelf.m", level=level)
        recording = self.trace(program, "crash", env=SIGNALS, status=-signal.SIGSEGV)
        self.assertEqual(self.findings(recording), [])

    def test_findings_on_one_holder_are_one(self):
        [finding] = self.findings(self.trace(self.build("programs/shelf.m"), env=CONTINUE))
        self.assertEqual(gist(finding),
                         ("use-after-free", "unretained-store", "Shelf.top", "-[Shelf put:]"))
        self.assertEqual(finding["occurrences"], 2)

    def test_packed_trace_names_the_same_store(self):
        recording = self.trace(self.build("programs/shelf.m"), status=None)
        packed = self.work / "packed.arctrace"
        self.arctrace("pack", recording.path, "-o", packed)
        [direct] = self.findings(recording)
        [unpacked] = self.arctrace_json("check", packed, status=1)["findings"]
        self.assertEqual(unpacked["blame"], direct["blame"])
        self.assertEqual(unpacked["holder"], "Shelf.top")

    def test_store_with_the_same_offset_is_an_alias_and_no_suspect(self):
        recording = self.trace(self.build_case("foundation/same_offset_in_new_object.m"), status=None)
        [finding] = self.findings(recording)
        self.assertEqual(finding["suspects"], [])
        earlier = self.write("old.supp", "use-after-free:^GSMutableArray in -[Reader start]$")
        self.assertEqual(self.findings(recording, "--suppressions", earlier), [])

    def test_hint_names_the_call_that_unregisters(self):
        for case, call in [("observer_left_registered", "-removeObserver:"),
                           ("key_value_observer_left", "-removeObserver:forKeyPath:"),
                           ("library_delegate_left", "-setDelegate: with nil")]:
            program = self.build_case(f"foundation/{case}.m")
            [finding] = self.findings(self.trace(program, status=None))
            self.assertIn(f"send {call} before", finding["hint"])

    def build_scope_ends(self, level="-O0"):
        return self.build(SCOPE_ENDS, "programs/scope_ends_library.m", level=level)

    def assert_rule(self, rule, recording, *options):
        checked = self.arctrace("check", "--backtrace", *options, recording.path, status=1)
        self.assertIn(f"rule: {rule}: ", checked.stdout)

    @for_each(level=LEVELS)
    def test_end_of_a_scope_blames_the_declaration(self, level):
        program = self.build_scope_ends(level)
        wanted = {match[1]: number for number, text in enumerate(SCOPE_ENDS.read_text().splitlines(), 1)
                  if (match := re.search(r"; // (\w+)$", text))}
        traces = {str(self.trace(program, scene, status=None).path): scene for scene in wanted}
        findings = self.arctrace_json("check", "--own", SCOPE_ENDS, *traces, status=1)["findings"]
        self.assertEqual({traces[f["trace"]]: f["blame"]["line"] for f in findings}, wanted)

    def test_rule_for_a_false_return(self):
        recording = self.trace(self.build_scope_ends(), "false_return", status=None)
        self.assert_rule("unfounded-return", recording, "--own", SCOPE_ENDS)

    def test_rule_for_a_release_whose_retains_are_not_known(self):
        self.assert_rule("late-release", self.play("make pause drop resume drop", env=CONTINUE))

    def test_each_rule_chooses_its_blame(self):
        for case, rule in [("foundation/replaced_while_read.m", "replaced-while-read"),
                           ("foundation/released_by_two_threads.m", "released-by-two-threads"),
                           ("foundation/setter_without_retain.m", "released-but-not-retained"),
                           ("arc/assign_association.m", "assign-association"),
                           ("foundation/static_outlives_pool.m", "used-but-not-retained"),
                           ("foundation/observer_left_registered.m", "kept-by-library"),
                           ("arc/error_from_inner_pool.m", "out-parameter"),
                           ("foundation/factory_result_released.m", "unpaired-release"),
                           ("arc/getter_result_released.m", "unfounded-release"),
                           ("foundation/ivar_released_and_used.m", "last-release")]:
            self.assert_rule(rule, self.trace(self.build_case(case), status=None))
