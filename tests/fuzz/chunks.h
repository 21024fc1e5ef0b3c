// The compact form in which the fuzzer mutates a trace. A file is mostly padding and checksums,
// which would waste nearly every mutation.
//
// An input is two bytes of header flags, and then chunks: a tag, a 16-bit size, and that many
// bytes.
#ifndef ARCTRACE_TESTS_FUZZ_CHUNKS_H
#define ARCTRACE_TESTS_FUZZ_CHUNKS_H

enum {
    CHUNKS_START = 2,
    CHUNK_HEAD_SIZE = 3,
};

enum chunk_tag {
    CHUNK_LANE_MASK = 7,
    CHUNK_IS_TABLES = 1 << 3,
    CHUNK_FOLLOWS_LOSS = 1 << 4,
    CHUNK_IS_FULL = 1 << 5,
    CHUNK_STARTS_LATE = 1 << 6,
};

#endif
