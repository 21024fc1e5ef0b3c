"""Each pairing rule makes a pair in a compiled program, for the class that is named after it."""

from harness import CONFIG, TestCase

LIST_RULES = CONFIG.build_dir / "tests/model/list_pairing_rules"

# This list may only shrink: a new rule needs an example in programs/pairs.m.
WITHOUT_EXAMPLE = {
    "same-collection", "same-library-call", "library-tail-call", "given-back-by-library",
    "within-one-call", "tail-call", "deeper-tail-call", "another-local", "given-back", "any-pool",
    "same-library-class", "synthesized-setter", "both-by-libraries", "older-capture",
    "library-to-program",
}


class PairingRules(TestCase):
    def test_each_rule_has_an_example(self):
        trace = self.trace(self.build("programs/pairs.m", arc=False)).path
        pairs = set(self.execute(LIST_RULES, trace).stdout.splitlines())
        unshown = {rule for rule in self.execute(LIST_RULES).stdout.split()
                   if f"{rule.title().replace('-', '')} {rule}" not in pairs}
        self.assertEqual(unshown, WITHOUT_EXAMPLE, sorted(pairs))
