"""Either processor's viewer reads the other's code and traces."""

import re
import shutil
from pathlib import Path

from harness import CONFIG, TestCase, for_each

HERE = Path(__file__).parent


class Code(TestCase):
    @for_each(linking=("-z lazy", "-z force-bti -z pac-plt", "-z now --no-relax --pack-dyn-relocs=relr"))
    def test_aarch64_idioms(self, linking):
        if not shutil.which("ld.lld"):
            self.skipTest("needs ld.lld")
        source = HERE / "programs/aarch64.s"
        self.execute(CONFIG.clang, "--target=aarch64-linux-gnu", "-c", source, "-o", "idioms.o")
        self.execute("ld.lld", "-shared", *linking.split(), "idioms.o", "-o", "idioms.so")
        expected = [name or f"  {action}" for name, action in
                    re.findall(r"^\tfunction (\S+)$|//> (.*)$", source.read_text(), re.MULTILINE)]
        listed = self.execute(CONFIG.build_dir / "tests/viewer/list_actions", "idioms.so")
        self.assertEqual(listed.stdout.splitlines(), expected)
