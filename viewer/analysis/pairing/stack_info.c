#include "viewer/analysis/pairing/stack_info.h"

#include "format/numbers.h"
#include "viewer/model/journal.h"
#include "viewer/support/hash.h"
#include "viewer/support/text.h"
#include "viewer/symbols/code/operands.h"
#include "viewer/symbols/code/stores.h"
#include "viewer/trace/known_names.h"

struct class_entry {
    uint32_t id;
    UT_hash_handle hh;
};

struct activation_entry {
    struct table_key hash; // of the caller, the call and the function
    const struct activation *activation;
};

struct analyzer {
    struct symbols *symbols;
    struct journal *journal;
    const struct stack_info **by_stack;
    struct table activations;
    struct class_entry *classes; // by name
    struct activation root;
    struct arena arena;
    ARRAY(const struct location *) own; // of the stack being read, innermost first
};

struct analyzer *analyzer_open(struct symbols *symbols) {
    const struct trace *trace = symbols_trace(symbols);
    struct analyzer *analyzer = xcalloc(1, sizeof *analyzer);
    analyzer->symbols = symbols;
    analyzer->by_stack =
        xcalloc((size_t)trace_counts(trace)->stacks + 1, sizeof *analyzer->by_stack);
    analyzer->root.function = "";
    table_init(&analyzer->activations, sizeof(struct activation_entry));
    for (uint64_t id = 1; id <= trace_counts(trace)->classes; id++) {
        struct class_entry *entry = arena_alloc(&analyzer->arena, sizeof *entry);
        const char *name = trace_class(trace, id)->name;
        entry->id = (uint32_t)id;
        HASH_ADD_KEYPTR(hh, analyzer->classes, name, strlen(name), entry);
    }
    return analyzer;
}

void analyzer_close(struct analyzer *analyzer) {
    HASH_CLEAR(hh, analyzer->classes);
    table_release(&analyzer->activations);
    arena_release(&analyzer->arena);
    free(analyzer->own.items);
    free(analyzer->by_stack);
    journal_release(analyzer->journal);
    free(analyzer);
}

struct symbols *analyzer_symbols(const struct analyzer *analyzer) {
    return analyzer->symbols;
}

void analyzer_adopt_journal(struct analyzer *analyzer, struct journal *journal) {
    analyzer->journal = journal;
}

const struct journal *analyzer_journal(const struct analyzer *analyzer) {
    return analyzer->journal;
}

static uint32_t class_named(const struct analyzer *analyzer, const struct naming *naming) {
    struct class_entry *entry = NULL;
    if (naming->class_name)
        HASH_FIND(hh, analyzer->classes, naming->class_name, naming->class_length, entry);
    return entry ? entry->id : 0;
}

// An inlined call has no address of its own, so a call is known by its line and column.
static uint64_t call_key(const struct location *call) {
    if (!call)
        return 0;
    return call->line ? join_halves(call->line, call->column) : call->address;
}

// Finds or makes the activation of `function`, as `caller` calls it at `call`.
static const struct activation *enter(struct analyzer *analyzer, const struct activation *caller,
                                      const struct location *call, const char *function) {
    uint64_t hash = table_mix(table_mix(0, (uintptr_t)caller), call_key(call));
    struct activation_entry *entry =
        table_find_or_insert(&analyzer->activations, table_mix(hash, (uintptr_t)function));
    if (!entry->activation) {
        struct activation *activation = arena_alloc(&analyzer->arena, sizeof *activation);
        *activation =
            (struct activation){.caller = caller,
                                .call = call,
                                .function = function,
                                .naming = naming_of(symbols_trace(analyzer->symbols), function),
                                .depth = caller->depth + 1};
        activation->class_id = class_named(analyzer, &activation->naming);
        entry->activation = activation;
    }
    return entry->activation;
}

// Whether this frame is a synthesized accessor. Debug information says so where there is any.
// Otherwise this does, since nothing else calls objc_setProperty or objc_getProperty.
static bool calls_property_helper(const struct stack_info *stack_info,
                                  const struct naming *naming) {
    return !stack_info->inner_method && ((stack_info->sets_property && naming->property) ||
                                         (stack_info->gets_property && naming->is_instance_method));
}

// The program's override of -retain or -release is passed over if it only calls super. But if it
// sends the message to what a variable holds, as [_target release] does, it is the site. An operand
// with no flags is a receiver that comes straight from a variable.
static bool counts_another_object(struct analyzer *analyzer, const struct location *at) {
    if (at->code_kind != CODE_PROGRAM)
        return false;
    struct code_sites operands = sites_of_operands(analyzer->symbols, at);
    return operands.count && operands.items[0].flags == 0;
}

// It goes by the module's name, because a location that stands for a hooked function has no module
// id.
static bool module_has_role(struct analyzer *analyzer, const struct location *at, uint32_t roles) {
    const struct trace *trace = symbols_trace(analyzer->symbols);
    for (uint32_t id = 1; id <= trace_counts(trace)->modules; id++) {
        const struct trace_module *module = trace_module(trace, id);
        if (module->flags & roles && strcmp(path_basename(module->path), at->module) == 0)
            return true;
    }
    return false;
}

// Whether a library's C function may hand its caller an object that the caller then owns, or is
// part of the runtime and acts only for its caller.
static bool may_return_owned(struct analyzer *analyzer, const struct location *function) {
    static const char *const on_every_runtime[] = {
        "CFRetain*", "CFBridgingRetain*",     "_Block_*",
        "objc_*",    "class_createInstance*", "object_copy*",
        NULL,
    };
    const struct trace *trace = symbols_trace(analyzer->symbols);
    return function->code_kind == CODE_SYNTHESIZED ||
           module_has_role(analyzer, function, TRACE_MODULE_CORE | TRACE_MODULE_ROOT_CLASS) ||
           matches_any(function->function, on_every_runtime) ||
           is_known_as(trace, function->function, NAME_CREATING_FUNCTION) ||
           is_known_as(trace, function->function, NAME_RETAINING_FUNCTION);
}

static bool makes_method(const struct location *at) {
    return strcmp(at->function, "imp_implementationWithBlock") == 0;
}

bool analyzer_has_method_blocks(struct analyzer *analyzer) {
    const struct trace *trace = symbols_trace(analyzer->symbols);
    for (uint64_t id = 1; id <= trace_counts(trace)->frames; id++) {
        if (!(trace_module(trace, trace_frame(trace, id)->module)->flags & TRACE_MODULE_CORE))
            continue;
        struct locations frame = symbols_frame(analyzer->symbols, id);
        for (size_t i = 0; i < frame.count; i++) {
            if (makes_method(&frame.items[i]))
                return true;
        }
    }
    return false;
}

// Takes each location from the event outwards, and notes what it says. Returns false at the site.
static bool pass_inner(struct analyzer *analyzer, struct stack_info *stack_info,
                       const struct location *at) {
    struct naming naming = naming_of(symbols_trace(analyzer->symbols), at->function);
    stack_info->is_in_pool_class |= naming.is_pool;
    if (naming.is_refcount_method && !counts_another_object(analyzer, at)) {
        stack_info->is_for_library = false;
        return true;
    }
    if (at->code_kind == CODE_PROGRAM && !calls_property_helper(stack_info, &naming))
        return false;
    stack_info->is_arc = strcmp(at->function, "objc_release") == 0;
    stack_info->sets_property |=
        strncmp(at->function, "objc_setProperty", strlen("objc_setProperty")) == 0;
    stack_info->gets_property |= strcmp(at->function, "objc_getProperty") == 0;
    // GCC's runtime has no names for the functions that look a method up.
    stack_info->is_in_initialize =
        (!at->is_named || starts_with(at->function, "objc_msg_lookup")) &&
        module_has_role(analyzer, at, TRACE_MODULE_CORE);
    stack_info->makes_method |= makes_method(at);
    stack_info->removes_method |= strcmp(at->function, "imp_removeBlock") == 0;
    stack_info->copies_block |= strcmp(at->function, "_Block_copy") == 0;
    bool is_cxx = at->code_kind == CODE_SYNTHESIZED || starts_with(at->function, "std::") ||
                  (at->code_kind == CODE_SYSTEM && at->file && strstr(at->file, "/c++/"));
    stack_info->is_in_cxx_library |= is_cxx && !naming.class_name && !naming.is_block_helper;
    // Each frame overwrites this, so that the one which the program called decides.
    stack_info->is_for_library = !naming.class_name && !is_cxx && !may_return_owned(analyzer, at);
    // +new only passes the call on, and a C function is no method. Neither is a callee.
    bool is_root_new =
        naming.family == FAMILY_NEW && !naming.is_instance_method && !stack_info->inner_method;
    if (is_root_new || (!naming.class_name && !naming.is_block_helper)) {
        stack_info->callee_family = is_root_new ? FAMILY_NEW : stack_info->callee_family;
        return true;
    }
    if (stack_info->inner_returns_owned)
        stack_info->receiver_class = class_named(analyzer, &naming);
    // An initializer returns its receiver, so an object that one of its callees made goes no
    // further. Only as the inner method may it return a new object, as that of a class cluster
    // does.
    bool returns_owned =
        naming.family != FAMILY_NONE && (naming.family != FAMILY_INIT || !stack_info->inner_method);
    stack_info->inner_returns_owned =
        returns_owned && (!stack_info->inner_method || stack_info->inner_returns_owned);
    if (!stack_info->inner_method) {
        stack_info->inner_method = at;
        stack_info->inner_class = class_named(analyzer, &naming);
        stack_info->inner_is_block_helper = naming.is_block_helper;
    }
    stack_info->library_depth++;
    stack_info->callee = at;
    stack_info->callee_class = class_named(analyzer, &naming);
    stack_info->callee_is_factory = naming.class_name && !naming.is_instance_method;
    stack_info->callee_family = naming.family;
    return true;
}

// Foundation comes last, since its methods mostly make or store what some other library asked for.
const struct location *responsible_library_method(struct symbols *symbols, uint32_t stack) {
    const struct trace *trace = symbols_trace(symbols);
    const struct location *in_foundation = NULL;
    struct backtrace_walk walk = backtrace_begin(symbols, stack);
    for (const struct location *at; (at = backtrace_next(&walk)) && at->code_kind != CODE_PROGRAM &&
                                    !is_known_as(trace, at->function, NAME_EVENT_LOOP);) {
        struct naming naming = naming_of(trace, at->function);
        if (naming.class_name && !naming.is_refcount_method && at->code_kind != CODE_RUNTIME)
            return at;
        if (naming.class_name && !naming.is_refcount_method)
            in_foundation = at;
    }
    return in_foundation ? in_foundation : symbols_site(symbols, stack);
}

// The site says little if it is main's call into a library, or runs an event loop.
static const struct location *find_library_context(struct symbols *symbols, uint32_t stack,
                                                   const struct stack_info *stack_info) {
    const struct location *actor = responsible_library_method(symbols, stack);
    bool is_wanted = stack_info->activation->depth == MAIN_DEPTH && stack_info->begins_in_main &&
                     actor != stack_info->callee;
    struct backtrace_walk walk = backtrace_begin(symbols, stack);
    for (const struct location *at;
         !is_wanted && (at = backtrace_next(&walk)) && at != stack_info->site;)
        is_wanted = is_known_as(symbols_trace(symbols), at->function, NAME_EVENT_LOOP);
    return is_wanted && actor != stack_info->site ? actor : NULL;
}

// Whether a function whose name promises an owned result does not return what this call gave it.
static bool keeps_result(struct analyzer *analyzer, const struct activation *function,
                         const struct location *call) {
    enum family family = function->naming.family;
    return family != FAMILY_NONE && family != FAMILY_INIT && !call->is_inlined &&
           !call->is_tail_call && sites_keeping_result(analyzer->symbols, call).count;
}

static const struct stack_info *read_stack_info(struct analyzer *analyzer, uint32_t stack) {
    struct stack_info *stack_info = arena_alloc(&analyzer->arena, sizeof *stack_info);
    analyzer->own.count = 0;
    bool is_just_outside_own = true;
    struct backtrace_walk walk = backtrace_begin(analyzer->symbols, stack);
    for (const struct location *at; (at = backtrace_next(&walk));) {
        // A stripped program has no name for main. It is the outermost of the program's functions,
        // if only libc lies between that and __libc_start_main.
        if (starts_with(at->function, "__libc_start_main"))
            stack_info->begins_in_main = is_just_outside_own;
        else if (analyzer->own.count)
            is_just_outside_own = at->code_kind == CODE_PROGRAM ||
                                  (is_just_outside_own && starts_with(at->module, "libc."));
        if (stack_info->begins_in_main)
            break;
        if (analyzer->own.count ? at->code_kind == CODE_PROGRAM
                                : !pass_inner(analyzer, stack_info, at))
            ARRAY_PUSH(&analyzer->own, at);
    }
    stack_info->activation = &analyzer->root;
    for (size_t i = analyzer->own.count; i > 0; i--) {
        const struct location *at = analyzer->own.items[i - 1];
        stack_info->activation =
            enter(analyzer, stack_info->activation, stack_info->site, at->function);
        stack_info->site = at;
        if (keeps_result(analyzer, stack_info->activation, at))
            stack_info->last_receiver = stack_info->activation;
    }
    if (stack_info->inner_method)
        stack_info->library_context = find_library_context(analyzer->symbols, stack, stack_info);
    return stack_info;
}

const struct stack_info *stack_info_of(struct analyzer *analyzer, uint32_t stack) {
    if (stack > trace_counts(symbols_trace(analyzer->symbols))->stacks)
        stack = 0;
    if (!analyzer->by_stack[stack])
        analyzer->by_stack[stack] = read_stack_info(analyzer, stack);
    return analyzer->by_stack[stack];
}

static const struct activation *at_depth(const struct activation *activation, uint32_t depth) {
    while (activation->depth > depth)
        activation = activation->caller;
    return activation;
}

bool activation_within(const struct activation *inner, const struct activation *outer) {
    return at_depth(inner, outer->depth) == outer;
}

const struct activation *activation_shared(const struct activation *a, const struct activation *b) {
    a = at_depth(a, b->depth);
    b = at_depth(b, a->depth);
    while (a != b) {
        a = a->caller;
        b = b->caller;
    }
    return a;
}

const struct location *site_in_activation(const struct stack_info *stack_info,
                                          const struct activation *outer) {
    if (stack_info->activation == outer)
        return stack_info->site;
    const struct activation *called = at_depth(stack_info->activation, outer->depth + 1);
    return called->caller == outer ? called->call : NULL;
}
