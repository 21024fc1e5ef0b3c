"""The ownership graph, the objects that keep most memory, and growth, as the page is given them."""

from harness import LEVELS, for_each

from .reports import OLD_TRACES, SIZE_LIMIT, ReportCase


class Paths(ReportCase):
    @for_each(level=LEVELS)
    def test_findings_have_the_facts_and_paths_of_check(self, level):
        trace = self.books(level=level)
        report = self.report(trace)
        checked = self.arctrace_json("check", trace, status=1)["findings"]
        self.assertEqual([found["kind"] for found in checked], ["not-freed", "leak"])
        for shown, found in zip(report.data["findings"], checked):
            for key in "cause", "holder":
                self.assertEqual(shown[key], found[key])
            graph, node = report.subject(shown)
            self.assertEqual((node["id"], node["objects"], node["bytes"]),
                             (found["object"], shown["objects_kept"], shown["bytes_kept"]))
            self.assertEqual(graph.path(node), shown["path"] or "Shelf")

    def test_an_object_that_goes_later_is_shown_as_it_was_held(self):
        report = self.report(self.books())
        graph, book = report.subject(report.data["findings"][0])
        self.assertEqual(graph.data["snapshot"]["id"], 3)
        lines = {graph.nodes[link["from"]]["name"]: report.source(link["frame"]).strip()
                 for link in graph.links_to(book)}
        self.assertEqual(lines, {"favourite": "favourite = book;", "Shelf": "desk.book = book;"})

    def test_a_leak_begins_its_own_path(self):
        report = self.report(self.books())
        _, shelf = report.subject(report.data["findings"][1])
        self.assertEqual((shelf["start"], shelf["lost"], shelf["objects"]), ("leaked", True, 5))

    def test_a_long_path_keeps_its_ends_and_counts_the_rest(self):
        report = self.report(self.books("20000"))
        self.assertLess(report.path.stat().st_size, SIZE_LIMIT)
        graph, page = report.subject(
            next(finding for finding in report.data["findings"] if finding["class"] == "Page"))
        links = graph.path_links(page)
        self.assertEqual(graph.nodes[links[0]["from"]]["name"], "favourite")
        self.assertLess(len(links), 20)
        self.assertEqual(sum(1 + link.get("skipped", 0) for link in links), 20001)
        self.assertEqual(sum("objects" in node for node in graph.nodes)
                         + report.omitted("not in the graph"), graph.data["objects"])


class Limits(ReportCase):
    def test_every_part_can_be_full_at_once(self):
        report = self.report(self.crowd("stacks", "tree"), "--class", "Member")
        self.assertLess(report.path.stat().st_size, SIZE_LIMIT)
        for things in "not in the graph", "changed least", "backtraces":
            self.assertGreater(report.omitted(things), 0)


class Keepers(ReportCase):
    def test_chains_and_objects_held_alike_are_listed_once(self):
        report = self.report(self.books("500"))
        graph = report.graphs[-1]
        rows = report.data["ownership"]["keepers"]["own"]
        nodes = [graph.nodes[row["node"]] for row in rows]
        self.assertEqual(
            [(graph.path(node), node["objects"], row["above"], row["alike"])
             for node, row in zip(nodes, rows)],
            [("favourite -> Book", 501, 0, 0), ("cache -> Cache", 151, 0, 0),
             ("cache -> Cache._books -> Book", 5, 2, 29), ("Shelf", 5, 0, 0)])
        self.assertEqual(graph.nodes[rows[0]["bulk"]]["name"], "Page")
        self.assertEqual(nodes[1]["held"], 30)


class Growth(ReportCase):
    def test_each_snapshot_is_counted_by_class(self):
        report = self.report(self.books())
        growth = report.data["growth"]
        objects = {row["name"]: row["objects"] for row in growth["classes"]}
        self.assertEqual(objects["Page"], [40, 80, 122, 123])
        self.assertEqual(objects["Book"], [10, 20, 31, 31])
        self.assertNotIn("Cache", objects)
        self.assertIn("arctrace_snapshot();", report.source(growth["snapshots"][0]["frame"]))

    def test_of_many_snapshots_the_first_and_last_are_kept(self):
        source = self.write("many.m", """#include <arctrace.h>
            int main(void) { @autoreleasepool { for (int i = 0; i < 39; i++) arctrace_snapshot(); } }""")
        report = self.report(self.trace(self.build(source)).path)
        ids = [snapshot["id"] for snapshot in report.data["growth"]["snapshots"]]
        self.assertEqual((ids[0], ids[-1], len(ids) + report.omitted("under Growth")), (1, 40, 40))

    def test_one_snapshot_shows_none(self):
        self.assertEqual(self.report(self.gallery()).data["growth"]["snapshots"], [])


class OtherTraces(ReportCase):
    def test_a_packed_trace_gives_the_same(self):
        trace = self.books()
        self.arctrace("pack", "-o", "packed", trace)
        plain, packed = self.report(trace), self.report(self.work / "packed")
        for section in "ownership", "growth":
            self.assertEqual(packed.data[section], plain.data[section])

    def test_a_trace_with_no_snapshot(self):
        self.assertEqual(self.report(self.killed()).graphs, [])

    def test_traces_of_an_earlier_release(self):
        for trace in OLD_TRACES:
            self.assertTrue(self.report(trace).data["lifetimes"])
