#include "viewer/symbols/code/values.h"

#include "viewer/support/search.h"
#include "viewer/support/text.h"
#include "viewer/symbols/code/families.h"
#include "viewer/trace/known_names.h"

struct code code_at(struct symbols *symbols, uint32_t module, uint64_t address) {
    struct binary *binary = symbols_binary(symbols, module);
    const struct extent *function = layout_function_at(binary, address);
    static const struct action none;
    return (struct code){symbols, module, function,
                         function ? actions_of(binary, function) : (struct actions){&none, 0}};
}

static uint32_t own_module_named(const struct symbols *symbols, const char *name) {
    for (uint32_t id = 1; id <= trace_counts(symbols->trace)->modules; id++) {
        if (symbols->modules[id].code_kind == CODE_PROGRAM &&
            strcmp(path_basename(trace_module(symbols->trace, id)->path), name) == 0)
            return id;
    }
    return 0;
}

const struct action *code_of_call(struct symbols *symbols, const struct location *call,
                                  struct code *code) {
    uint32_t module = own_module_named(symbols, call->module);
    if (!module)
        return NULL;
    // A frame has the address to which its call returns.
    uint64_t address = call->address - !call->is_tail_call;
    *code = code_at(symbols, module, address);
    size_t count =
        count_up_to(code->actions.items, code->actions.count, sizeof(struct action), address);
    const struct action *last = count ? &code->actions.items[count - 1] : NULL;
    return last && last->kind == ACTION_CALL && address < last->end ? last : NULL;
}

const struct action *code_of_frame(struct symbols *symbols, const struct trace_frame *frame,
                                   struct code *code) {
    *code = code_at(symbols, frame->module, frame->address - 1);
    return actions_call_before(symbols_binary(symbols, frame->module), frame->address);
}

instruction_array code_instructions(const struct code *code) {
    return instructions_read(symbols_binary(code->symbols, code->module), code->function->start,
                             code->function->size);
}

const struct instruction *action_instruction(const instruction_array *instructions,
                                             const struct action *call) {
    return &instructions->items[instructions_find(instructions, call->address)];
}

const struct processor *code_processor(const struct code *code) {
    return symbols_binary(code->symbols, code->module)->processor;
}

void code_visit_all(struct symbols *symbols, const void *request, site_array *found,
                    void (*visit)(const struct code *code, const void *request,
                                  site_array *found)) {
    for (uint32_t id = 1; id <= trace_counts(symbols->trace)->modules; id++) {
        if (symbols->modules[id].code_kind != CODE_PROGRAM)
            continue;
        struct binary *binary = symbols_binary(symbols, id);
        const struct binary_layout *layout = layout_of(binary);
        for (size_t i = 0; i < layout->functions.count; i++) {
            const struct extent *function = &layout->functions.items[i];
            visit(&(struct code){symbols, id, function, actions_of(binary, function)}, request,
                  found);
        }
    }
}

struct code_site code_site_of(const struct code *code, const struct action *action) {
    return site_at(code->symbols, code->module, code->function, action->address);
}

// "_i_Dog__bark" from the symbol table, or else "-[Dog bark]" from the trace, or else "".
static const char *name_of(const struct code *code) {
    const struct elf_symbol *symbol =
        symbol_at(&symbols_binary(code->symbols, code->module)->functions, code->function->start);
    return symbol ? symbol->name
                  : symbols_method_at(code->symbols, code->module, code->function->start);
}

static bool is_instance_method(const char *name) {
    return starts_with(name, "_i_") || starts_with(name, "-[");
}

// A symbol does not show where the class's name ends, since that may have underscores too.
uint32_t code_class(const struct code *code) {
    const struct trace *trace = code->symbols->trace;
    const char *name = name_of(code);
    if (!is_instance_method(name) && !starts_with(name, "_c_") && !starts_with(name, "+["))
        return 0;
    name += name[0] == '_' ? strlen("_i_") : strlen("-[");
    uint32_t best = 0;
    size_t longest = 0;
    for (uint32_t id = 1; id <= trace_counts(trace)->classes; id++) {
        const char *class_name = trace_class(trace, id)->name;
        size_t length = strlen(class_name);
        if (length > longest && starts_with(name, class_name) && strchr("_ (", name[length])) {
            best = id;
            longest = length;
        }
    }
    return best;
}

struct value call_result(const struct code *code, const struct action *call) {
    return (struct value){.kind = VALUE_RESULT, .source = (uint32_t)(call - code->actions.items)};
}

const struct action *value_source(const struct code *code, struct value value) {
    bool has_one = value.kind == VALUE_RESULT || value.kind == VALUE_LOADED;
    return has_one ? &code->actions.items[value.source] : NULL;
}

bool call_sends(const struct action *call, const char *selector) {
    return call->selector && strcmp(call->selector, selector) == 0;
}

// Any import whose name begins so.
static bool calls_any(const struct action *call, const char *prefix) {
    return call->import && starts_with(call->import, prefix);
}

static enum family family_of(const struct action *call) {
    return call->selector ? selector_family(call->selector) : FAMILY_NONE;
}

bool call_retains(const struct action *call) {
    return call_sends(call, "retain") || calls_any(call, "objc_retain") ||
           calls_any(call, "CFRetain");
}

bool call_releases(const struct action *call) {
    return call_sends(call, "release") || call_sends(call, "autorelease") ||
           calls_any(call, "objc_release") || calls_any(call, "objc_autorelease") ||
           calls_any(call, "objc_retainAutorelease");
}

bool call_returns_owned(const struct code *code, const struct action *call) {
    return family_of(call) != FAMILY_NONE || calls_any(call, "objc_alloc") ||
           calls_any(call, "_Block_copy") ||
           is_known_as(code->symbols->trace, call->import, NAME_CREATING_FUNCTION);
}

struct value value_before_retains(const struct code *code, struct value value) {
    while (value.kind == VALUE_RESULT && !value.offset && !value.symbol) {
        const struct action *call = value_source(code, value);
        if (!call_retains(call) && !call_releases(call) && !calls_any(call, "objc_unsafeClaim"))
            break;
        value = call->arguments[0];
    }
    return value;
}

bool code_is_self(const struct code *code, struct value value) {
    value = value_before_retains(code, value);
    // self = [super init];
    while (value.kind == VALUE_RESULT && family_of(value_source(code, value)) == FAMILY_INIT)
        value = value_before_retains(code, value_source(code, value)->arguments[0]);
    bool is_super = value.kind == VALUE_FRAME;
    return ((value.kind == VALUE_ARGUMENT && value.source == 0) || is_super) &&
           is_instance_method(name_of(code));
}

static struct code_variable ivar_by_symbol(const struct trace *trace, const char *symbol) {
    for (uint32_t id = 1; id <= trace_counts(trace)->classes; id++) {
        const struct trace_class *class = trace_class(trace, id);
        for (size_t i = 0; i < class->ivar_count; i++) {
            if (ivar_symbol_names(symbol, class->name, class->ivars[i].name))
                return (struct code_variable){VARIABLE_IVAR, id, class->ivars[i].offset};
        }
    }
    return (struct code_variable){0};
}

// The class that `[[Row alloc] init]` names, or else the method's own, as in -copyWithZone:.
static uint32_t class_made_by(const struct code *code, const struct action *call) {
    while (call_returns_owned(code, call) && call->arguments[0].kind == VALUE_RESULT)
        call = value_source(code, call->arguments[0]);
    if (!action_calls(call, "objc_get_class") || call->arguments[0].kind != VALUE_NUMBER)
        return code_class(code);
    const struct trace *trace = code->symbols->trace;
    const char *name = layout_name_at(symbols_binary(code->symbols, code->module),
                                      (uint64_t)call->arguments[0].offset);
    for (uint32_t id = 1; name && id <= trace_counts(trace)->classes; id++) {
        if (strcmp(trace_class(trace, id)->name, name) == 0)
            return id;
    }
    return 0;
}

// GCC reaches an ivar by its offset alone. The object is then known only if it is the receiver, or
// one that the function has just made.
static const struct trace_ivar *ivar_by_offset(const struct code *code, struct value place) {
    struct value base = {.kind = place.kind, .source = place.source};
    uint32_t class_id = 0;
    if (code_is_self(code, base))
        class_id = code_class(code);
    else if (base.kind == VALUE_RESULT && call_returns_owned(code, value_source(code, base)))
        class_id = class_made_by(code, value_source(code, base));
    const struct trace_ivar *ivar =
        class_id ? trace_ivar_at(code->symbols->trace, class_id, (uint64_t)place.offset) : NULL;
    return ivar && place.offset > 0 ? ivar : NULL;
}

struct code_variable variable_at(const struct code *code, struct value place) {
    const struct trace *trace = code->symbols->trace;
    if (place.kind == VALUE_IMPORT || place.kind == VALUE_FRAME || place.kind == VALUE_THREAD_LOCAL)
        return (struct code_variable){0};
    if (place.symbol) {
        struct code_variable variable = ivar_by_symbol(trace, place.symbol);
        variable.place += (uint64_t)place.offset;
        return variable;
    }
    if (place.kind == VALUE_NUMBER)
        return (struct code_variable){
            VARIABLE_GLOBAL, 0, trace_module(trace, code->module)->bias + (uint64_t)place.offset};
    if (place.kind == VALUE_UNKNOWN)
        return (struct code_variable){0};
    const struct trace_ivar *ivar = ivar_by_offset(code, place);
    return (struct code_variable){ivar ? VARIABLE_IVAR : VARIABLE_FIELD, ivar ? ivar->class_id : 0,
                                  (uint64_t)place.offset};
}
