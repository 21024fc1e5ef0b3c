#include "viewer/verdict/render/render.h"

#include "viewer/support/text.h"

#include <string.h>

// Two bugs in one function get the same line, which would then be there twice.
static bool is_repeat(const struct verdict *verdict, size_t index) {
    const struct ruling *rulings = verdict->rulings.items;
    for (size_t i = 0; i < index; i++)
        if (rulings[i].standing == STANDING_NEW &&
            strcmp(rulings[i].finding->fingerprint, rulings[index].finding->fingerprint) == 0)
            return true;
    return false;
}

void render_suppressions(const struct rendering *rendering) {
    const struct verdict *verdict = rendering->verdict;
    for (size_t i = 0; i < verdict->rulings.count; i++) {
        const struct ruling *ruling = &verdict->rulings.items[i];
        if (ruling->standing != STANDING_NEW || is_repeat(verdict, i))
            continue;
        char *line = suppression_for(ruling->finding);
        print_line(rendering->out, "# %s", ruling->finding->message);
        print_line(rendering->out, "%s", line);
        free(line);
    }
}
