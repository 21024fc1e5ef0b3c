// Takes any bytes as a file of suppressions, and matches what parses against a finding.
#include "viewer/support/text_file.h"
#include "viewer/verdict/suppressions.h"

#include <assert.h>

static const struct location frames[] = {
    {.function = "-[Dog(Tricks) fetch:with:]", .file = "/src/a dog.m", .module = "app", .line = 7},
    {.function = "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa",
     .module = "",
     .is_named = true},
};

// Whatever a function is called, the line that is made for its finding must parse, and match.
static void check_generated_line(const char *function) {
    struct finding_place place = {
        .location = {.function = function, .module = "app", .is_named = true}};
    struct finding finding = {.fingerprint = "0123456789abcdef",
                              .class_name = "Dog",
                              .blame = &place,
                              .backtrace = {&place.location, 1}};
    char *line = suppression_for(&finding);
    struct suppressions set = {0};
    struct error error;
    bool matches =
        suppressions_parse(&set, "made", line, &error) && suppressions_apply(&set, &finding);
    assert(matches);
    suppressions_release(&set);
    free(line);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *name = xstrndup(size ? (const char *)data : "", size);
    if (*name)
        check_generated_line(name);
    free(name);

    struct error error;
    char *text = text_file_decode("input", (const char *)data, size, &error);
    struct suppressions set = {0};
    if (text && suppressions_parse(&set, "input", text, &error)) {
        struct finding_place place = {.location = frames[0]};
        suppressions_apply(&set, &(struct finding){.kind = FINDING_EARLY_RELEASE,
                                                   .class_name = "Dog",
                                                   .blame = &place,
                                                   .backtrace = {frames, COUNT_OF(frames)}});
    }
    suppressions_release(&set);
    free(text);
    return 0;
}
