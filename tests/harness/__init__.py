"""What the integration tests share. CONTRIBUTING.md shows how to write and run one."""

from .config import CONFIG
from .platforms import ARCRT, DROPIN, GNUSTEP, LEVELS, LIBOBJC2, OBJFW, Platform, Program
from .testcase import REQUESTS_NEED_KERNEL, Recording, TestCase, for_each, not_emulated

__all__ = ["ARCRT", "CONFIG", "DROPIN", "GNUSTEP", "LEVELS", "LIBOBJC2", "OBJFW", "Platform",
           "Program", "REQUESTS_NEED_KERNEL", "Recording", "TestCase", "for_each", "not_emulated"]
