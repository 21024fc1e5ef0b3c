"""What the reports of `arctrace check` look like."""

import json
import re
import shlex
import shutil
from urllib.parse import unquote
from xml.etree import ElementTree

from harness import for_each

from .bugs import SOURCE, BugsTestCase


def line_of(text):
    return next(number for number, line in enumerate(SOURCE.read_text().splitlines(), 1)
                if text in line)


def build_places(case):
    return case.build("programs/places.m", flags=["-fdebug-compilation-dir=."])


class Text(BugsTestCase):
    def test_reads_like_a_compiler_error(self):
        text = self.arctrace("check", self.bugs("listener", "listener"), status=1).stdout
        self.assertRegex(text, r"\A\S*bugs\.m:\d+: error: .*Listener.* \(2 times\) "
                               r"\[early-release\]\n +\d+ \| +Listener \*listener = ")
        for source in ("node.delegate = listener;", 'printf("%s %s\\n", bug, '):
            line = line_of(source)
            self.assertRegex(text, rf"bugs\.m:{line}: note: .* \(in (open_connection|commit)\)\n"
                                   rf" +{line} \| +{re.escape(source)}")
        self.assertIn("\n  hint: ", text)
        self.assertRegex(text, r"\n1 error in \d+ events\.\n\Z")
        self.assertNotIn("\x1b", text)

    def test_the_next_command_works_as_printed(self):
        trace = shutil.move(self.bugs("listener"), self.work / "it's here.arctrace")
        text = self.arctrace("check", trace, status=1).stdout
        command = shlex.split(re.search(r"^  next: arctrace (.*)$", text, re.M)[1])
        self.assertIn("Listener", self.arctrace(*command).stdout)

    def test_a_cycle_shows_its_path(self):
        self.assertIn("Node._next -> Node", self.arctrace("check", self.bugs("cycle")).stdout)

    def test_backtrace(self):
        text = self.arctrace("check", "--backtrace", self.bugs("listener"), status=1).stdout
        self.assertRegex(text, r"#\d+ +open_connection at .*\n +#\d+ +commit at ")

    def test_the_log_has_the_findings_when_a_file_has_the_report(self):
        done = self.arctrace("check", "--format=sarif", "-o", "out", self.bugs("timer"), status=1)
        self.assertEqual(done.stdout, "")
        self.assertIn(": error: ", done.stderr)
        self.assertEqual(json.loads((self.work / "out").read_text())["version"], "2.1.0")

    def test_a_trace_is_never_overwritten(self):
        trace = self.bugs("none")
        before = trace.read_bytes()
        self.refusal("check", "-o", trace, trace.parent)
        self.assertEqual(trace.read_bytes(), before)


class Json(BugsTestCase):
    def test_a_finding(self):
        [finding] = self.arctrace_json("check", self.bugs("listener"), status=1)["findings"]
        self.assertLessEqual({"kind": "early-release", "level": "error", "class": "Listener",
                              "occurrences": 1, "suspects": []}.items(), finding.items())
        self.assertRegex(finding["fingerprint"], r"\A[0-9a-f]{16}\Z")
        self.assertLessEqual({"function": "open_connection", "file": str(SOURCE),
                              "module": "bugs"}.items(), finding["blame"].items())
        self.assertEqual(finding["story"][0]["frame"]["line"], line_of("[Listener new]"))


class Sarif(BugsTestCase):
    def sarif(self, *arguments, status):
        [run] = json.loads(self.arctrace("check", "--format=sarif", *arguments,
                                         status=status).stdout)["runs"]
        return run

    def test_results_point_into_the_checkout(self):
        source = self.write("my src/bügs.m", SOURCE.read_text())
        run = self.sarif(self.trace(self.build(source), "listener", "cycle").path, status=1)
        self.assertEqual([(r["ruleId"], r["level"]) for r in run["results"]],
                         [("early-release", "error"), ("retain-cycle", "warning")])
        for result in run["results"]:
            self.assertEqual(run["tool"]["driver"]["rules"][result["ruleIndex"]]["id"],
                             result["ruleId"])
            artifact = result["locations"][0]["physicalLocation"]["artifactLocation"]
            self.assertEqual(artifact["uri"], "my%20src/b%C3%BCgs.m")
            base = run["originalUriBaseIds"][artifact["uriBaseId"]]["uri"]
            self.assertEqual(unquote(base + artifact["uri"]), f"file://{source}")
        steps = run["results"][0]["codeFlows"][0]["threadFlows"][0]["locations"]
        self.assertEqual(steps[0]["location"]["physicalLocation"]["region"]["startLine"],
                         line_of("[Listener new]"))

    def test_rules_have_what_github_requires(self):
        for rule in self.sarif(self.bugs("none"), status=0)["tool"]["driver"]["rules"]:
            for key in ("shortDescription", "fullDescription", "help"):
                self.assertIn(len(rule[key]["text"]), range(1, 1025), rule)

    def test_a_result_with_no_place_is_put_in_the_executable(self):
        self.execute("strip", "--strip-debug", "-o", "bare", build_places(self))
        trace = self.trace(self.work / "bare", "p").path
        report = self.arctrace_json("check", "--expect-freed=Made", trace, status=1)
        self.assertIsNone(report["findings"][0]["blame"])
        [result] = self.sarif("--expect-freed=Made", trace, status=1)["results"]
        self.assertEqual(result["locations"][0]["physicalLocation"],
                         {"artifactLocation": {"uri": "bare", "uriBaseId": "SRCROOT"},
                          "region": {"startLine": 1}})

    def test_only_the_programs_relative_files_are_in_the_checkout(self):
        program = build_places(self)
        [result] = self.sarif("--own=src", self.trace(program, "a").path, status=0)["results"]
        own, vendored, *system = [frame["location"]["physicalLocation"]["artifactLocation"]
                                  for frame in result["stacks"][0]["frames"]
                                  if not frame["module"].startswith("libarcrt")]
        self.assertEqual(own, {"uri": "src/one.m", "uriBaseId": "SRCROOT"})
        self.assertEqual(vendored, {"uri": program.path.as_uri()})
        self.assertTrue(system)
        for artifact in system:
            self.assertEqual(list(artifact), ["uri"])
            self.assertRegex(artifact["uri"], r"\Afile:///")

    def test_a_clean_run_has_an_empty_list(self):
        self.assertEqual(self.sarif(self.bugs("none"), status=0)["results"], [])

    def test_baseline_and_suppressions(self):
        self.arctrace("check", "--format=json", "-o", "known", self.bugs("timer"), status=1)
        self.write("supp", "retain-cycle:*")
        run = self.sarif("--baseline=known", "--suppressions=supp",
                         self.bugs("timer", "listener", "cycle"), status=1)
        self.assertEqual([r["baselineState"] for r in run["results"]], ["unchanged", "new"])


class Junit(BugsTestCase):
    def suite(self, *arguments, status):
        done = self.arctrace("check", "--format=junit", *arguments, status=status)
        [suite] = ElementTree.fromstring(done.stdout)
        for attribute, path in [("tests", "testcase"), ("failures", "testcase/failure"),
                                ("skipped", "testcase/skipped")]:
            self.assertEqual(int(suite.get(attribute)), len(suite.findall(path)))
        return suite

    def test_each_standing(self):
        self.write("supp", "early-release:Listener")
        suite = self.suite("--suppressions=supp", self.bugs("timer", "listener", "cycle"), status=1)
        self.assertEqual({case.get("name"): case[0].tag for case in suite.findall("testcase[@file]")},
                         {"Timer in start_timer": "failure",
                          "Listener in open_connection": "skipped",
                          "Node in make_cycle": "system-out"})
        self.assertIn('// "<&>" must stay text', suite.find("testcase/failure").text)

    @for_each(order=("abc", "cba"))
    def test_names_are_unique_in_any_order_of_discovery(self, order):
        suite = self.suite(self.trace(build_places(self), order).path, status=0)
        self.assertEqual({case.get("line"): case.get("name")
                          for case in suite.findall("testcase[@file]")},
                         {"10": "Node in leak [one.m]", "20": "Node in leak (2)",
                          "30": "Node in leak [two.m]"})

    def test_crashes_of_traces_with_one_name(self):
        trace = self.trace(self.build("programs/endings.m"), "crash", status=-11,
                           env={"ARCTRACE_SIGNALS": "1"}).path
        names = ["a/app.arctrace", "b/app.arctrace", "b/tool.arctrace"]
        for name in names:
            self.write(name, trace.read_bytes())
        cases = self.suite("a", "b", status=0).findall("testcase[error]")
        self.assertEqual([case.get("name") for case in cases], [*names[:2], "tool.arctrace"])

    def test_a_clean_run_has_a_passing_case_for_each_kind(self):
        suite = self.suite(self.bugs("none"), status=0)
        self.assertEqual((suite.get("tests"), suite.get("failures")), ("15", "0"))

    def test_any_bytes_in_the_source_stay_text(self):
        source = self.write('a"<b.m', SOURCE.read_bytes().replace(b"must stay",
                                                                  b"\x1b[2J\xff\xef\xbf\xbf]]>"))
        suite = self.suite(self.trace(self.build(source), "timer").path, status=1)
        self.assertEqual(suite.find("testcase").get("file"), 'a"<b.m')
        self.assertIn("\\x1b[2J\\xff\ufffd]]>", suite.find("testcase/failure").text)
