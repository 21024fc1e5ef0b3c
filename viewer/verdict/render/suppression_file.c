// The output of --gen-suppressions.
#include "viewer/verdict/render/render.h"

#include "viewer/support/text.h"

#include <string.h>

// Two bugs in one function get the same line, which would then be there twice.
static bool is_repeat(const struct verdict *verdict, size_t index) {
    const struct check_result *results = verdict->results.items;
    for (size_t i = 0; i < index; i++)
        if (results[i].state == RESULT_NEW &&
            strcmp(results[i].finding->fingerprint, results[index].finding->fingerprint) == 0)
            return true;
    return false;
}

void render_suppressions(const struct rendering *rendering) {
    const struct verdict *verdict = rendering->verdict;
    for (size_t i = 0; i < verdict->results.count; i++) {
        const struct check_result *result = &verdict->results.items[i];
        if (result->state != RESULT_NEW || is_repeat(verdict, i))
            continue;
        char *line = suppression_for(result->finding);
        print_line(rendering->out, "# %s", result->finding->message);
        print_line(rendering->out, "%s", line);
        free(line);
    }
}
