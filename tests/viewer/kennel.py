"""What the viewer's tests share: programs/kennel.m, and ways to look at its events."""

import json
from pathlib import Path

from harness import TestCase

SOURCE = Path(__file__).with_name("programs") / "kennel.m"


def line_of(comment, source=SOURCE):
    lines = source.read_text().splitlines()
    return next(n for n, line in enumerate(lines, 1) if line.endswith(f"// {comment}"))


def places(event):
    return [(frame["function"], frame["line"]) for frame in event["backtrace"]]


class KennelCase(TestCase):
    def kennel_trace(self, **options):
        return self.trace(self.build(SOURCE, **options)).path

    def events(self, trace, *options):
        listing = self.arctrace("events", "--format", "json", trace, *options).stdout
        return [json.loads(line) for line in listing.splitlines()]

    def site_of_bone(self, trace, *options):
        site = self.events(trace, "--kind=alloc", "--class=Bone", *options)[0]["site"]
        return site["function"], site["line"]

    def assert_refused(self, *arguments, saying):
        done = self.arctrace(*arguments, status=2)
        self.assertEqual(done.stdout, "")
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        self.assertIn(saying, done.stderr)
