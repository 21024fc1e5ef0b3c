// Prints what the viewer reads in the machine code of each function of a binary.
#include "viewer/symbols/binary/actions.h"

#include <inttypes.h>

static void print_address(const struct binary *binary, int64_t number) {
    const struct elf_symbol *symbol = symbol_at(&binary->variables, (uint64_t)number);
    if (!symbol)
        printf("%#" PRIx64, number);
    else if (symbol->address == (uint64_t)number)
        printf("%s", symbol->name);
    else
        printf("%s+%" PRIu64, symbol->name, (uint64_t)number - symbol->address);
}

static void print_value(const struct binary *binary, struct value value) {
    static const char *const sources[] = {
        [VALUE_ARGUMENT] = "argument", [VALUE_RESULT] = "result", [VALUE_LOADED] = "loaded"};
    putchar(' ');
    if (value.kind == VALUE_NUMBER) {
        print_address(binary, value.offset);
        return;
    }
    if (value.kind < COUNT_OF(sources) && sources[value.kind])
        printf("%s%" PRIu32, sources[value.kind], value.source);
    else if (value.kind != VALUE_IMPORT)
        printf("%s", value.kind == VALUE_FRAME ? "frame" : "?");
    if (value.offset && value.kind != VALUE_UNKNOWN)
        printf("%+" PRId64, value.offset);
    if (value.symbol)
        printf("%s%s", value.kind == VALUE_IMPORT ? "" : "+", value.symbol);
}

// A call is shown with its first argument.
static void print_action(const struct binary *binary, const struct action *action) {
    static const char *const verbs[] = {[ACTION_CALL] = "call",
                                        [ACTION_LOAD] = "load",
                                        [ACTION_STORE] = "store",
                                        [ACTION_RETURN] = "return"};
    printf("  %s", action->is_tail_call ? "jump" : verbs[action->kind]);
    if (action->kind == ACTION_CALL) {
        const struct elf_symbol *function = symbol_at(&binary->functions, action->function);
        const char *name = function ? function->name : action->import;
        printf(" %s%s", action->selector ? "-" : "",
               action->selector ? action->selector
               : name           ? name
                                : "?");
        print_value(binary, action->arguments[0]);
    }
    if (action->kind == ACTION_LOAD || action->kind == ACTION_STORE)
        print_value(binary, action->place);
    if (action->kind == ACTION_STORE || action->kind == ACTION_RETURN)
        print_value(binary, action->stored);
    putchar('\n');
}

int main(int count, char **arguments) {
    if (count != 2)
        die("usage: list_actions BINARY");
    struct binary *binary = xcalloc(1, sizeof *binary);
    binary->file = elf_file_open(arguments[1]);
    binary->elf = binary->file.elf;
    GElf_Ehdr header;
    if (!gelf_getehdr(binary->elf, &header))
        die("%s is not a binary", arguments[1]);
    binary->processor = processor_for(header.e_machine);
    binary_load_symbols(binary);
    for (size_t i = 0; i < binary->functions.count; i++) {
        const struct elf_symbol *symbol = &binary->functions.items[i];
        const struct extent *function = layout_function_at(binary, symbol->address);
        struct actions actions = function ? actions_of(binary, function) : (struct actions){0};
        printf("%s\n", symbol->name);
        for (size_t j = 0; j < actions.count; j++)
            print_action(binary, &actions.items[j]);
    }
    binary_close(binary);
    return 0;
}
