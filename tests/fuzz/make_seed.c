// make_seed TRACE >SEED: a real trace in the form of chunks.h.
#include "tests/fuzz/chunks.h"
#include "viewer/trace/internal.h"

#include <stdio.h>

static void write_chunks(const struct trace *trace, const block_array *blocks, unsigned tag) {
    static uint8_t payload[TRACE_MAX_BLOCK_SIZE];
    for (const struct block *block = blocks->items; block < blocks->items + blocks->count;
         block++) {
        uint16_t size = block->size < UINT16_MAX ? (uint16_t)block->size : UINT16_MAX;
        trace_read_block(trace, block, payload);
        putchar((int)(tag | (block->lane & CHUNK_LANE_MASK)));
        fwrite(&size, sizeof size, 1, stdout);
        fwrite(payload, 1, size, stdout);
    }
}

int main(int argc, char **argv) {
    struct error error = {"usage: make_seed TRACE >SEED"};
    struct trace *trace = argc == 2 ? trace_open(argv[1], &error) : NULL;
    if (!trace)
        die("%s", error.message);
    putchar((int)trace_header(trace)->flags);
    putchar((int)trace_header(trace)->ending);
    write_chunks(trace, &trace->index.tables, CHUNK_IS_TABLES);
    write_chunks(trace, &trace->index.events, 0);
    trace_close(trace);
    return 0;
}
