"""Where the copy under test is, and which compilers to use. run-tests sets the variables."""

import os
import platform
import shutil
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Config:
    source_dir: Path  # the top of the source tree
    build_dir: Path  # the top of the build tree
    stage: Path  # the DESTDIR of the staged install; the next five are inside it
    bindir: Path
    libdir: Path
    includedir: Path
    datadir: Path
    mandir: Path
    has_runtime: bool
    cpu: str  # that the copy was built for: x86_64 or aarch64
    tools: str  # a folder of commands for that CPU, if it is not this machine's; or empty
    clang: str
    foundation_config: str  # gnustep-config of a Foundation built on libobjc2, or empty
    gnustep_config: str  # gnustep-config of a Base on GCC's libobjc, or empty for Debian's
    objfw_config: str  # objfw-config of an ObjFW, or empty
    swapped_libraries: str  # a folder whose libraries stand in for those of either, or empty

    @property
    def is_emulated(self) -> bool:
        return self.cpu != platform.machine()

    def find_command(self, name: str) -> str | None:
        """Debian's own, and not one of the same name that the developer has installed."""
        return shutil.which(name, path=os.pathsep.join(filter(None, [self.tools, os.defpath])))

    def real_path(self, path: str) -> Path:
        """Where this machine has the file that a program under test knows by that name."""
        in_sysroot = Path(os.environ.get("QEMU_LD_PREFIX", "") + path)
        return in_sysroot if in_sysroot.exists() else Path(path)

    @property
    def arctrace(self) -> Path:
        return self.bindir / "arctrace"

    @property
    def shim(self) -> Path:
        return self.libdir / "libarctrace.so"


def _from_environment() -> Config:
    def staged(name: str) -> Path:
        return Path(os.environ["TEST_STAGE"] + os.environ[name])

    return Config(
        source_dir=Path(__file__).resolve().parents[2],
        build_dir=Path(os.environ["TEST_BUILD_DIR"]),
        stage=Path(os.environ["TEST_STAGE"]),
        bindir=staged("TEST_BINDIR"),
        libdir=staged("TEST_LIBDIR"),
        includedir=staged("TEST_INCLUDEDIR"),
        datadir=staged("TEST_DATADIR"),
        mandir=staged("TEST_MANDIR"),
        has_runtime=os.environ["TEST_RUNTIME"] == "yes",
        cpu=os.environ["TEST_CPU"],
        tools=os.environ["TEST_TOOLS"],
        clang=os.environ["CLANG"],
        foundation_config=os.environ.get("FOUNDATION_CONFIG", ""),
        gnustep_config=os.environ.get("GCC_FOUNDATION_CONFIG", ""),
        objfw_config=os.environ.get("OBJFW_CONFIG", ""),
        swapped_libraries=os.environ.get("SWAPPED_LIBRARIES", ""),
    )


CONFIG = _from_environment()
