#include "viewer/analysis/pairing/origin.h"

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

struct origins {
    struct symbols *symbols;
    struct journal *journal;
    const struct origin **by_stack;
    struct table activations;
    struct class_entry *classes; // by name
    struct activation root;
    struct arena arena;
    ARRAY(const struct location *) own; // of the stack being read, innermost first
};

struct origins *origins_open(struct symbols *symbols) {
    const struct trace *trace = symbols_trace(symbols);
    struct origins *origins = xcalloc(1, sizeof *origins);
    origins->symbols = symbols;
    origins->by_stack = xcalloc((size_t)trace_counts(trace)->stacks + 1, sizeof *origins->by_stack);
    origins->root.function = "";
    table_init(&origins->activations, sizeof(struct activation_entry));
    for (uint64_t id = 1; id <= trace_counts(trace)->classes; id++) {
        struct class_entry *entry = arena_alloc(&origins->arena, sizeof *entry);
        const char *name = trace_class(trace, id)->name;
        entry->id = (uint32_t)id;
        HASH_ADD_KEYPTR(hh, origins->classes, name, strlen(name), entry);
    }
    return origins;
}

void origins_close(struct origins *origins) {
    HASH_CLEAR(hh, origins->classes);
    table_release(&origins->activations);
    arena_release(&origins->arena);
    free(origins->own.items);
    free(origins->by_stack);
    journal_release(origins->journal);
    free(origins);
}

struct symbols *origins_symbols(const struct origins *origins) {
    return origins->symbols;
}

void origins_adopt_journal(struct origins *origins, struct journal *journal) {
    origins->journal = journal;
}

const struct journal *origins_journal(const struct origins *origins) {
    return origins->journal;
}

static uint32_t class_named(const struct origins *origins, const struct naming *naming) {
    struct class_entry *entry = NULL;
    if (naming->class_name)
        HASH_FIND(hh, origins->classes, naming->class_name, naming->class_length, entry);
    return entry ? entry->id : 0;
}

// An inlined call has no address of its own, so a call is known by its place in the source.
static uint64_t call_key(const struct location *call) {
    if (!call)
        return 0;
    return call->line ? (uint64_t)call->line << 32 | call->column : call->address;
}

static const struct activation *enter(struct origins *origins, const struct activation *caller,
                                      const struct location *call, const char *function) {
    uint64_t hash = table_mix(table_mix(0, (uintptr_t)caller), call_key(call));
    struct activation_entry *entry =
        table_find_or_insert(&origins->activations, table_mix(hash, (uintptr_t)function));
    if (!entry->activation) {
        struct activation *activation = arena_alloc(&origins->arena, sizeof *activation);
        *activation = (struct activation){.caller = caller,
                                          .call = call,
                                          .function = function,
                                          .naming = naming_of(function),
                                          .depth = caller->depth + 1};
        activation->class_id = class_named(origins, &activation->naming);
        entry->activation = activation;
    }
    return entry->activation;
}

// The debug information tells which accessors the compiler made. Where there is none, this does:
// nothing else calls objc_setProperty or objc_getProperty.
static bool calls_property_helper(const struct origin *origin, const struct naming *naming) {
    return !origin->agent && ((origin->sets_property && naming->property) ||
                              (origin->gets_property && naming->is_instance_method));
}

// An override of -retain or -release that passes the message on only does as it is told. One that
// sends it to what a variable holds acts for itself.
static bool counts_another_object(struct origins *origins, const struct location *at) {
    if (at->origin != CODE_PROGRAM)
        return false;
    struct code_sites operands = sites_of_operands(origins->symbols, at);
    return operands.count && operands.items[0].flags == 0;
}

// A location that stands for a hooked function has the name of that function's module, and no id.
static bool module_has_role(struct origins *origins, const struct location *at, uint32_t roles) {
    const struct trace *trace = symbols_trace(origins->symbols);
    for (uint32_t id = 1; id <= trace_counts(trace)->modules; id++) {
        const struct trace_module *module = trace_module(trace, id);
        if (module->flags & roles && strcmp(path_basename(module->path), at->module) == 0)
            return true;
    }
    return false;
}

// Whether a library's C function may hand its caller an object that the caller then owns, or is
// part of the runtime and only does as it is told.
static bool may_return_owned(struct origins *origins, const struct location *function) {
    return function->origin == CODE_SYNTHESIZED ||
           module_has_role(origins, function, TRACE_MODULE_CORE | TRACE_MODULE_ROOT_CLASS) ||
           is_known_as(function->function, KNOWN_OWNING_FUNCTION);
}

// Looks at a location inside the site. Returns false if it is the site.
static bool pass_inner(struct origins *origins, struct origin *origin, const struct location *at) {
    struct naming naming = naming_of(at->function);
    origin->is_in_pool_class |= naming.is_pool;
    if (naming.is_counter && !counts_another_object(origins, at)) {
        origin->is_for_library = false;
        return true;
    }
    if (at->origin == CODE_PROGRAM && !calls_property_helper(origin, &naming))
        return false;
    origin->is_arc = strcmp(at->function, "objc_release") == 0;
    origin->sets_property |=
        strncmp(at->function, "objc_setProperty", strlen("objc_setProperty")) == 0;
    origin->gets_property |= strcmp(at->function, "objc_getProperty") == 0;
    // GCC's runtime has no names for the functions that look a method up.
    origin->is_in_initialize = (!at->is_named || starts_with(at->function, "objc_msg_lookup")) &&
                               module_has_role(origins, at, TRACE_MODULE_CORE);
    origin->makes_method |= strcmp(at->function, "imp_implementationWithBlock") == 0;
    origin->copies_block |= strcmp(at->function, "_Block_copy") == 0;
    bool is_cxx = at->origin == CODE_SYNTHESIZED || starts_with(at->function, "std::") ||
                  (at->origin == CODE_SYSTEM && at->file && strstr(at->file, "/c++/"));
    origin->is_in_cxx_library |= is_cxx && !naming.class_name && !naming.is_block_helper;
    // Only the outermost library frame has made a promise to the program.
    origin->is_for_library = !naming.class_name && !is_cxx && !may_return_owned(origins, at);
    bool is_root_new = naming.family == FAMILY_NEW && !naming.is_instance_method && !origin->agent;
    if (is_root_new || (!naming.class_name && !naming.is_block_helper)) {
        origin->callee_family = is_root_new ? FAMILY_NEW : origin->callee_family;
        return true;
    }
    if (origin->agent_returns_owned)
        origin->receiver_class = class_named(origins, &naming);
    // An initializer of the library's own class cluster returns another object than its receiver.
    bool returns_owned =
        naming.family != FAMILY_NONE && (naming.family != FAMILY_INIT || !origin->agent);
    origin->agent_returns_owned = returns_owned && (!origin->agent || origin->agent_returns_owned);
    if (!origin->agent) {
        origin->agent = at;
        origin->agent_class = class_named(origins, &naming);
        origin->agent_is_block = naming.is_block_helper;
    }
    origin->library_depth++;
    origin->callee = at;
    origin->callee_class = class_named(origins, &naming);
    origin->callee_is_factory = naming.class_name && !naming.is_instance_method;
    origin->callee_family = naming.family;
    return true;
}

// Foundation's own methods mostly make or store what some other library asked for.
const struct location *origin_library_actor(struct symbols *symbols, uint32_t stack) {
    const struct location *in_foundation = NULL;
    struct backtrace_walk walk = backtrace_begin(symbols, stack);
    for (const struct location *at; (at = backtrace_next(&walk)) && at->origin != CODE_PROGRAM &&
                                    !is_known_as(at->function, KNOWN_EVENT_LOOP);) {
        struct naming naming = naming_of(at->function);
        if (naming.class_name && !naming.is_counter && at->origin != CODE_RUNTIME)
            return at;
        if (naming.class_name && !naming.is_counter)
            in_foundation = at;
    }
    return in_foundation ? in_foundation : symbols_site(symbols, stack);
}

static const struct location *find_library_context(struct symbols *symbols, uint32_t stack,
                                                   const struct origin *origin) {
    const struct location *actor = origin_library_actor(symbols, stack);
    bool is_wanted =
        origin->activation->depth == 1 && origin->begins_in_main && actor != origin->callee;
    struct backtrace_walk walk = backtrace_begin(symbols, stack);
    for (const struct location *at;
         !is_wanted && (at = backtrace_next(&walk)) && at != origin->site;)
        is_wanted = is_known_as(at->function, KNOWN_EVENT_LOOP);
    return is_wanted && actor != origin->site ? actor : NULL;
}

static bool keeps_result(struct origins *origins, const struct activation *function,
                         const struct location *call) {
    enum family family = function->naming.family;
    return family != FAMILY_NONE && family != FAMILY_INIT && !call->is_inlined &&
           !call->is_tail_call && sites_keeping_result(origins->symbols, call).count;
}

static const struct origin *read_origin(struct origins *origins, uint32_t stack) {
    struct origin *origin = arena_alloc(&origins->arena, sizeof *origin);
    origins->own.count = 0;
    bool is_just_outside_own = true;
    struct backtrace_walk walk = backtrace_begin(origins->symbols, stack);
    for (const struct location *at; (at = backtrace_next(&walk));) {
        // Only libc lies between main and the function that starts it.
        if (starts_with(at->function, "__libc_start_main"))
            origin->begins_in_main = is_just_outside_own;
        else if (origins->own.count)
            is_just_outside_own = at->origin == CODE_PROGRAM ||
                                  (is_just_outside_own && starts_with(at->module, "libc."));
        if (origin->begins_in_main)
            break;
        if (origins->own.count ? at->origin == CODE_PROGRAM : !pass_inner(origins, origin, at))
            ARRAY_PUSH(&origins->own, at);
    }
    origin->activation = &origins->root;
    for (size_t i = origins->own.count; i > 0; i--) {
        const struct location *at = origins->own.items[i - 1];
        origin->activation = enter(origins, origin->activation, origin->site, at->function);
        origin->site = at;
        if (keeps_result(origins, origin->activation, at))
            origin->keeper = origin->activation;
    }
    if (origin->agent)
        origin->library_context = find_library_context(origins->symbols, stack, origin);
    return origin;
}

const struct origin *origin_of(struct origins *origins, uint32_t stack) {
    if (stack > trace_counts(symbols_trace(origins->symbols))->stacks)
        stack = 0;
    if (!origins->by_stack[stack])
        origins->by_stack[stack] = read_origin(origins, stack);
    return origins->by_stack[stack];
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

const struct location *origin_site_in(const struct origin *origin, const struct activation *outer) {
    if (origin->activation == outer)
        return origin->site;
    const struct activation *called = at_depth(origin->activation, outer->depth + 1);
    return called->caller == outer ? called->call : NULL;
}

static bool inherits(const struct trace *trace, uint32_t class_id, uint32_t ancestor) {
    while (class_id && class_id != ancestor)
        class_id = trace_class(trace, class_id)->superclass;
    return class_id && trace_class(trace, ancestor)->superclass;
}

bool classes_related(const struct trace *trace, uint32_t a, uint32_t b) {
    return a && b && (a == b || inherits(trace, a, b) || inherits(trace, b, a));
}

static uint32_t below_root(const struct trace *trace, uint32_t class_id) {
    for (uint32_t above; (above = trace_class(trace, class_id)->superclass) &&
                         trace_class(trace, above)->superclass;)
        class_id = above;
    return class_id;
}

bool classes_akin(const struct trace *trace, uint32_t a, uint32_t b) {
    return a && b && below_root(trace, a) == below_root(trace, b);
}

// A caller's id is less than its callee's, so stepping the higher id outwards makes the two meet.
uint32_t stacks_meet_at(const struct trace *trace, uint32_t a, uint32_t b) {
    while (a != b) {
        if (a > b)
            a = trace_stack(trace, a)->caller;
        else
            b = trace_stack(trace, b)->caller;
    }
    return a;
}

uint32_t stacks_part_in(const struct trace *trace, uint32_t a, uint32_t b) {
    while (a != b && trace_stack(trace, a)->caller != trace_stack(trace, b)->caller) {
        if (trace_stack(trace, a)->caller > trace_stack(trace, b)->caller)
            a = trace_stack(trace, a)->caller;
        else
            b = trace_stack(trace, b)->caller;
    }
    const struct trace_frame *ours = trace_frame(trace, trace_stack(trace, a)->frame);
    const struct trace_frame *theirs = trace_frame(trace, trace_stack(trace, b)->frame);
    bool is_one_function =
        ours->function && ours->function == theirs->function && ours->module == theirs->module;
    return a != b && is_one_function ? trace_stack(trace, a)->frame : 0;
}
