// Makes trace files for unit tests, with no program and no shim.
#ifndef ARCTRACE_TESTS_VIEWER_TRACE_BUILDER_H
#define ARCTRACE_TESTS_VIEWER_TRACE_BUILDER_H

#include "format/event_codec.h"
#include "viewer/pack/writer.h"
#include "viewer/trace/trace.h"

enum { BUILDER_LANES = 8 };

struct built_block {
    struct trace_block header;
    uint8_t payload[TRACE_MIN_BLOCK_SIZE - sizeof(struct trace_block)];
};

// A test may change `header`, `records` and `blocks` before it writes the file.
struct trace_builder {
    struct trace_header header;
    byte_array records;
    ARRAY(struct built_block) blocks; // of events, in the order in which they were begun
    struct trace_counts counts;
    uint64_t time;
    struct built_lane {
        size_t block; // its newest, plus 1
        struct trace_codec codec;
    } lanes[BUILDER_LANES];
};

// The trace of a program that exited, on a runtime with every feature. A tick is a nanosecond.
struct trace_builder *builder_open(void);
void builder_close(struct trace_builder *builder);

// Each returns the new id.
uint32_t builder_string(struct trace_builder *builder, const char *text);
uint32_t builder_module(struct trace_builder *builder, const char *path, uint32_t flags);
uint32_t builder_frame(struct trace_builder *builder, uint32_t module, const char *function);
uint32_t builder_stack(struct trace_builder *builder, uint32_t caller, uint32_t frame);
uint32_t builder_class(struct trace_builder *builder, const struct trace_class *class);

// Thread N, from 1, has lane N - 1. An event whose time is 0 comes a tick after the one before.
void builder_event(struct trace_builder *builder, uint32_t thread, struct trace_event event);

void builder_write(const struct trace_builder *builder, FILE *out, bool is_packed);
// Opens what has been built so far, through a file that is already deleted.
struct trace *builder_trace(const struct trace_builder *builder);
// The same for any bytes. Returns NULL if they do not open.
struct trace *trace_from_bytes(const void *bytes, size_t size, struct error *error);

#endif
