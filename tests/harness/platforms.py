"""Compiles test programs for each combination of compiler, runtime and Foundation."""

import enum
import fcntl
import functools
import hashlib
import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from unittest import SkipTest

from .config import CONFIG
from .process import run

LEVELS = ("-O0", "-O2")


class Platform(enum.Enum):
    ARCRT = "arcrt"  # clang, on our runtime and its NSObject
    GNUSTEP = "gnustep"  # gcc, on GNUstep Base and GCC's libobjc; never ARC
    LIBOBJC2 = "libobjc2"  # clang, on the Foundation that FOUNDATION_CONFIG names
    DROPIN = "dropin"  # the same binary as LIBOBJC2, run on our runtime
    OBJFW = "objfw"  # clang, on the ObjFW that OBJFW_CONFIG names

    def __str__(self) -> str:
        return self.value


ARCRT, GNUSTEP, LIBOBJC2, DROPIN, OBJFW = Platform


@dataclass(frozen=True)
class Program:
    """A built file, and the environment that it needs to run."""

    path: Path
    env: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return str(self.path)

    def __fspath__(self) -> str:
        return str(self.path)


@dataclass(frozen=True)
class Toolchain:
    compiler: str
    cflags: list[str]
    libs: list[str]


def arcrt_pkg_config(option: str) -> list[str]:
    return shlex.split(run(["pkg-config", option, "arcrt"], env={
        "PKG_CONFIG_LIBDIR": CONFIG.libdir / "pkgconfig",
        "PKG_CONFIG_PATH": "",
        "PKG_CONFIG_SYSROOT_DIR": CONFIG.stage,
        "PKG_CONFIG_ALLOW_SYSTEM_CFLAGS": 1,
        "PKG_CONFIG_ALLOW_SYSTEM_LIBS": 1,
    }).stdout)


def _gnustep_toolchain(compiler: str, config: str, *cflags: str) -> Toolchain:
    def ask(option: str) -> list[str]:
        return [flag for flag in run([config, option]).stdout.split()
                if flag not in ("-MMD", "-MP")]

    return Toolchain(compiler, [*ask("--objc-flags"), *cflags],
                     # This spares the linker a search of all the libraries that Base needs.
                     ["-Wl,--allow-shlib-undefined", *ask("--base-libs")])


def _objfw_toolchain() -> Toolchain:
    if not CONFIG.objfw_config:
        raise SkipTest("set OBJFW_CONFIG to the objfw-config of ObjFW 1.4 or later")

    def ask(*options: str) -> list[str]:
        return run([CONFIG.objfw_config, *options]).stdout.split()

    return Toolchain(ask("--objc")[0], [*ask("--cppflags", "--objcflags"), "-DWITH_OBJFW"],
                     ask("--libs"))


@functools.cache
def toolchain(platform: Platform) -> Toolchain:
    """Skips the calling test if this machine or this build lacks the platform."""
    if platform in (ARCRT, DROPIN) and not CONFIG.has_runtime:
        raise SkipTest("configured with --disable-runtime")
    if platform is ARCRT:
        return Toolchain(CONFIG.clang, [*arcrt_pkg_config("--cflags"), "-fexceptions"],
                         [f"-Wl,-rpath,{CONFIG.libdir}", *arcrt_pkg_config("--libs")])
    if platform is GNUSTEP:
        config = CONFIG.gnustep_config or CONFIG.find_command("gnustep-config")
        if not config:
            raise SkipTest("needs the Debian packages gobjc and libgnustep-base-dev")
        return _gnustep_toolchain("gcc", config, "-std=gnu11")
    if platform is OBJFW:
        return _objfw_toolchain()
    if not CONFIG.foundation_config:
        raise SkipTest("set FOUNDATION_CONFIG to the gnustep-config of a Foundation on libobjc2")
    return _gnustep_toolchain(CONFIG.clang, CONFIG.foundation_config, "-DWITH_FOUNDATION")


def base_has_weak_references() -> bool:
    """Whether the Base on GCC's libobjc is 1.31 or later."""
    tools = toolchain(GNUSTEP)
    macros = run([tools.compiler, *tools.cflags, "-E", "-dM", "-include", "GNUstepBase/GSConfig.h",
                  "-x", "objective-c", os.devnull]).stdout
    return int(macros.split("GNUSTEP_BASE_MINOR_VERSION ")[1].split()[0]) >= 31


def _dropin_folder() -> str:
    # Implementations of pkg-config differ on whether a variable gets the sysroot.
    folder = arcrt_pkg_config("--variable=dropindir")[0].removeprefix(str(CONFIG.stage))
    return f"{CONFIG.stage}{folder}"


def _environment_for(platform: Platform) -> dict[str, str]:
    """A Foundation in a private prefix is loaded from the folders that it was linked from."""
    if platform is ARCRT:
        return {}
    folders = [_dropin_folder() if platform is DROPIN else "", CONFIG.swapped_libraries,
               *(flag[2:] for flag in toolchain(platform).libs if flag.startswith("-L"))]
    return {"LD_LIBRARY_PATH": ":".join(filter(None, folders))}


def _build_once(command: list[str], inputs: Sequence[Path], name: str) -> Path:
    """Runs a compiler command once in a test run, however many workers ask for its output."""
    digest = hashlib.sha256("\0".join(command).encode())
    for path in inputs:
        digest.update(path.read_bytes())
    folder = Path(os.environ["TEST_CACHE_DIR"]) / digest.hexdigest()[:16]
    folder.mkdir(exist_ok=True)
    output = folder / name
    with open(folder / "lock", "wb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not output.exists():
            run([*command, "-o", output], cwd=folder)
    return output


@functools.cache
def _require_sanitizer(compiler: str, flag: str) -> None:
    """Skips the calling test if the compiler's sanitizer libraries, a package apart, are missing."""
    link = run([compiler, flag, "-###", "-x", "c", os.devnull], status=None).stderr
    missing = [path for path in re.findall(r'"([^"]*/libclang_rt\.[^"/]*\.a)"', link)
               if not os.path.exists(path)]
    if missing:
        raise SkipTest(f"{compiler} {flag} needs {missing[0]}, from Debian's libclang-rt-*-dev")


def build(sources: Sequence[Path], *, platform: Platform = ARCRT, level: str = "-O0",
          arc: bool = True, flags: Sequence[object] = (), name: str = "") -> Program:
    """Builds a program, or with "-c" or "-shared" among the flags an object file or a library.

    The result is shared with other tests: copy it before changing it.
    """
    tools = toolchain(platform)
    for flag in map(str, flags):
        if flag.startswith("-fsanitize="):
            _require_sanitizer(tools.compiler, flag)
    command = [tools.compiler, *tools.cflags, level, "-g", "-pthread", f"-I{CONFIG.includedir}",
               f"-I{CONFIG.source_dir / 'tests/cases'}"]
    if arc and platform is not GNUSTEP:
        command.append("-fobjc-arc")
    command += [str(word) for word in (*sources, *flags)]
    suffix = ".o" if "-c" in flags else ".so" if "-shared" in flags else ""
    if suffix != ".o":
        command += tools.libs
    path = _build_once(command, sources, name or sources[0].stem + suffix)
    return Program(path, _environment_for(platform))
