"""Each pairing rule makes a pair in a compiled program, for the class that is named after it."""

from harness import CONFIG, GNUSTEP, TestCase

LIST_RULES = CONFIG.build_dir / "tests/model/list_pairing_rules"


def class_for(rule):
    return "_NSConcreteMallocBlock" if rule == "same-method" else rule.title().replace("-", "")


class PairingRules(TestCase):
    def pairs_in(self, program, *own_source):
        return set(self.execute(LIST_RULES, self.trace(program).path, *own_source).stdout.splitlines())

    def test_each_rule_has_an_example(self):
        with_library = self.build("programs/pairs_with_library.m", "programs/pairs_library.m",
                                  platform=GNUSTEP, level="-O2")
        pairs = (self.pairs_in(self.build("programs/pairs.m", arc=False))
                 | self.pairs_in(with_library, "programs/pairs_with_library.m"))
        unshown = {rule for rule in self.execute(LIST_RULES).stdout.split()
                   if f"{class_for(rule)} {rule}" not in pairs}
        self.assertEqual(unshown, set(), sorted(pairs))

    def test_a_dying_holder_gives_up_its_own_reference(self):
        trace = self.trace(self.build_case("arc/leaks_beside_correct_releases.m")).path
        [style] = self.arctrace_json("why", "--class", "Style", trace)["objects"]
        self.assertEqual([holder["path"] for holder in style["holders"]],
                         ["lasting -> Row._style -> Style"])
