// Findings in the form of a compiler's errors, which editors and CI logs turn into links.
#include "viewer/verdict/render/render.h"

#include "viewer/cli/frames.h"
#include "viewer/support/text.h"
#include "viewer/trace/crash.h"

#include <inttypes.h>
#include <string.h>

static void print_prefix(FILE *out, const struct finding_place *place, enum style style,
                         const char *label) {
    const struct location *at = place ? &place->location : NULL;
    if (at && at->file && at->line)
        print_styled(out, STYLE_BOLD, "%s:%" PRIu32 ": ", path_for_display(at->file), at->line);
    else if (at && at->file)
        print_styled(out, STYLE_BOLD, "%s: ", path_for_display(at->file));
    else
        print_styled(out, STYLE_BOLD, "%s: ", at && *at->module ? at->module : "arctrace");
    print_styled(out, style, "%s: ", label);
}

// Ends the line that print_prefix() began, and quotes the source unless it was the last quoted.
static void print_place(FILE *out, const struct finding_place *place,
                        const struct finding_place **last_quoted) {
    fputc('\n', out);
    if (!place || !place->source)
        return;
    const struct finding_place *last = *last_quoted;
    if (last && last->location.line == place->location.line &&
        strcmp(last->source, place->source) == 0)
        return;
    *last_quoted = place;
    print_numbered_line(out, place->location.line, place->source, 0);
}

static void print_amount(FILE *out, const struct finding *finding) {
    if (finding->occurrences > 1)
        print_text(out, " (%s times)", format_count(finding->occurrences).text);
}

static void print_function(FILE *out, const struct finding_place *place) {
    if (place->library_context)
        print_styled(out, STYLE_DIM, " (in %s, called from %s)", place->library_context,
                     place->location.function);
    else
        print_styled(out, STYLE_DIM, " (in %s)", place->location.function);
}

static void print_headline(FILE *out, const struct finding *finding) {
    const struct finding_rule *rule = finding_rule(finding->kind);
    print_prefix(out, finding->blame, rule->level == FINDING_ERROR ? STYLE_RED : STYLE_MAGENTA,
                 finding_level_name(rule->level));
    print_styled(out, STYLE_BOLD, "%s", finding->message);
    print_amount(out, finding);
    print_text(out, " [%s]", rule->name);
}

static bool spans_threads(const struct finding *finding) {
    uint32_t seen = 0;
    for (size_t i = 0; i < finding->story_length; i++) {
        uint32_t thread = finding->story[i].thread; // 0 for a step that is no event
        if (seen && thread && thread != seen)
            return true;
        seen = thread ? thread : seen;
    }
    return false;
}

static void print_story(FILE *out, const struct finding *finding,
                        const struct finding_place **last_quoted) {
    bool name_threads = spans_threads(finding);
    for (size_t i = 0; i < finding->story_length; i++) {
        const struct story_step *step = &finding->story[i];
        print_prefix(out, step->place, STYLE_CYAN, "note");
        print_text(out, "%s", step->text);
        if (name_threads && step->thread)
            print_text(out, ", on thread %" PRIu32, step->thread);
        if (step->place)
            print_function(out, step->place);
        print_place(out, step->place, last_quoted);
    }
}

static void print_suspects(FILE *out, const struct finding *finding,
                           const struct finding_place **last_quoted) {
    for (size_t i = 0; i < finding->suspect_count; i++) {
        const struct finding_place *suspect = finding->suspects[i];
        print_prefix(out, suspect, STYLE_CYAN, "note");
        print_text(out, "the trace cannot decide; suspect %zu is here", i + 1);
        print_function(out, suspect);
        print_place(out, suspect, last_quoted);
    }
}

static void print_locations(FILE *out, struct locations backtrace) {
    for (size_t i = 0; i < backtrace.count; i++) {
        print_text(out, "    #%-2zu ", i);
        print_location(out, &backtrace.items[i]);
        fputc('\n', out);
    }
}

static void print_labelled(FILE *out, const char *label, const char *text) {
    if (!text)
        return;
    print_styled(out, STYLE_GREEN, "  %s: ", label);
    print_line(out, "%s", text);
}

static void print_kept(FILE *out, const struct finding *finding) {
    if (!finding->objects_kept)
        return;
    print_styled(out, STYLE_GREEN, "  kept alive: ");
    print_line(out, "%s object%s, %s", format_count(finding->objects_kept).text,
               plural(finding->objects_kept), format_bytes(finding->bytes_kept).text);
}

static void print_rule(FILE *out, const struct finding *finding) {
    if (!finding->rule)
        return;
    print_styled(out, STYLE_GREEN, "  rule: ");
    print_text(out, "%s", finding->rule);
    if (finding->rule_sentence)
        print_text(out, ": %s", finding->rule_sentence);
    fputc('\n', out);
}

// An object whose events the ring has lost has no id, and can be asked for only by its class.
static char *next_command(const struct finding *finding, const char *trace) {
    bool is_held = finding->kind == FINDING_ABANDONED || finding->kind == FINDING_NOT_FREED;
    if (finding->object)
        return xasprintf("arctrace %s %s @%" PRIu64, is_held ? "why" : "history", trace,
                         finding->object);
    if (!finding->class_name)
        return xasprintf("arctrace events %s", trace);
    char *class = shell_quote(finding->class_name);
    char *command = xasprintf("arctrace %s --class %s %s", finding->objects_kept ? "why" : "events",
                              class, trace);
    free(class);
    return command;
}

static void print_next_command(FILE *out, const struct finding *finding) {
    char *trace = shell_quote(path_for_display(finding->trace_path));
    char *command = next_command(finding, trace);
    print_labelled(out, "next", command);
    free(command);
    free(trace);
}

void print_finding(FILE *out, const struct finding *finding, bool with_backtrace) {
    const struct finding_place *last_quoted = NULL;
    print_headline(out, finding);
    print_place(out, finding->blame, &last_quoted);
    if (with_backtrace)
        print_locations(out, finding->backtrace);
    if (finding->path && !strstr(finding->message, finding->path))
        print_labelled(out, "path", finding->path);
    print_story(out, finding, &last_quoted);
    print_suspects(out, finding, &last_quoted);
    if (with_backtrace)
        print_rule(out, finding);
    print_kept(out, finding);
    print_labelled(out, "hint", finding->hint);
    print_next_command(out, finding);
}

void print_crash(FILE *out, const struct finding_crash *crash) {
    const struct finding_place *last_quoted = NULL;
    char *message = crash_describe(crash->signal, crash->address);
    print_prefix(out, crash->place, STYLE_RED, "crash");
    print_styled(out, STYLE_BOLD, "%s", message);
    if (crash->thread > 1)
        print_text(out, ", on thread %" PRIu32, crash->thread);
    print_place(out, crash->place, &last_quoted);
    print_locations(out, crash->backtrace);

    char *trace = shell_quote(path_for_display(crash->trace_path));
    print_styled(out, STYLE_GREEN, "  next: ");
    print_line(out, "arctrace replay -ex 'goto end' %s", trace);
    free(trace);
    free(message);
}

// The user cannot fix a library's own leaks, so a few lines are enough. JSON has them all.
static void print_library_leaks(FILE *out, const finding_array *leaks) {
    enum { SHOWN = 5, BYTES_WIDTH = 10 };
    if (!leaks->count)
        return;
    print_line(out, "Libraries leak these for themselves, which fails nothing:");
    for (size_t i = 0; i < leaks->count && i < SHOWN; i++) {
        const struct finding *leak = &leaks->items[i];
        print_text(out, "  %*s  %s", BYTES_WIDTH, format_bytes(leak->bytes_kept).text,
                   leak->cycle        ? leak->path
                   : leak->class_name ? leak->class_name
                                      : "object");
        print_amount(out, leak);
        if (leak->blame)
            print_styled(out, STYLE_DIM, " in %s, of %s", leak->blame->location.function,
                         leak->blame->location.module);
        fputc('\n', out);
    }
    if (leaks->count > SHOWN)
        print_line(out, "  and %zu more; --format json lists them all", leaks->count - SHOWN);
    fputc('\n', out);
}

static void print_note(FILE *out, const struct coverage_note *note) {
    print_styled(out, STYLE_BOLD, "%s", path_for_display(note->traces.items[0]));
    if (note->traces.count > 1)
        print_text(out, " and %zu more", note->traces.count - 1);
    print_text(out, ": ");
    print_styled(out, STYLE_CYAN, "note: ");
    print_line(out, "%s", note->text);
}

void print_verdict_notes(FILE *out, const struct verdict *verdict) {
    for (size_t i = 0; i < verdict->notes.count; i++)
        print_note(out, &verdict->notes.items[i]);

    const struct policy *policy = &verdict->policy;
    for (size_t i = 0; i < policy->suppressions.list.count; i++) {
        const struct suppression *line = &policy->suppressions.list.items[i];
        if (line->is_used)
            continue;
        print_styled(out, STYLE_BOLD, "%s:%zu: ", line->path, line->line);
        print_styled(out, STYLE_CYAN, "note: ");
        print_line(out, "unused suppression '%s'%s", line->text,
                   line->kinds & policy->request.kinds ? "" : " (that kind is not enabled)");
    }

    size_t gone = baseline_count_unmatched(&policy->baseline);
    if (gone) {
        print_prefix(out, NULL, STYLE_CYAN, "note");
        print_line(out, "%zu finding%s of the baseline did not occur", gone, plural(gone));
    }
}

// Many people read only a log's last line, so it must say if the run crashed or could not be
// checked.
static void print_caveats(FILE *out, const struct verdict *verdict, const char *separator) {
    static const char next_separator[] = ", and ";
    size_t crashes = verdict->findings.crashes.count;
    uint64_t unexplained = verdict->findings.unexplained;
    if (crashes) {
        print_text(out, "%s", separator);
        if (verdict->traces.count == 1)
            print_styled(out, STYLE_RED, "the program crashed");
        else
            print_styled(out, STYLE_RED, "%zu process%s crashed", crashes, crashes > 1 ? "es" : "");
        separator = next_separator;
    }
    if (verdict->unfollowed) {
        print_text(out, "%s", separator);
        print_styled(out, STYLE_RED, "%zu process%s could not be checked", verdict->unfollowed,
                     verdict->unfollowed > 1 ? "es" : "");
        separator = next_separator;
    }
    if (verdict->findings.has_unchecked_expectation) {
        print_text(out, "%s", separator);
        print_styled(out, STYLE_RED, "what should be freed could not be checked");
        separator = next_separator;
    }
    if (unexplained)
        print_text(out, "%s%s count%s unexplained", separator, format_count(unexplained).text,
                   unexplained > 1 ? "s are" : " is");
}

// A warning does not look like a failure, so the last line says when --fail-on made it one.
static void print_failing_kinds(FILE *out, const struct verdict *verdict) {
    unsigned kinds = 0;
    bool has_warning = false;
    for (size_t i = 0; i < verdict->results.count; i++) {
        const struct check_result *result = &verdict->results.items[i];
        if (!result->fails)
            continue;
        kinds |= FINDING_BIT(result->finding->kind);
        has_warning |= finding_rule(result->finding->kind)->level == FINDING_WARNING;
    }
    const char *separator = "; the check fails on ";
    for (enum finding_kind kind = 0; has_warning && kind < FINDING_KIND_COUNT; kind++) {
        if (!(kinds & FINDING_BIT(kind)))
            continue;
        print_text(out, "%s", separator);
        print_styled(out, STYLE_RED, "%s", finding_rule(kind)->name);
        separator = ", ";
    }
}

static void print_summary(FILE *out, const struct verdict *verdict) {
    if (verdict->unfollowed && verdict->unfollowed == verdict->traces.count) {
        print_styled(out, STYLE_RED, "The run could not be checked");
        print_line(out, ".");
        return;
    }
    size_t errors = verdict_count_new(verdict, FINDING_ERROR);
    size_t warnings = verdict_count_new(verdict, FINDING_WARNING);
    const char *new = verdict->policy.has_baseline ? "new " : "";
    if (errors)
        print_styled(out, STYLE_RED, "%zu %serror%s", errors, new, plural(errors));
    if (errors && warnings)
        print_text(out, " and ");
    if (warnings)
        print_styled(out, STYLE_MAGENTA, "%zu %swarning%s", warnings, new, plural(warnings));
    if (!errors && !warnings)
        print_styled(out, STYLE_GREEN, "No %sfindings", new);

    print_text(out, " in %s event%s", format_count(verdict->events).text, plural(verdict->events));
    if (verdict->traces.count > 1)
        print_text(out, " of %zu traces", verdict->traces.count);
    if (verdict->counts[RESULT_BASELINED])
        print_text(out, "; %zu in the baseline", verdict->counts[RESULT_BASELINED]);
    if (verdict->counts[RESULT_SUPPRESSED])
        print_text(out, "; %zu suppressed", verdict->counts[RESULT_SUPPRESSED]);
    print_failing_kinds(out, verdict);
    print_caveats(out, verdict, errors || warnings ? "; " : ", but ");
    print_line(out, ".");
}

void render_text(const struct rendering *rendering) {
    const struct verdict *verdict = rendering->verdict;
    for (size_t i = 0; i < verdict->results.count; i++) {
        const struct check_result *result = &verdict->results.items[i];
        if (result->state != RESULT_NEW)
            continue;
        print_finding(rendering->out, result->finding, rendering->with_backtraces);
        fputc('\n', rendering->out);
    }
    for (size_t i = 0; i < verdict->findings.crashes.count; i++) {
        print_crash(rendering->out, &verdict->findings.crashes.items[i]);
        fputc('\n', rendering->out);
    }
    print_library_leaks(rendering->out, &verdict->findings.library_leaks);
    print_verdict_notes(rendering->out, verdict);
    print_summary(rendering->out, verdict);
}
