// Jansson, for text that may not be UTF-8 and for lists too long to hold in memory.
#ifndef ARCTRACE_VIEWER_SUPPORT_JSON_H
#define ARCTRACE_VIEWER_SUPPORT_JSON_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

// Use this rather than json_string() or json_pack("s"). Invalid bytes become U+FFFD, and NULL null.
json_t *json_text(const char *text);
json_t *json_count(uint64_t count);
// A string such as "0x7f00", since JSON numbers lose bits. 0 becomes null.
json_t *json_address(uint64_t address);

// Writes the value on one line, and releases it.
void json_print_line(FILE *out, json_t *value);

enum { JSON_STREAM_MAX_DEPTH = 16 };

// A document that is written as it is made, a member to a line. Start from {.out = FILE}. A key is
// NULL for the document itself and inside an array.
struct json_stream {
    FILE *out;
    unsigned depth;
    bool has_members;                    // the innermost open container has
    char closers[JSON_STREAM_MAX_DEPTH]; // '}' or ']' for each open container
};

void json_stream_open_object(struct json_stream *stream, const char *key);
void json_stream_open_array(struct json_stream *stream, const char *key);
void json_stream_close(struct json_stream *stream);
// These release the value. The second adds each member of an object to the one that is open.
void json_stream_put(struct json_stream *stream, const char *key, json_t *value);
void json_stream_merge(struct json_stream *stream, json_t *object);

#endif
