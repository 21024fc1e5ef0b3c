#include "viewer/commands/check_options.h"

#include "viewer/verdict/kinds.h"
#include "viewer/verdict/render/render.h"

#include <string.h>

typedef void renderer(const struct rendering *rendering);

// The set for a list of names, separated by commas.
static unsigned parse_kinds(const struct given_option *given, const struct kind_group *groups) {
    unsigned all = 0;
    char *list = xstrdup(given->value);
    char *rest = NULL;
    const char *name = strtok_r(list, ", ", &rest);
    if (!name)
        die("--%s needs a kind of finding", given->option->name);
    for (; name; name = strtok_r(NULL, ", ", &rest)) {
        unsigned kinds;
        struct error error;
        if (!kinds_named(name, groups, &kinds, &error))
            die("--%s: %s", given->option->name, error.message);
        all |= kinds;
    }
    free(list);
    return all;
}

static bool is_option(const struct given_option *given, const char *name) {
    return strcmp(given->option->name, name) == 0;
}

// Later options override earlier ones, as in --disable all --enable leak.
static void choose_kinds(const struct arguments *arguments, struct policy *policy) {
    unsigned errors = kinds_at_level(FINDING_ERROR);
    const struct kind_group sets[] = {
        {"all", ALL_KINDS}, {"error", errors}, {"warning", kinds_at_level(FINDING_WARNING)}, {0}};
    const struct kind_group thresholds[] = {
        {"all", ALL_KINDS}, {"error", errors}, {"warning", ALL_KINDS}, {"none", 0}, {0}};
    const struct kind_group no_kinds[] = {
        {"all", 0}, {"error", 0}, {"warning", 0}, {"none", 0}, {0}};

    unsigned disabled = 0;
    unsigned named = 0;
    policy->fail_on = option_given(arguments, "fail-on") ? 0 : errors;
    for (size_t i = 0; i < arguments->given_count; i++) {
        const struct given_option *given = &arguments->given[i];
        if (is_option(given, "enable")) {
            named |= parse_kinds(given, sets);
            disabled &= ~parse_kinds(given, sets);
        } else if (is_option(given, "disable")) {
            disabled |= parse_kinds(given, sets);
        } else if (is_option(given, "fail-on")) {
            policy->fail_on |= parse_kinds(given, thresholds);
            // Naming a kind turns it on, or --fail-on KIND might never fail. A level does not.
            named |= parse_kinds(given, no_kinds);
        }
    }
    policy->request.kinds = (finding_default_kinds() | named) & ~disabled;
    // A job that fails on all warnings fails on a leak only if it names that kind.
    policy->request.names_leak = named & FINDING_BIT(FINDING_LEAK);
    if (!policy->request.names_leak)
        policy->fail_on &= ~FINDING_BIT(FINDING_LEAK);
    if (!policy->request.kinds)
        die("every kind of finding is disabled, so there is nothing to check");
}

static renderer *option_renderer(const struct arguments *arguments) {
    static const char *const names[] = {"text", "json", "sarif", "junit", NULL};
    static renderer *const renderers[] = {render_text, render_json, render_sarif, render_junit};
    renderer *chosen = renderers[option_choice(arguments, "format", names)];
    if (!option_given(arguments, "gen-suppressions"))
        return chosen;
    if (chosen != render_text)
        die("--gen-suppressions replaces the report, and so takes no --format");
    return render_suppressions;
}

struct policy option_policy(const struct arguments *arguments) {
    struct policy policy = {.has_baseline = option_given(arguments, "baseline")};
    option_renderer(arguments);
    choose_kinds(arguments, &policy);

    const char *globs;
    for (size_t i = 0; (globs = option_value_at(arguments, "expect-freed", i)); i++)
        ARRAY_PUSH(&policy.request.expect_freed, globs);

    const char *output = option_value(arguments, "output");
    struct error error;
    const char *path;
    for (size_t i = 0; (path = option_value_at(arguments, "suppressions", i)); i++) {
        refuse_to_overwrite(output, path);
        if (!suppressions_load(&policy.suppressions, path, &error))
            die("%s", error.message);
    }
    for (size_t i = 0; (path = option_value_at(arguments, "baseline", i)); i++) {
        refuse_to_overwrite(output, path);
        if (!baseline_load(&policy.baseline, path, &error))
            die("%s", error.message);
    }
    return policy;
}

static bool writes_to_file(const struct arguments *arguments) {
    const char *output = option_value(arguments, "output");
    return output && strcmp(output, "-") != 0;
}

bool report_needs_stdout(const struct arguments *arguments) {
    return !writes_to_file(arguments) && option_renderer(arguments) != render_text;
}

static void print_crashes_and_notes(FILE *out, const struct verdict *verdict) {
    for (size_t i = 0; i < verdict->findings.crashes.count; i++)
        print_crash(out, &verdict->findings.crashes.items[i]);
    print_verdict_notes(out, verdict);
}

void write_report(const struct arguments *arguments, const struct verdict *verdict) {
    struct output output = open_output(arguments, NULL);
    struct rendering rendering = {
        .out = output.file,
        .verdict = verdict,
        .with_backtraces = option_given(arguments, "backtrace"),
    };
    option_renderer(arguments)(&rendering);
    output_commit(&output);

    // A CI log should say why the job failed, also when the report is an artifact.
    rendering.out = stderr;
    if (writes_to_file(arguments))
        render_text(&rendering);
    else if (report_needs_stdout(arguments))
        print_crashes_and_notes(stderr, verdict);
}

int verdict_status(const struct verdict *verdict, int command_status) {
    if (verdict->failures)
        return STATUS_FOUND;
    return verdict->unfollowed || (verdict->is_undecided && !command_status) ? STATUS_FAILED
                                                                             : command_status;
}
