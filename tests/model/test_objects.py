"""arctrace objects."""

from harness import for_each

from .lives import LivesTest

# @1 dies before the mark, @2 after it, and @3 and @4 are made after it.
RUN = "make drop make mark drop make make"
FILTERS = {
    "all": ([], [1, 2, 3, 4]),
    "alive": (["--alive"], [3, 4]),
    "dead": (["--dead"], [1, 2]),
    "alive_at": (["--alive-at", "middle"], [2]),
    "born_after": (["--born-after", "middle"], [3, 4]),
    "born_before": (["--born-before", "middle"], [1, 2]),
    "other_class": (["--class", "Fill*"], []),
}


class Objects(LivesTest):
    @for_each(name=FILTERS)
    def test_filter(self, name):
        options, ids = FILTERS[name]
        listed = self.arctrace_json("objects", *options, self.play(RUN).path)
        self.assertEqual([thing["id"] for thing in listed["objects"]], ids)
        self.assertEqual(sum(total["objects"] for total in listed["classes"]), len(ids))

    def test_limit_keeps_the_first_and_counts_all(self):
        text = self.arctrace("objects", "--limit", "2", self.play("make fill").path).stdout
        self.assertRegex(text, r"@1 +Thing .* make at .*\n +@2 +Filler .*\n\.\.\. and 59,999 more")
        self.assertRegex(text, r"60,000 .* 0 .* Filler\n")

    def test_growth_between_moments(self):
        [change] = self.arctrace_json("objects", "--diff", "middle", self.play(RUN).path)["classes"]
        self.assertEqual(change, {"class": "Thing", "before": 1, "after": 2, "change": 1, "bytes_change": 8})

    def test_growth_between_runs(self):
        small, large = self.play("make").path, self.play("make make make").path
        self.assertRegex(self.arctrace("objects", "--diff", small, large).stdout, r"1 +3 +\+2 .* Thing")
        self.assertEqual(self.arctrace_json("objects", "--diff", large, small)["classes"][0]["change"], -2)

    def test_diff_with_nothing(self):
        failed = self.arctrace("objects", "--diff", "gone.arctrace", self.play("make").path, status=2)
        self.assertIn("gone.arctrace", failed.stderr)
