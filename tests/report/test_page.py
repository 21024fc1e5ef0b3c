"""The report in a real browser. `make check-browser` runs these, and keeps their screenshots."""

import os
import unittest

from harness import CONFIG

from .chromium import Chromium
from .reports import MARKUP, ODD_FILE, OLD_TRACES, ReportCase

SCREENSHOTS = CONFIG.build_dir / "tests/screenshots"


def load_tests(loader, tests, pattern):
    return tests if os.environ.get("TEST_BROWSER") else unittest.TestSuite()


class Page(ReportCase):
    shown = None

    @classmethod
    def setUpClass(cls):
        cls.tab = Chromium()
        cls.addClassCleanup(cls.tab.close)

    def show(self, trace, *arguments, fragment="", **screen):
        self.shown = self.report(trace, *arguments)
        self.tab.open(self.shown.path.as_uri() + fragment, **screen)

    def tearDown(self):
        if not self.shown:
            return
        self.assertEqual(self.tab.problems, [])
        self.assertEqual(self.tab.urls, [self.shown.path.as_uri()])
        self.assertNotRegex(self.text("main"), r"undefined|NaN|\bnull\b|\[object")
        self.assertTrue(self.tab.evaluate("document.documentElement.scrollWidth <= innerWidth"))

    def text(self, selector):
        return self.tab.each(selector)[0]

    def test_a_finding_tells_its_story(self):
        self.show(self.gallery())
        self.tab.screenshot(SCREENSHOTS / "light.png")
        self.tab.screenshot(SCREENSHOTS / "first-screen.png", whole_page=False)
        self.assertIn("error: early-release", self.text("#finding-1 summary"))
        story = self.shown.data["findings"][0]["story"]
        self.assertEqual(len(self.tab.each("#finding-1 .badge")), len(story))
        self.tab.click("#finding-1 .step", len(story) - 1)
        self.assertIn("-[Download receive]", self.text("#finding-1 .backtrace"))
        self.assertIn("[self.delegate advance]", self.text("#finding-1 .source mark"))

    def test_a_click_on_the_picture_shows_the_backtrace(self):
        self.show(self.gallery())
        self.tab.click("#finding-1 .mark.weak")
        self.assertIn("weak-store in Download._delegate", self.text("#finding-1 .event-title"))
        self.assertRegex(self.text("#finding-1 .backtrace"), "#0objc_storeWeak.*watch.*main")
        self.tab.click("#finding-1 button.frame", len(self.tab.each("#finding-1 button.frame")) - 1)
        self.assertIn("watch(download);", self.text("#finding-1 .source mark"))

    def test_keys_walk_through_a_lifetime(self):
        self.show(self.gallery())
        self.tab.evaluate("document.querySelector('#lifetimes .scroller').focus()")
        titles = []
        for key in "Home", "ArrowLeft", "ArrowRight", "End":
            self.tab.press(key)
            titles.append(self.text("#lifetimes .event-title strong"))
        events = [e["kind"] + e["text"] for e in self.shown.data["lifetimes"][0]["events"]]
        self.assertEqual(titles, [events[0], events[0], events[1], events[-1]])

    def test_a_link_opens_an_object_with_its_pool_and_teardown(self):
        self.show(self.gallery(), fragment="#object-2")
        self.assertIn("Progress @2", self.text("#lifetimes h3"))
        self.assertEqual(len(self.tab.each("#lifetimes .span.pool")), 1)
        self.assertLessEqual({"autorelease", "drained", "dealloc", "ivars", "assoc.", "free"},
                             set(self.tab.each("#lifetimes .label")))
        self.tab.click("#lifetimes .switcher button", 1)
        self.assertIn("+0 ns", self.tab.each("#lifetimes .scroller .tick"))

    def test_a_cycle_is_a_graph_of_links_to_lifetimes(self):
        self.show(self.gallery())
        self.assertEqual(self.tab.each(".cycle .edge title"), ["._completion", "captures"])
        self.tab.click(".cycle a")
        self.assertRegex(self.text("#lifetimes .pane"), "Download @.*Unpaired retains")

    def test_a_cycle_is_a_path_back_to_its_start(self):
        self.show(self.gallery())
        self.assertEqual(self.tab.each("#finding-2 .path-link strong"), ["._completion", "captures"])
        self.assertIn("back to Download", self.text("#finding-2 .again"))

    def test_a_click_opens_a_node_and_another_draws_its_path(self):
        self.show(self.books())
        self.tab.screenshot(SCREENSHOTS / "ownership.png")
        path = "#finding-1 .path-row > .vertex .vertex-name"
        self.assertEqual(self.tab.each(path), ["favourite", "Book"])
        self.assertIn("favourite = book;", self.text("#finding-1 .path-link"))
        self.assertRegex(self.text("#finding-1 .holders"), "Shelf.*_book.*desk.book = book;")
        self.tab.click("#finding-1 .holders .vertex-button")
        self.assertEqual(self.tab.each("#finding-1 .holders .vertex-name"), ["Shelf", "desk"])
        self.tab.click("#finding-1 .holders .link-button")
        self.assertEqual(self.tab.each(path), ["desk", "Shelf"])
        self.tab.click("#finding-1 .graph .plain-button")
        self.assertEqual(self.tab.each(path), ["favourite", "Book"])

    def test_keys_walk_through_a_graph(self):
        self.show(self.books())
        held = "#finding-2 .held .vertex-name"
        self.tab.evaluate("document.querySelector('#finding-2 .vertex-button').focus()")
        for key in "ArrowDown", "ArrowRight", "ArrowDown", "Enter":
            self.tab.press(key)
        self.assertEqual(self.tab.each(held), ["Book", "Page", "Page"])
        for key in "ArrowUp", "ArrowLeft":
            self.tab.press(key)
        self.assertEqual(self.tab.each(held), ["Book"])

    def test_a_keeper_opens_in_a_graph_that_says_what_it_lacks(self):
        self.show(self.books("500"), scheme="dark")
        self.tab.click("#keepers .switcher button", 1)
        self.assertIn("the largest of 30 held alike", self.tab.each(".keeper")[2])
        self.tab.click(".keeper summary", 1)
        self.tab.click(".keeper .remark button")
        self.tab.screenshot(SCREENSHOTS / "keepers-dark.png")
        self.assertEqual(self.tab.each(".keeper .held .vertex-name"), ["Book"] * 24)
        self.assertEqual(self.tab.each(".keeper .remark"), ["6 more, not in this page"])
        self.assertRegex(self.text(".path-link.leap"), r"through \d+ more objects")

    def test_growth_compares_the_chosen_snapshots(self):
        self.show(self.books(), width=390)
        self.tab.screenshot(SCREENSHOTS / "ownership-narrow.png")
        self.assertRegex(self.text("#growth tbody tr"), r"^Page40 → 122\+82")
        self.tab.evaluate("document.querySelector('#growth select').focus()")
        self.tab.press("ArrowDown")
        self.assertRegex(self.text("#growth tbody tr"), r"^Page80 → 122\+42")

    def test_leaks_of_libraries_are_kept_apart(self):
        self.show(self.gallery())
        self.assertEqual(self.tab.each(".library-leaks"), [])
        self.tab.evaluate("""report.library_leaks = [{...report.findings[1], library: "-[Loop run]"}];
                             showLibraryLeaks(document.getElementById("findings"))""")
        self.tab.click(".library-leaks summary")
        self.assertIn("-[Loop run], called from", self.text(".library-leaks .finding"))
        self.assertEqual(self.tab.each(".library-leaks .warning"), [])

    def test_a_trace_with_no_snapshot(self):
        self.show(self.killed())
        self.assertIn("no snapshot", self.text("#keepers"))
        self.assertEqual(self.tab.each("#growth", "e.hidden"), [True])

    def test_a_trace_of_an_earlier_release(self):
        self.show(OLD_TRACES[0])
        self.assertTrue(self.tab.each("#lifetimes .picture"))

    def test_the_table_sorts_and_filters(self):
        self.show(self.gallery())
        names = self.tab.each("tbody th")
        self.assertEqual(names[0], "Photo")
        self.tab.click("thead button")
        by_name = self.tab.each("tbody th")
        self.assertLess(by_name.index("Download"), by_name.index("Photo"))
        self.tab.press("Enter")
        self.assertEqual(self.tab.each("tbody th"), by_name[::-1])
        self.tab.click("#classes input")
        self.tab.call("Input.insertText", text="pro")
        self.assertEqual(self.tab.each("tbody th"), ["Progress"])

    def test_the_chart_reads_out_live_objects(self):
        self.show(self.gallery())
        self.assertEqual(self.tab.each(".moment text"), ["albums"])
        self.tab.click(".spark")
        self.assertEqual(self.tab.each(".legend .name"), ["Photo"])
        self.tab.click("#population .plain-button")
        self.tab.click(".plot")
        self.tab.press("End")
        self.assertEqual(self.text(".legend strong"), "2")

    def test_odd_names_stay_text(self):
        self.show(self.odd_names(MARKUP), width=390)
        self.assertEqual(self.tab.each("main img, main b, main script"), [])
        for place in ("tbody th", ".legend .name", ".cycle .node title", ".moment title", "mark",
                      ".vertex-name", ".link-label code", ".keeper .keeper-name"):
            self.assertIn(MARKUP, self.text(place))
        self.assertIn(ODD_FILE, self.text(".finding .place"))
        self.assertEqual(self.tab.evaluate("document.title"), f"odd {MARKUP} · arctrace")

    def test_dark_and_narrow(self):
        self.show(self.gallery(), width=390, scheme="dark")
        self.tab.screenshot(SCREENSHOTS / "dark-narrow.png")
        self.assertEqual(self.tab.each("body", "getComputedStyle(e).colorScheme"), ["dark"])
        self.tab.click("#theme")
        self.assertEqual(self.tab.each("body", "getComputedStyle(e).colorScheme"), ["light"])

    def test_a_crowded_trace_says_what_is_left_out(self):
        self.show(self.crowd("long", "stacks", "classes"), "--class", "Member", scheme="dark")
        self.tab.screenshot(SCREENSHOTS / "crowded.png")
        self.assertTrue(self.tab.each("#lifetimes .skipped"))
        self.assertIn("Objects that were asked for: 101.", self.text("#coverage"))

    def test_a_graph_that_was_cut_short_opens_everywhere(self):
        self.show(self.crowd("tree"))
        self.tab.click(".keeper summary")
        for _ in range(4):
            self.tab.each(".vertex-button[aria-expanded=false]", "e.click()")
        self.assertIn("not in this page", self.text(".keeper"))

    def test_a_wrapped_trace_warns_at_the_top(self):
        self.show(self.crowd("stacks", "long", env={"ARCTRACE_SIZE": "64K"}))
        self.assertIn("The ring wrapped", self.text("#summary .callout"))

    def test_a_trace_with_no_objects(self):
        self.show(self.empty())
        self.assertIn("No findings in 2 events", self.text("#findings"))
        self.assertIn("no objects", self.text("#population"))
