#include "viewer/cli/event_details.h"

#include "viewer/trace/names.h"

static void set_text(json_t *object, const char *key, const char *text) {
    json_object_set_new(object, key, json_text(text));
}

static void set_values(json_t *object, const struct trace_event *event) {
    json_object_set_new(object, "old_value", json_address(event->old_value));
    json_object_set_new(object, "value",
                        json_address(event->object ? event->object : event->value));
}

void add_event_details(json_t *object, const struct trace *trace, const struct trace_event *event) {
    switch (event->kind) {
    case TRACE_ALLOC:
    case TRACE_FREE:
        json_object_set_new(object, "size", json_count(event->size));
        break;
    case TRACE_POOL_PUSH:
    case TRACE_POOL_POP:
        json_object_set_new(object, "token", json_address(event->value));
        break;
    case TRACE_WEAK_STORE:
        set_text(object, "operation", trace_weak_store_name(event->detail));
        set_values(object, event);
        break;
    case TRACE_ASSOCIATE:
        json_object_set_new(object, "key", json_address(event->key));
        set_text(object, "policy", trace_policy_name(event->detail));
        set_values(object, event);
        break;
    case TRACE_DEALLOC:
    case TRACE_CXX_DESTRUCT:
        set_text(object, "method_class", trace_class(trace, event->detail)->name);
        break;
    case TRACE_SIDE_TABLE:
        set_text(object, "operation", trace_side_table_name(event->detail));
        json_object_set_new(object, "moved", json_count(event->size));
        break;
    case TRACE_DEAD_MESSAGE:
        set_text(object, "selector", trace_string(trace, event->detail));
        break;
    case TRACE_FAULT:
        set_text(object, "fault", trace_fault_name(event->detail));
        break;
    case TRACE_STACK_BLOCK:
        set_text(object, "operation", trace_stack_block_name(event->detail));
        json_object_set_new(object, "value", json_address(event->value));
        break;
    case TRACE_MARK:
        set_text(object, "name", trace_string(trace, event->detail));
        break;
    default:
        break;
    }
}
