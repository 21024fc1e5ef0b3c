"""A seed in which only timers keep three objects. A real run loop's heap is too large."""

import struct

MODULE, FRAME, STACK, CLASS, THREAD = range(2, 7)
SNAPSHOT, HOLDER, SNAPSHOT_END, ROOTS = range(8, 12)
EVENT = 0x80
ALLOC, RETAIN, RELEASE = 1, 3, 4
STRONG_IVAR, GLOBAL = 0, 9
REGISTRATION = 1 << 8


def encode(part):
    if isinstance(part, str):
        return encode(len(part)) + part.encode()
    return bytes([part]) if part < 0x80 else bytes([part & 0x7F | 0x80]) + encode(part >> 7)


def chunk(tag, *parts):
    body = b"".join(map(encode, parts))
    return struct.pack("<BH", tag, len(body)) + body


def timer_seed():
    """The parts of records are in format/records.h, and those of events in chunks.c."""
    timer_class, screen_class = 1, 2
    in_program, in_library = 2, 3  # stacks
    chunks = [
        bytes([0, 8, 1, 0, 0]),  # a program that had zombies on, and exited
        chunk(MODULE, 0, 0x1000, 0x2000, 1, "/app", ""),
        chunk(MODULE, 0, 0x2000, 0x3000, 2, "/libgnustep-base.so", ""),
        chunk(FRAME, 1, 0x1008, 0x1000, 0, "main"),
        chunk(FRAME, 1, 0x1108, 0x1100, 0, "-[Screen start]"),
        chunk(FRAME, 2, 0x2008, 0x2000, 0, "+[NSTimer timerWithTarget:]"),
        *(chunk(STACK, caller, caller + 1) for caller in range(3)),
        chunk(CLASS, 0, 16, 0, "NSTimer", 1, 8, 1, "_target", "@", 2),
        chunk(CLASS, 0, 8, 0, "Screen", 0, 1),
        chunk(THREAD, 1, "app"),
        chunk(SNAPSHOT, 100, 100, 0, 1, 0, 0, 0),
    ]
    for timer in (0x10000, 0x20000, 0x30000):
        screen = timer + 0x100
        chunks += [
            chunk(EVENT, ALLOC, screen, screen_class, 1, in_program),
            chunk(EVENT, ALLOC, timer, timer_class, 1, in_library),
            chunk(EVENT, RETAIN, screen, screen_class, 2, in_library),
            chunk(EVENT, RELEASE, screen, screen_class, 1, in_program),
            chunk(HOLDER, screen, screen_class, 1, 0, 0, 0, 8, in_program),
            chunk(HOLDER, timer, timer_class, 1, REGISTRATION, 0, 1, STRONG_IVAR, 8, screen, 16,
                  in_library),
            chunk(ROOTS, 0, 1, GLOBAL, 0x2800 + (timer >> 13), timer),
        ]
    return b"".join([*chunks, chunk(SNAPSHOT_END, 1)])
