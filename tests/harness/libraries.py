"""Altered copies of the libraries that a test program loads.

As a script, it writes a copy of LIBRARY that is bound locally into FOLDER.
"""

import re
import struct
import subprocess
import sys
from pathlib import Path

ELF_MACHINE = struct.Struct("<18xH")
EM_AARCH64 = 183


def _jump(image: bytes, distance: int) -> bytes:
    """An instruction that jumps that far from its own start."""
    if ELF_MACHINE.unpack_from(image)[0] == EM_AARCH64:
        return struct.pack("<I", 0x14000000 | distance // 4 % (1 << 26))
    return struct.pack("<Bi", 0xE9, distance - 5)


def bound_locally(library: Path, only: dict[str, str] | None = None) -> bytes:
    """As if linked with -Bsymbolic-functions: the stub of each of its own functions jumps there.

    With `only`, just the stubs that it names are bound, each to the function that it gives. No hook
    then sees those calls, as if the callers had inlined them.
    """

    def output(*command: str) -> str:
        return subprocess.check_output([*command, library], text=True)

    functions = {name: int(address, 16) for address, name
                 in re.findall(r"^(\w+) T (\w+)", output("nm", "-D", "--defined-only"), re.M)}
    stubs = re.findall(r"^(\w+) <(\w+)@plt> \(File Offset: 0x(\w+)\):",
                       output("objdump", "-dF", "-j", ".plt", "-j", ".plt.got"), re.M)
    image = bytearray(library.read_bytes())
    for address, name, offset in stubs:
        target = only.get(name) if only else name
        if target in functions:
            jump = _jump(image, functions[target] - int(address, 16))
            image[int(offset, 16):int(offset, 16) + len(jump)] = jump
    return bytes(image)


def with_name_changed(library: Path, name: str) -> bytes:
    """As if a later version had renamed that method or ivar."""
    image = library.read_bytes()
    old = f"\0{name}\0".encode()
    assert old in image, f"{library} has no {name}"
    return image.replace(old, f"\0{name[:-1]}X\0".encode())


if __name__ == "__main__":
    source, folder = map(Path, sys.argv[1:])
    (folder / source.name).write_bytes(bound_locally(source))
