"""Runs a command in a clean environment, and leaves nothing of it behind on a timeout."""

import os
import re
import shlex
import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .config import CONFIG

Result = subprocess.CompletedProcess[str]
Environment = Mapping[str, object]

TIMEOUT_SECONDS = 120

# Settings of the developer's shell, or of the make that runs us, that would change what a test sees.
_HIDDEN_PREFIXES = ("ARCTRACE_", "OBJC_", "NSZombie", "NO_COLOR", "LD_PRELOAD", "DEBUGINFOD_",
                    "MAKE", "MFLAGS")

# For a command that is to have nothing of ours in its environment but what qemu needs to run it.
BARE_ENVIRONMENT = {name: value for name, value in os.environ.items() if name.startswith("QEMU_")}

# Under emulation, this machine's own tools cannot load the shim, and say so.
_FOREIGN_PRELOAD = re.compile(r"^ERROR: ld\.so: object '.*' from LD_PRELOAD cannot be .*\n", re.M)


def _environment(extra: Environment) -> dict[str, str]:
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(_HIDDEN_PREFIXES)}
    return inherited | {name: str(value) for name, value in extra.items()}


def run(command: Sequence[object], *, cwd: Path | None = None, env: Environment | None = None,
        stdin: str = "", status: int | None = 0, timeout: float = TIMEOUT_SECONDS,
        **popen_options: Any) -> Result:
    """Fails the test unless the command ends with `status` (-N for signal N, None for any)."""
    words = [str(word) for word in command]
    with subprocess.Popen(words, cwd=cwd, env=_environment(env or {}), stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8",
                          errors="replace", start_new_session=True, **popen_options) as child:
        try:
            stdout, stderr = child.communicate(stdin, timeout)
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)
            raise AssertionError(f"{shlex.join(words)} ran for over {timeout} s") from None
    if CONFIG.is_emulated:
        stderr = _FOREIGN_PRELOAD.sub("", stderr)
    if status is not None and child.returncode != status:
        raise AssertionError(f"{shlex.join(words)}\nended with {child.returncode}, not {status}\n"
                             f"--- stdout\n{stdout[-3000:]}\n--- stderr\n{stderr[-3000:]}")
    return Result(words, child.returncode, stdout, stderr)
