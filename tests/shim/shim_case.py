"""What the shim's tests share."""

import re

from harness import ARCRT, GNUSTEP, LIBOBJC2, TestCase

PLATFORMS = (ARCRT, GNUSTEP, LIBOBJC2)


def without_addresses(text):
    """libobjc2 2.1 logs the address of each exception."""
    return re.sub(r"0x[0-9a-f]+", "ADDRESS", text)


class ShimCase(TestCase):
    def program(self, name, platform=ARCRT, level="-O2", flags=()):
        return self.build(f"programs/{name}", platform=platform, level=level, arc=False,
                          flags=["-fexceptions", "-fobjc-exceptions", *flags])

    def info(self, trace):
        return self.arctrace_json("info", trace)

    def histories(self, trace, class_name="Thing"):
        return self.arctrace_json("history", "--class", class_name, trace)["objects"]

    def count_things(self, trace):
        totals = self.arctrace_json("objects", "--class", "Thing", trace)
        return sum(entry["objects"] for entry in totals["classes"])

    def assert_whole(self, trace, things=None):
        info = self.info(trace)
        self.assertEqual((info["unexplained"], info["lost_events"], info["lock_thefts"]), (0, 0, 0),
                         info)
        if things is not None:
            self.assertEqual(self.count_things(trace), things)

    def trace_unharmed(self, *command, env=None, **options):
        """Traces a command that must print the same as it does untraced."""
        plain = self.execute(*command, env=env, **options)
        traced = self.trace(*command, env=env, **options)
        self.assertEqual((traced.stdout, without_addresses(traced.stderr)),
                         (plain.stdout, without_addresses(plain.stderr)))
        return traced
