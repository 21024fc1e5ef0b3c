// getopt_long() is not used because it accepts abbreviations, which a later option would break, and
// cannot take gdb's "-ex" without taking every long option after one dash.
#include "viewer/cli/command.h"

#include "viewer/cli/help.h"
#include "viewer/support/memory.h"
#include "viewer/support/suggest.h"
#include "viewer/support/text.h"

#include <string.h>

static _Noreturn void die_of_unknown_option(const struct command *command, const char *word) {
    char *typed = xstrndup(word, strcspn(word, "="));
    struct suggestion suggestion = {.typed = typed + strspn(typed, "-")};
    for (const struct command_option *option = command->options; option->name; option++)
        suggestion_offer(&suggestion, option->name);
    suggestion_offer(&suggestion, "help");
    if (suggestion.best)
        die("unknown option '%s'; did you mean '--%s'?", typed, suggestion.best);
    die("unknown option '%s'; see 'arctrace %s --help'", typed, command->name);
}

// Whether `text`, which follows the dashes, is this option. If it also holds a value, `value` is
// set to that.
static bool spells_option(const char *text, bool is_long, const struct command_option *option,
                          const char **value) {
    const char *name = is_long ? option->name : option->alias;
    if (!name || !starts_with(text, name))
        return false;
    const char *rest = text + strlen(name);
    if (*rest == '=')
        *value = rest + 1;
    else if (*rest && !is_long && !name[1] && option->value)
        *value = rest; // -oFILE
    return !*rest || *value;
}

// Takes the flags that have more after them in one word, as q has in -qo. Returns the rest.
static const char *take_bundled_flags(struct arguments *arguments, const char *letters) {
    for (; letters[1] && letters[1] != '='; letters++) {
        const char letter[] = {*letters, 0};
        const struct command_option *flag = arguments->command->options;
        while (flag->name && (flag->value || !flag->alias || strcmp(flag->alias, letter) != 0))
            flag++;
        if (!flag->name)
            break;
        arguments->given[arguments->given_count++] = (struct given_option){flag, NULL};
    }
    return letters;
}

// Returns the last word that the option took.
static char **take_option(struct arguments *arguments, char **words) {
    const struct command *command = arguments->command;
    if (is_help_option(*words)) {
        print_command_help(stdout, command);
        exit(STATUS_OK);
    }
    bool is_long = starts_with(*words, "--");
    const char *text = is_long ? *words + strlen("--") : take_bundled_flags(arguments, *words + 1);
    const char *value = NULL;
    const struct command_option *option = command->options;
    while (option->name && !spells_option(text, is_long, option, &value))
        option++;
    if (!option->name)
        die_of_unknown_option(command, *words);
    if (value && !option->value)
        die("--%s takes no value", option->name);
    if (!value && option->value) {
        value = *++words;
        if (!value || strcmp(value, "--") == 0)
            die("--%s needs a value: --%s %s", option->name, option->name, option->value);
    }
    arguments->given[arguments->given_count++] = (struct given_option){option, value};
    return words;
}

static void check_operand_count(const struct arguments *arguments) {
    const struct command *command = arguments->command;
    if (arguments->operand_count < command->min_operands)
        die("too few arguments; usage: arctrace %s [OPTIONS] %s", command->name, command->operands);
    if (arguments->operand_count > command->max_operands)
        die("unexpected argument '%s'; usage: arctrace %s [OPTIONS] %s",
            arguments->operands[command->max_operands], command->name, command->operands);
}

struct arguments arguments_parse(const struct command *command, char **argv) {
    size_t count = 0;
    size_t letters = 0; // each may be an option
    for (; argv[count]; count++)
        letters += strlen(argv[count]);
    struct arguments arguments = {
        .command = command,
        .operands = xcalloc(count + 1, sizeof(char *)),
        .given = xcalloc(letters, sizeof(struct given_option)),
    };
    bool takes_options = true;
    for (char **word = argv; *word; word++) {
        if (takes_options && strcmp(*word, "--") == 0) {
            takes_options = false;
        } else if (takes_options && (*word)[0] == '-' && (*word)[1]) {
            word = take_option(&arguments, word);
        } else {
            arguments.operands[arguments.operand_count++] = *word;
            takes_options = takes_options && !command->runs_program;
        }
    }
    check_operand_count(&arguments);
    return arguments;
}

void arguments_release(struct arguments *arguments) {
    free(arguments->operands);
    free(arguments->given);
}

static const struct given_option *last_given(const struct arguments *arguments, const char *name) {
    for (size_t i = arguments->given_count; i-- > 0;) {
        if (strcmp(arguments->given[i].option->name, name) == 0)
            return &arguments->given[i];
    }
    return NULL;
}

bool option_given(const struct arguments *arguments, const char *name) {
    return last_given(arguments, name) != NULL;
}

const char *option_value(const struct arguments *arguments, const char *name) {
    const struct given_option *given = last_given(arguments, name);
    return given ? given->value : NULL;
}

const char *option_value_at(const struct arguments *arguments, const char *name, size_t index) {
    for (size_t i = 0; i < arguments->given_count; i++) {
        if (strcmp(arguments->given[i].option->name, name) == 0 && index-- == 0)
            return arguments->given[i].value;
    }
    return NULL;
}

uint64_t option_number(const struct arguments *arguments, const char *name, uint64_t fallback) {
    const char *value = option_value(arguments, name);
    uint64_t number = fallback;
    if (value && !parse_number(value, &number))
        die("--%s needs a whole number, not '%s'", name, value);
    return number;
}

size_t option_choice(const struct arguments *arguments, const char *name,
                     const char *const *choices) {
    const char *value = option_value(arguments, name);
    for (size_t i = 0; choices[i]; i++) {
        if (!value || strcmp(value, choices[i]) == 0)
            return i;
    }
    struct text_builder builder;
    FILE *list = text_builder_open(&builder);
    for (size_t i = 0; choices[i]; i++) {
        if (i)
            fputs(choices[i + 1] ? ", " : " or ", list);
        fputs(choices[i], list);
    }
    die("--%s must be %s, not '%s'", name, text_builder_close(&builder), value);
}

bool option_wants_json(const struct arguments *arguments) {
    return option_choice(arguments, "format", (const char *[]){"text", "json", NULL}) == 1;
}
