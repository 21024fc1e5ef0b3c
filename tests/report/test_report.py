"""What `arctrace report` puts in its file. test_page.py has what a browser makes of that."""

from harness import LEVELS, for_each

from .reports import MARKUP, ODD_FILE, SIZE_LIMIT, ReportCase


class Contents(ReportCase):
    @for_each(level=LEVELS)
    def test_findings_are_those_of_check(self, level):
        trace = self.gallery(level)
        report = self.report(trace)
        checked = self.arctrace_json("check", trace, status=1)["findings"]
        self.assertEqual([f["kind"] for f in checked], ["early-release", "retain-cycle"])
        self.assertEqual(len(report.data["findings"]), len(checked))
        for shown, found in zip(report.data["findings"], checked):
            for key in "kind", "level", "class", "message", "hint", "fingerprint", "object":
                self.assertEqual(shown[key], found[key])
            self.assertEqual(report.source(shown["frame"]), found["blame"]["source"])
            self.assertEqual(report.functions(shown["stack"]),
                             [frame["function"] for frame in found["backtrace"]])
            self.assertEqual([step["text"] for step in shown["story"]],
                             [step["text"] for step in found["story"]])

    def test_every_step_of_a_story_is_in_the_picture(self):
        report = self.report(self.gallery())
        finding = report.data["findings"][0]
        events = {event["event"]: event for event in report.lifetime(finding["object"])["events"]}
        told = [events[step["event"]] for step in finding["story"]]
        self.assertEqual((told[0]["kind"], told[-1]["kind"]), ("alloc", "weak-load"))
        self.assertNotIn("count", told[-1], "a load of nil is not the object's own event")

    def test_a_cycle_has_the_lifetimes_of_its_members(self):
        report = self.report(self.gallery())
        links = report.data["findings"][1]["cycle"]["links"]
        self.assertEqual([reference for _, reference, _ in links], ["._completion", ""])
        for _, _, member in links:
            self.assertEqual(len(report.lifetime(member)["holders"]), 1)

    def test_lifetimes_are_those_of_history(self):
        trace = self.gallery()
        report = self.report(trace, "--class", "Progress")
        objects = self.arctrace_json("history", "--class", "Progress", trace)["objects"]
        self.assertEqual(len(objects), 2)
        for history in objects:
            events = report.lifetime(int(str(history["id"]).lstrip("@")))["events"]
            self.assertEqual(
                [(e["kind"], e["count"], report.functions(e["stack"]))
                 for e in events if "count" in e],
                [(e["kind"], e["count"], [frame["function"] for frame in e["backtrace"]])
                 for e in history["events"] if e["kind"] != "weak-load" or e["count"]])

    def test_an_autorelease_names_the_pool_that_drains_it(self):
        report = self.report(self.gallery())
        life = next(life for life in report.data["lifetimes"] if "pool" in life["ending"])
        owed, = (event for event in life["events"] if event["kind"] == "autorelease")
        paid, = (event for event in life["events"] if event.get("by_pool"))
        self.assertEqual(owed["pool"], paid["pool"])
        self.assertIn("start", report.functions(owed["pool_stack"]))

    def test_classes_and_their_curves(self):
        data = self.report(self.gallery()).data
        photo = data["classes"][0]
        self.assertEqual([photo[key] for key in ("name", "own", "objects", "peak", "alive")],
                         ["Photo", True, 300, 200, 0])
        self.assertAlmostEqual(max(objects for _, objects, _ in photo["levels"]), 200, delta=5)
        for row in [*data["classes"], data["timeline"]["all"]]:
            self.assertEqual(row["levels"][-1][1:], [row["alive"], row["alive_bytes"]])
        self.assertEqual(data["timeline"]["samples"][-1]["event"], data["run"]["events"])
        self.assertEqual([moment["name"] for moment in data["timeline"]["moments"]], ["albums"])

    def test_totals_on_foundation_are_those_of_info(self):
        trace = self.trace(self.build_case("foundation/clean_run_loop.m")).path
        data = self.report(trace).data
        info = self.arctrace_json("info", trace)
        self.assertEqual(sum(row["objects"] for row in data["classes"]), info["objects"])
        self.assertEqual((data["run"]["events"], data["findings"]), (info["events"], []))

    def test_a_wrapped_trace_says_so(self):
        trace = self.crowd("stacks", "long", env={"ARCTRACE_SIZE": "64K"})
        self.assertIn("wrapped", self.report(trace).data["notes"][0])

    def test_a_packed_trace_gives_the_same_findings(self):
        trace = self.gallery()
        self.arctrace("pack", "-o", "packed", trace)
        plain, packed = self.report(trace), self.report(self.work / "packed")
        self.assertEqual(packed.data["findings"], plain.data["findings"])

    def test_policy(self):
        trace = self.gallery()
        report = self.report(trace, "--disable", "retain-cycle", "--suppressions",
                             self.write("known", "early-release:Progress\n"))
        self.assertEqual((report.data["findings"], report.omitted("suppressed")), ([], 1))
        self.assertEqual(report.data["verdict"]["unchecked"], ["retain-cycle", "expired-weak"])


class Containment(ReportCase):
    def test_nothing_is_fetched(self):
        report = self.report(self.gallery())
        for tag, attributes in report.elements:
            self.assertRegex(attributes.get("src") or attributes.get("href") or "#", "^(#|data:)")
        self.assertNotRegex(report.path.read_text(), r"https?:|@import|url\(")

    def test_names_and_source_stay_text(self):
        plain = self.report(self.gallery())
        report = self.report(self.odd_names(MARKUP))
        self.assertEqual(report.elements, plain.elements)
        finding, = report.data["findings"]
        self.assertEqual(finding["class"], MARKUP)
        self.assertEqual(report.data["frames"][finding["frame"]]["file"], ODD_FILE)
        self.assertIn(MARKUP, report.source(finding["frame"]))

    def test_invisible_characters_are_spelled_out(self):
        report = self.report(self.odd_names("é\x1b\u202e\udcff"))
        self.assertEqual(report.data["classes"][0]["name"], r"é\x1b\xe2\x80\xae\xff")

    def test_a_long_name_is_cut_between_characters(self):
        name = self.report(self.odd_names("x" + "é" * 400)).data["classes"][0]["name"]
        self.assertEqual(name, "x" + "é" * 249 + "…")


class Limits(ReportCase):
    def test_a_long_life_keeps_its_ends_and_its_weak_store(self):
        report = self.report(self.crowd("long"))
        life, = report.data["lifetimes"]
        kinds = [event["kind"] for event in life["events"]]
        skipped = [event["skipped"] for event in life["events"] if "skipped" in event]
        self.assertEqual((kinds[0], kinds[-1]), ("alloc", "free"))
        self.assertIn("weak-store", kinds)
        self.assertEqual(max(stretch["highest"] for stretch in skipped), 5001)
        self.assertEqual(len(kinds) + report.omitted("middle"), life["event_count"])

    def test_a_very_busy_survivor_is_drawn_without_its_holders(self):
        report = self.report(self.crowd("busy"))
        life, = report.data["lifetimes"]
        self.assertEqual((life["event_count"], life["alive"]), (1_020_001, True))
        self.assertNotIn("holders", life)
        self.assertEqual(report.omitted("very busy"), 1)

    def test_a_crowded_trace_fits_and_says_what_is_left_out(self):
        report = self.report(self.crowd("stacks", "classes"), "--class", "Member")
        self.assertLess(report.path.stat().st_size, SIZE_LIMIT)
        data = report.data
        self.assertEqual(len(data["classes"]) + report.omitted("classes with"), 3001)
        self.assertEqual(len(data["lifetimes"]) + report.omitted("other objects"), 3600)
        self.assertEqual(report.omitted("asked for"), 100)
        self.assertGreater(report.omitted("classes with"), 0)
        self.assertGreater(report.omitted("backtraces"), 0)


class CommandLine(ReportCase):
    def test_the_default_output_and_stdout(self):
        trace = self.gallery()
        self.assertIn("report.html, with 2 findings", self.arctrace("report", trace).stderr)
        self.assertEqual(self.arctrace("report", "-o", "-", trace).stdout,
                         (self.work / "report.html").read_text())

    def test_an_object_is_added_by_id(self):
        trace = self.gallery()
        self.assertNotIn(150, [life["id"] for life in self.report(trace).data["lifetimes"]])
        self.assertEqual(self.report(trace, "@150").lifetime(150)["interest"], "requested")

    def test_a_mistake_leaves_an_earlier_report_alone(self):
        trace = self.gallery()
        earlier = self.write("report.html", "earlier")
        for arguments, message in [(["@1", "@99999"], "no object @99999"), (["Dog"], "'Dog'"),
                                   ([trace], "one trace"), (["-o", trace], "an input"),
                                   (["-o", "missing/report.html"], "cannot write")]:
            self.assertIn(message, self.arctrace("report", trace, *arguments, status=2).stderr)
        self.assertEqual(earlier.read_text(), "earlier")
        self.assertEqual(list(self.work.glob("report.html.*")), [])
