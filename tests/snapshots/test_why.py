"""`arctrace why`, and the same answer in `history` and the replay."""

import textwrap
from pathlib import Path

from harness import ARCRT, GNUSTEP, for_each
from snapshots.snapshot_case import LOSS, SnapshotCase, line_of, place

DATA = Path(__file__).parents[1] / "viewer/data"


def at(function, comment):
    return function, line_of("library.m", comment)


def holders(answer):
    return [(holder["path"], place(holder["frame"])) for holder in answer["holders"]]


class WhyCase(SnapshotCase):
    def library(self, platform=ARCRT):
        return self.trace(self.program("library.m", platform)).path

    def why(self, *arguments):
        """The first answer for each class."""
        return {answer["class"]: answer
                for answer in reversed(self.arctrace_json("why", *arguments)["objects"])}


class Why(WhyCase):
    @for_each(platform=(ARCRT, GNUSTEP))
    def test_live_objects(self, platform):
        answers = self.why(self.library(platform))
        self.assertEqual({name: answer["lost"] for name, answer in answers.items()},
                         {"Kept": False, "Shelf": False, "Page": False, "Memo": False, "Lost": True,
                          "Panel": True, "Button": True, "Twin": True})
        self.assertEqual(holders(answers["Page"]),
                         [("shelf -> Shelf.page -> Page", at("-[Shelf keep:]", "shelved"))])
        self.assertEqual(holders(answers["Twin"]),
                         [("(in a retain cycle) Twin.other -> Twin.other -> Twin",
                           at("-[Twin join:]", "joined"))])
        self.assertEqual(holders(answers["Button"])[0][0], "(leaked) Panel.button -> Button")
        self.assertEqual((holders(answers["Lost"]), place(answers["Lost"]["unreleased"])),
                         ([], LOSS))

    def test_a_back_pointer_holds_nothing(self):
        self.assertRegex(self.arctrace("why", "--class=Panel", self.library()).stdout,
                         r"^Panel @\d+ is alive at exit, with a count of 1:\n"
                         r"  nothing holds it: it is leaked\n"
                         r"    made, and never released: open_panel at .*\n.*// opened\n$")

    def test_a_pointer_with_no_retain_does_not_hide_the_unreleased_one(self):
        trace = self.library()
        memo = self.why("--class=Memo", trace)["Memo"]
        self.assertEqual([(holder["path"], holder["certain"]) for holder in memo["holders"]],
                         [("pinned -> Memo", False), ("pinned+8 -> Memo", False)])
        self.assertEqual(place(memo["unreleased"]), at("pin_memo", "pinned"))
        self.assertIn("no retain shows that these pointers own it",
                      self.arctrace("why", "--class=Memo", trace).stdout)

    def test_notifications_do_not_take_a_collections_retain(self):
        trace = self.trace(self.program("notified.m", GNUSTEP)).path
        self.assertEqual(holders(self.why(trace)["Window"]),
                         [("recent -> GSMutableArray[0] -> Window",
                           ("main", line_of("notified.m", "added")))])

    def test_a_dead_object(self):
        trace = self.library()
        draft = self.why("--class=Draft", trace)["Draft"]
        self.assertEqual((draft["alive"], draft["holders"], draft["death"]["cause"],
                          place(draft["death"]["frame"])),
                         (False, [], "release", at("discard", "discarded")))
        self.assertRegex(self.arctrace("why", f"@{draft['id']}", trace).stdout,
                         r"is dead. It was killed by a release.\n.*\n.*// discarded\n$")

    def test_an_earlier_snapshot(self):
        trace = self.library()
        self.assertFalse(self.why("--class=Loan", trace)["Loan"]["alive"])
        self.assertEqual(holders(self.why("--class=Loan", "--snapshot=1", trace)["Loan"]),
                         [("loan -> Loan", at("main", "lent"))])
        self.assertIn("has no whole snapshot 3",
                      self.arctrace("why", "--snapshot=3", trace, status=2).stderr)

    def test_ways_to_name_an_object(self):
        trace = self.library()
        page = self.why("--class=P?ge", trace)["Page"]
        for name in (f"@{page['id']}", page["id"], page["address"]):
            self.assertEqual(self.why(name, trace), {"Page": page})
            self.assertEqual(self.why(trace, name), {"Page": page})

    def test_unknown_objects(self):
        trace = self.library()
        for arguments in (["@999"], ["0x10"], ["--format=json", "@999"]):
            done = self.arctrace("why", *arguments, trace, status=2)
            self.assertEqual(done.stdout, "")
            self.assertIn(f"has no object {arguments[-1]}", done.stderr)
        self.assertIn("has no object @999", self.arctrace("why", "@1", "@999", trace).stderr)
        self.assertIn("did you mean 'Page'", self.arctrace("why", "--class=Pag", trace).stderr)
        self.assertEqual(self.why("--class=Pag", trace), {})

    def test_with_no_snapshot_the_unpaired_retains_are_shown(self):
        trace = self.trace(self.program("endings.m"), "late-handler", status=7).path
        self.assertEqual(holders(self.why("--class=Lost", trace)["Lost"]), [(None, LOSS)])
        self.assertIn("no snapshot shows who holds it",
                      self.arctrace("why", "--class=Lost", trace).stdout)

    def test_history_and_replay_agree(self):
        trace = self.library()
        for answer in self.why("--class=Page,Panel,Twin,Memo", trace).values():
            name = f"@{answer['id']}"
            text = self.arctrace("why", name, trace).stdout.partition("\n")[2]
            self.assertIn(text, self.arctrace("replay", trace,
                                              stdin=f"goto end\nwhy {name}\n").stdout)
            self.assertIn(textwrap.indent(text, "  "), self.arctrace("history", trace, name).stdout)
            life, = self.arctrace_json("history", trace, name)["objects"]
            for key in ("holders", "lost", "unreleased"):
                self.assertEqual(life[key], answer[key])

    def test_a_packed_trace_needs_no_binary(self):
        program = self.write("library", self.program("library.m").path.read_bytes())
        program.chmod(0o755)
        trace = self.trace(program).path
        answers = self.why(trace)
        self.arctrace("pack", "-o", "packed", trace)
        program.unlink()
        self.assertEqual(self.why("packed"), answers)


class SavedTraces(WhyCase):
    """These files are never made again: each stands for the traces that a release wrote."""

    def test_a_snapshot_with_no_roots_calls_nothing_leaked(self):
        trace = DATA / "library-no-roots.arctrace.zst"
        answers = self.why(trace)
        self.assertEqual((answers["Kept"]["lost"], answers["Page"]["lost"]), (None, False))
        self.assertEqual(holders(answers["Page"])[0][0], "a global -> Shelf.page -> Page")
        self.assertNotIn("leaked", self.arctrace("why", trace).stdout)

    def test_snapshots_with_roots(self):
        trace = DATA / "library-roots.arctrace"
        self.assertEqual(self.snapshots(trace), ["program", "exit"])
        answers = self.why("--snapshot=1", trace)
        self.assertEqual(holders(answers["Page"])[0][0],
                         "a global of library -> Shelf.page -> Page")
        self.assertTrue(answers["Loan"]["alive"])
        self.assertTrue(answers["Lost"]["lost"])


class WrappedTraces(WhyCase):
    def wrapped(self, *command):
        trace = self.trace(*command, env={"ARCTRACE_SIZE": "64K"}).path
        self.assertTrue(self.arctrace_json("info", trace)["wrapped"])
        return trace

    @for_each(platform=(ARCRT, GNUSTEP))
    def test_leaks_are_found_with_where_they_were_made(self, platform):
        trace = self.wrapped(self.program("library.m", platform), "wrap")
        made = {"Lost": LOSS, "Panel": at("open_panel", "opened"), "Twin": at("pair_twins", "twin")}
        self.assertEqual({f["class"]: place(f["blame"]) for f in self.findings(trace)}, made)
        answers = self.why(trace)
        self.assertEqual(place(answers["Panel"]["made"]), made["Panel"])
        self.assertEqual(holders(answers["Page"]), [("shelf -> Shelf.page -> Page", None)])

    def test_a_back_pointer_may_own_when_the_retains_are_lost(self):
        trace = self.wrapped(self.program("library.m"), "wrap")
        self.assertIn("perhaps (leaked) Twin.other -> Twin.other -> Twin",
                      self.arctrace("why", "--class=Twin", trace).stdout)

    def test_a_cycle_made_in_a_pause_has_a_location(self):
        trace = self.wrapped(self.build("programs/paused_cycle.m"))
        cycle, = self.findings(trace)
        self.assertEqual((cycle["kind"], Path(cycle["blame"]["file"]).name),
                         ("retain-cycle", "paused_cycle.m"))

    def test_a_cycle_is_blamed_on_where_it_was_made(self):
        cycle, = self.findings(self.wrapped(self.build("programs/paused_cycle.m"), "no-pause"))
        self.assertEqual(place(cycle["blame"]), ("make_cycle", line_of("paused_cycle.m", "made")))
