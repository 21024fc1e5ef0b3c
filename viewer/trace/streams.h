// Splits a block's events into streams that compress well, and joins them again.
//
// A program does the same things again and again, to other objects and at other times. So what
// repeats goes in one stream, the times in another, and in a third the addresses, each as the
// difference from one that is likely to be near. No event is decoded in full, since this must keep
// up with a program that does nothing but make them.
#ifndef ARCTRACE_VIEWER_TRACE_STREAMS_H
#define ARCTRACE_VIEWER_TRACE_STREAMS_H

#include "format/compact.h"

#include <stdbool.h>

// Positions are checked between events, and not within one. So a stream and a payload each need
// this many bytes past their end, which is more than any event can take of them.
enum { STREAMS_SLACK = 256 };

struct streams {
    uint8_t *bytes[TRACE_STREAM_COUNT];
    size_t sizes[TRACE_STREAM_COUNT];
    size_t capacity; // of each, without the slack
};

void streams_init(struct streams *streams, size_t capacity);
void streams_release(struct streams *streams);

// Returns false if the streams have no room, or an event is not as the encoder writes them.
bool streams_split(struct streams *streams, const uint8_t *payload, size_t size);
// Returns false unless the streams, all used up, make exactly `size` bytes.
bool streams_join(const struct streams *streams, uint8_t *payload, size_t size);

#endif
