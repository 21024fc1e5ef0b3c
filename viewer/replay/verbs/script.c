#include "viewer/replay/verbs/script.h"

#include "format/numbers.h"
#include "viewer/replay/verbs/interpreter.h"
#include "viewer/support/text_file.h"

#include <string.h>

enum { MOST_SCRIPT_DEPTH = 16 };

struct script {
    const char *name;
    size_t line; // the last that was read
    bool reports;
    bool stops_at_failure;
    bool has_failed;
};

static bool goes_on(const struct session *session, const struct script *script) {
    return !session->has_quit && !(script->has_failed && script->stops_at_failure);
}

// Puts the file and line before the error, unless an inner script has done so.
static void fail(struct session *session, struct script *script) {
    script->has_failed = true;
    if (!session->is_error_placed) {
        struct error cause = session->error;
        error_set(&session->error, "%s:%zu: %s", script->name, script->line, cause.message);
    }
    session->is_error_placed = true;
    if (script->reports)
        notice("%s", session->error.message);
}

static void run_text(struct session *session, struct script *script, char *text) {
    while (text && *text && goes_on(session, script)) {
        script->line++;
        if (!interpret_scripted_line(session, strsep(&text, "\n")))
            fail(session, script);
    }
}

bool script_run_file(struct session *session, const char *path) {
    if (session->script_depth == MOST_SCRIPT_DEPTH)
        return error_set(&session->error, "scripts are nested more than %d deep",
                         MOST_SCRIPT_DEPTH);
    char *text = text_file_read(path, &session->error);
    if (!text)
        return false;
    struct script script = {.name = path, .stops_at_failure = true};
    session->script_depth++;
    run_text(session, &script, text);
    session->script_depth--;
    free(text);
    return !script.has_failed;
}

typedef ARRAY(char) byte_array;

// Reads a line. In UTF-16 a line does not end at the byte "\n", so at a byte that only UTF-16 has
// (0, or the 0xff of a byte-order mark) it reads on to the end of the input.
static bool read_line_or_all(byte_array *bytes) {
    const size_t limit = (size_t)TEXT_FILE_MAX_MIB * MIB;
    bool is_wide = false;
    bytes->count = 0;
    for (int byte; bytes->count <= limit && (byte = getchar()) != EOF;) {
        ARRAY_PUSH(bytes, (char)byte);
        is_wide |= byte == 0 || byte == BYTE_ORDER_MARK_LOW;
        if (byte == '\n' && !is_wide)
            break;
    }
    if (bytes->count > limit)
        die("standard input: a line is longer than the limit of %d MiB", TEXT_FILE_MAX_MIB);
    return bytes->count > 0;
}

bool script_run_stdin(struct session *session, bool stops_at_failure) {
    struct script script = {"stdin", .reports = true, .stops_at_failure = stops_at_failure};
    byte_array bytes = {0};
    while (goes_on(session, &script) && read_line_or_all(&bytes)) {
        char *text = text_file_decode(script.name, bytes.items, bytes.count, &session->error);
        if (!text)
            die("%s:%zu: this is not text in UTF-8 or UTF-16", script.name, script.line + 1);
        run_text(session, &script, text);
        free(text);
    }
    free(bytes.items);
    return !script.has_failed;
}
