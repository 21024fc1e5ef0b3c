"""Plays the scenes of programs/lives.m under the shim."""

from harness import TestCase


class LivesTest(TestCase):
    def play(self, scenes, **options):
        return self.trace(self.build("programs/lives.m", arc=False), *scenes.split(), **options)
