"""Debian's stripped GNUstep programs, on smaller inputs than `make bench` gives them."""

import plistlib
import zipfile

from harness import CONFIG, for_each

from .shim_case import ShimCase


class RealPrograms(ShimCase):
    def setUp(self):
        if not all(map(CONFIG.find_command, ("lsar", "unar", "plparse"))):
            self.skipTest("needs the Debian packages unar and gnustep-base-runtime")
        with zipfile.ZipFile(self.work / "files.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for i in range(100):
                archive.writestr(f"folder{i % 7}/file{i}.txt", f"line {i}\n" * 20)

    def assert_sound(self, trace, least_objects):
        self.assert_whole(trace)
        self.assertGreater(self.info(trace)["objects"], least_objects)
        self.arctrace("check", trace)

    def test_lsar_and_its_method_names(self):
        trace = self.trace_unharmed("lsar", "-j", "files.zip").path
        self.assert_sound(trace, 10000)
        births = [entry["events"][0] for entry in self.histories(trace, "XADStringPath")]
        self.assertEqual(len(births), 200)
        self.assertIn("-[XADZipParser parseWithCentralDirectoryAtOffset:zip64Offset:]",
                      {frame["function"] for frame in births[0]["backtrace"]})

    def test_unar(self):
        trace = self.trace_unharmed("unar", "-f", "-D", "-o", "out", "files.zip").path
        self.assertEqual((self.work / "out/folder1/file99.txt").read_text(), "line 99\n" * 20)
        self.assert_sound(trace, 5000)

    def test_plparse(self):
        self.write("entries.plist", plistlib.dumps({f"key{i}": [i, str(i)] for i in range(500)}))
        self.assert_sound(self.trace_unharmed("plparse", "entries.plist").path, 10000)

    @for_each(command=("lsar -j files.zip", "plparse entries.plist"))
    def test_no_backtrace_differs_from_libunwinds(self, command):
        with zipfile.ZipFile(self.work / "files.zip", "w") as archive:
            archive.writestr("folder/file.txt", "line\n")
        self.write("entries.plist", plistlib.dumps({"key": [1, "one"]}))
        run = self.trace(*command.split(), env={"ARCTRACE_VERIFY_STACKS": 1})
        self.assertRegex(run.stderr, r"verified \d{3,} backtraces .*: 0 differed\n")
