#include "viewer/support/json.h"

#include "viewer/support/memory.h"
#include "viewer/support/text.h"

#include <assert.h>
#include <inttypes.h>
#include <string.h>

// ASCII alone, so that no control character of Unicode's reaches a terminal.
enum { DUMP_FLAGS = JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(15) };

enum { ASCII_DEL = 0x7f, INDENT_WIDTH = 2 };

static const char replacement_character[] = "\xef\xbf\xbd"; // U+FFFD

json_t *json_text(const char *text) {
    if (!text)
        return json_null();
    json_t *valid = json_string(text);
    if (valid)
        return valid;
    struct text_builder builder;
    FILE *out = text_builder_open(&builder);
    while (*text) {
        uint32_t code_point;
        size_t size = utf8_decode(text, &code_point);
        if (size)
            fwrite(text, 1, size, out);
        else
            fputs(replacement_character, out);
        text += size ? size : 1;
    }
    char *repaired = text_builder_close(&builder);
    valid = json_string(repaired);
    free(repaired);
    return valid;
}

json_t *json_count(uint64_t count) {
    return json_integer(count > INT64_MAX ? INT64_MAX : (json_int_t)count);
}

json_t *json_address(uint64_t address) {
    return address ? json_sprintf("0x%" PRIx64, address) : json_null();
}

// Jansson leaves DEL as it is. It can only be inside a string, where an escape means the same.
static int write_piece(const char *piece, size_t size, void *out) {
    for (const char *end = piece + size; piece < end; piece++) {
        if (*piece == ASCII_DEL)
            fputs("\\u007F", out);
        else
            putc_unlocked(*piece, (FILE *)out);
    }
    return 0;
}

static void write_and_release(FILE *out, json_t *value) {
    if (!value || json_dump_callback(value, write_piece, out, DUMP_FLAGS) != 0)
        die_out_of_memory();
    json_decref(value);
}

void json_print_line(FILE *out, json_t *value) {
    write_and_release(out, value);
    fputc('\n', out);
}

static void start_line(const struct json_stream *stream) {
    fprintf(stream->out, "\n%*s", (int)stream->depth * INDENT_WIDTH, "");
}

static void start_member(struct json_stream *stream, const char *key) {
    if (stream->has_members)
        fputc(',', stream->out);
    if (stream->depth)
        start_line(stream);
    if (key) {
        write_and_release(stream->out, json_text(key));
        fputs(": ", stream->out);
    }
    stream->has_members = true;
}

static void open_container(struct json_stream *stream, const char *key, const char *brackets) {
    assert(stream->depth < sizeof stream->closers);
    start_member(stream, key);
    fputc(brackets[0], stream->out);
    stream->closers[stream->depth++] = brackets[1];
    stream->has_members = false;
}

void json_stream_open_object(struct json_stream *stream, const char *key) {
    open_container(stream, key, "{}");
}

void json_stream_open_array(struct json_stream *stream, const char *key) {
    open_container(stream, key, "[]");
}

void json_stream_close(struct json_stream *stream) {
    assert(stream->depth > 0);
    stream->depth--;
    if (stream->has_members)
        start_line(stream);
    fputc(stream->closers[stream->depth], stream->out);
    stream->has_members = stream->depth > 0;
    if (!stream->depth)
        fputc('\n', stream->out);
}

void json_stream_put(struct json_stream *stream, const char *key, json_t *value) {
    start_member(stream, key);
    write_and_release(stream->out, value);
}

void json_stream_merge(struct json_stream *stream, json_t *object) {
    const char *key;
    json_t *value;
    json_object_foreach(object, key, value) {
        json_stream_put(stream, key, json_incref(value));
    }
    json_decref(object);
}
