// The adapter for our own runtime, which reports every stage through its observer seam.
#include "preload/adapters/adapters.h"

#include "preload/adapters/collection_methods.h"
#include "preload/adapters/disabled_pools.h"
#include "preload/adapters/gnustep_base.h"
#include "preload/options/options.h"
#include "preload/os/guard.h"
#include "preload/os/message.h"
#include "preload/record/errors.h"
#include "preload/record/stack_blocks.h"
#include "preload/session/faults.h"
#include "src/include/objc/arcrt-observer.h"

static const struct arcrt_inspector *inspector;
static Class block_class; // learned from the first heap block, before its class is described

static struct subject subject_of(const struct arcrt_event *event) {
    return (struct subject){event->object, event->cls, event->count};
}

static void report_weak_store(const struct arcrt_event *event) {
    static const enum trace_weak_store ways[] = {
        [ARCRT_WEAK_ASSIGN] = TRACE_WEAK_ASSIGN,   [ARCRT_WEAK_INIT] = TRACE_WEAK_INIT,
        [ARCRT_WEAK_DESTROY] = TRACE_WEAK_DESTROY, [ARCRT_WEAK_COPY] = TRACE_WEAK_COPY,
        [ARCRT_WEAK_MOVE] = TRACE_WEAK_MOVE,
    };
    bool has_source = event->detail == ARCRT_WEAK_COPY || event->detail == ARCRT_WEAK_MOVE;
    struct subject subject = subject_of(event);
    record_value(&(struct trace_event){.kind = TRACE_WEAK_STORE,
                                       .variable = (uintptr_t)event->variable,
                                       .old_value = (uintptr_t)event->old_value,
                                       .detail = ways[event->detail],
                                       .source = has_source ? (uintptr_t)event->source : 0},
                 event->value, &subject);
}

static void report_fault(const struct arcrt_event *event) {
    struct subject subject = subject_of(event);
    struct trace_event fault = {.kind = TRACE_FAULT};
    switch (event->stage) {
    case ARCRT_DEAD_MESSAGE:
        report_dead_message(event->object, event->selector);
        break;
    case ARCRT_RELEASE_WHILE_DYING:
        record_fault(TRACE_RELEASE_WHILE_DYING, &fault, &subject);
        break;
    case ARCRT_WEAK_TO_DYING:
        fault.variable = (uintptr_t)event->variable;
        record_fault(TRACE_WEAK_TO_DYING, &fault, &subject);
        break;
    case ARCRT_WEAK_OVERWRITTEN:
        fault.variable = (uintptr_t)event->variable;
        fault.value = (uintptr_t)event->value;
        record_fault(TRACE_WEAK_OVERWRITTEN, &fault, &subject);
        break;
    case ARCRT_BAD_POOL_POP:
        fault.value = (uintptr_t)event->value;
        record_fault(TRACE_BAD_POOL_POP, &fault, NULL);
        break;
    default: // a stage from a later runtime
        break;
    }
}

NOINLINE static void report_with_fields(const struct arcrt_event *event) {
    struct subject subject = subject_of(event);
    struct trace_event out = {.variable = (uintptr_t)event->variable};
    switch (event->stage) {
    case ARCRT_STRONG_STORE:
    case ARCRT_WEAK_LOAD:
        out.kind = event->stage == ARCRT_WEAK_LOAD ? TRACE_WEAK_LOAD : TRACE_STRONG_STORE;
        record_value(&out, event->value, &subject);
        break;
    case ARCRT_WEAK_STORE:
        report_weak_store(event);
        break;
    case ARCRT_WEAK_CLEAR:
        out.kind = TRACE_WEAK_CLEAR;
        record_about(&out, &subject);
        break;
    case ARCRT_ASSOCIATE:
        out = (struct trace_event){.kind = TRACE_ASSOCIATE,
                                   .host = (uintptr_t)event->host,
                                   .key = (uintptr_t)event->key,
                                   .old_value = (uintptr_t)event->old_value,
                                   .detail = event->detail};
        record_value(&out, event->value, &subject);
        break;
    case ARCRT_SIDE_TABLE_SPILL:
    case ARCRT_SIDE_TABLE_BORROW:
        out = (struct trace_event){.kind = TRACE_SIDE_TABLE, .size = event->size};
        out.detail = event->stage == ARCRT_SIDE_TABLE_SPILL ? TRACE_SPILL : TRACE_BORROW;
        record_about(&out, &subject);
        break;
    default:
        report_fault(event);
    }
}

ALWAYS_INLINE void report_stage(enum trace_kind kind, const struct arcrt_event *event,
                                Class method_class, unsigned flags) {
    record_stage(kind, event->object, event->cls, event->count, method_class, flags);
}

// Each case is a tail call, so that a backtrace has no frame of the adapter's to compare.
static void report(const struct arcrt_event *event) {
    switch (event->stage) {
    case ARCRT_ALLOC:
        if (UNLIKELY(event->value))
            block_class = event->cls;
        return record_alloc(event->object, event->cls, event->size, event->value);
    case ARCRT_RETAIN:
        return record_retain(event->object, event->cls, event->count);
    case ARCRT_RELEASE:
        return record_release(event->object, event->cls, event->count);
    case ARCRT_FREE:
        return (void)record_free(event->object, event->cls, event->count, event->size);
    case ARCRT_AUTORELEASE:
        return report_stage(TRACE_AUTORELEASE, event, NULL, event->detail ? TRACE_NO_POOL : 0);
    case ARCRT_RETURN_HANDOFF:
        return report_stage(TRACE_RETURN_HANDOFF, event, NULL, 0);
    case ARCRT_DEALLOC:
        return report_stage(TRACE_DEALLOC, event, event->method_class, 0);
    case ARCRT_CXX_DESTRUCT:
        return report_stage(TRACE_CXX_DESTRUCT, event, event->method_class, 0);
    case ARCRT_REMOVE_ASSOCIATIONS:
        return report_stage(TRACE_REMOVE_ASSOCIATIONS, event, NULL, 0);
    case ARCRT_CLEAR_DEALLOCATING:
        return report_stage(TRACE_CLEAR_DEALLOCATING, event, NULL, 0);
    case ARCRT_POOL_PUSH:
        return record_pool(TRACE_POOL_PUSH, event->value);
    case ARCRT_POOL_POP:
        return record_pool(TRACE_POOL_POP, event->value);
    case ARCRT_POOL_DRAINED:
        return record_pool(TRACE_POOL_DRAINED, NULL);
    default:
        return report_with_fields(event);
    }
}

static void enter(const void *object) {
    object_lock(object);
}

static void leave(const void *object) {
    (void)object;
    object_unlock();
}

static void announce(const void *object, enum arcrt_cause cause, const void *place) {
    if (cause == ARCRT_FOR_VARIABLE)
        announce_variable(object, place);
    else if (cause == ARCRT_FOR_POOL)
        announce_pool(object);
    else if (cause == ARCRT_FOR_ASSOCIATION)
        announce_association(object, place);
}

static void count_stack_block(const void *block, bool is_retain, enum arcrt_cause cause,
                              const void *place) {
    struct cause reason = {.object = block,
                           .variable = cause == ARCRT_FOR_VARIABLE ? place : NULL,
                           .host = cause == ARCRT_FOR_ASSOCIATION ? place : NULL};
    if (is_retain)
        stack_block_retained(&reason, cause == ARCRT_FOR_MESSAGE);
    else
        stack_block_released(&reason, cause == ARCRT_FOR_MESSAGE);
}

static void keep_zombie(void *object, const void *cls, size_t size) {
    (void)cls;
    quarantine_add(object, size);
}

static bool survives_faults(void) {
    if (!options.continue_on_error)
        faults_end_trace();
    return options.continue_on_error;
}

static enum trace_ownership ownership_of(const void *ivar) {
    switch (inspector->ivar_ownership(ivar)) {
    case ARCRT_OWNERSHIP_STRONG:
        return TRACE_OWNERSHIP_STRONG;
    case ARCRT_OWNERSHIP_WEAK:
        return TRACE_OWNERSHIP_WEAK;
    case ARCRT_OWNERSHIP_UNRETAINED:
        return TRACE_OWNERSHIP_UNRETAINED;
    default:
        return TRACE_OWNERSHIP_UNKNOWN;
    }
}

static void describe_class(const void *cls, struct class_description *description) {
    objc_describe_class(cls, description, ownership_of);
    if (cls == block_class)
        description->flags |= TRACE_CLASS_BLOCK;
}

static void free_zombie(void *object) {
    inspector->free_zombie(object);
}

static const void *class_of(struct peeker *peeker, const void *object) {
    return (const void *)(peek_or_zero(peeker, (uintptr_t)object) & inspector->class_mask);
}

static size_t count_of(const void *object) {
    return inspector->count(object);
}

static size_t count_of_byref(const void *byref) {
    return inspector->byref_count(byref);
}

static void visit_associations(association_visitor *visit) {
    inspector->visit_all_retained_associations(visit);
}

static void visit_pooled(uintptr_t thread, object_visitor *visit) {
    inspector->visit_pooled(thread, visit);
}

enum { VERSION_WITH_POOL_PAGES = 4 };
static bool has_pool_pages;

static void visit_pool_pages(uintptr_t thread, memory_visitor *visit) {
    if (has_pool_pages)
        inspector->visit_pool_pages(thread, visit);
}

static const struct adapter arcrt_adapter = {
    .name = "arcrt",
    .features =
        TRACE_HAS_WEAK | TRACE_HAS_ASSOCIATIONS | TRACE_HAS_BLOCKS | TRACE_HAS_STRONG_VARIABLES,
    .foundation = &gnustep_base,
    .describe_class = describe_class,
    .free_zombie = free_zombie,
    .class_of = class_of,
    .count_of = count_of,
    .count_of_byref = count_of_byref,
    .visit_associations = visit_associations,
    .visit_pooled = visit_pooled,
    .visit_pool_pages = visit_pool_pages,
};

static void attach(void *runtime) {
    static __typeof__(arcrt_observe) *observe;
    static const struct binding functions[] = {
        {.name = "arcrt_observe", .original = (void *)&observe},
    };
    static struct arcrt_observer observer = {
        .version = ARCRT_OBSERVER_VERSION,
        .enter = enter,
        .report = report,
        .leave = leave,
        .announce = announce,
        .survives_faults = survives_faults,
        .count_stack_block = count_stack_block,
    };
    if (!hooks_resolve(runtime, functions, COUNT_OF(functions)) ||
        !objc_api_start(runtime, &arcrt_adapter))
        return;
    observer.keep_zombie = options.quarantine_size ? keep_zombie : NULL;
    inspector = observe(&observer);
    has_pool_pages = inspector;
    if (!inspector) { // a program may bring its own copy of an earlier release
        observer.version = VERSION_WITH_POOL_PAGES - 1;
        inspector = observe(&observer);
    }

    RECORDER_LOCK_SCOPE();
    if (!inspector)
        file_refuse("the runtime has another observer, or is older than the shim");
    else if (inspector->packed_isa)
        file_add_features(TRACE_HAS_PACKED_ISA);
}

static void hook_method(const struct method_name *name, IMP *function) {
    collection_methods_hook_method(name, function);
    disabled_pools_hook_method(name, function);
}

void arcrt_will_load(void *runtime, const void *tables) {
    if (!adapter)
        attach(runtime);
    if (inspector)
        class_tables_read_clang(tables, hook_method);
}
