#include "viewer/cli/owners.h"

#include "viewer/cli/frames.h"
#include "viewer/support/text.h"

#include <inttypes.h>

const char *say_snapshot(const struct formatter *formatter, uint32_t snapshot_id) {
    switch (trace_snapshot(symbols_trace(formatter->symbols), snapshot_id)->reason) {
    case TRACE_SNAPSHOT_AT_EXIT:
        return "at exit";
    case TRACE_SNAPSHOT_AT_SIGNAL:
        return "at the signal that ended the program";
    default:
        return say(formatter, "at snapshot %" PRIu32, snapshot_id);
    }
}

void print_operation_with_source(FILE *out, const struct formatter *formatter, const char *text,
                                 const struct operation *operation, int indent) {
    const struct location *place = operation_place(formatter->symbols, operation);
    print_styled(out, STYLE_DIM, "%*s%s: ", indent, "", text);
    if (operation->stack_info->library_context)
        print_text(out, "%s, called from ", operation->stack_info->library_context->function);
    print_location(out, place);
    fputc('\n', out);
    if (place)
        print_source_line(out, formatter->symbols, place, indent);
}

static const char *say_taking(const struct formatter *formatter,
                              const struct operation *operation) {
    if (operation->kind == TRACE_AUTORELEASE)
        return "autoreleased";
    return operation->kind == TRACE_ALLOC
               ? "made"
               : say(formatter, "retained%s", say_for_whom(formatter, operation));
}

static const char *say_unheld(const struct formatter *formatter, const struct owners *owners) {
    const struct node *node = owners->node;
    const char *what = owners->unheld == node->count
                           ? "it"
                           : say(formatter, "%" PRIu32 " of its references", owners->unheld);
    if (node->anchor)
        return say(formatter, "no word in memory is known to hold %s: it is %s", what,
                   say_anchor(node->anchor));
    if (!owners->knows_roots)
        return say(formatter,
                   "nothing is known to hold %s, but this snapshot lacks the globals, stacks and C "
                   "memory that may",
                   what);
    if (owners->unproven)
        return say(formatter, "no retain shows that %s %s; if %s, it is leaked",
                   owners->unproven == 1 ? "this pointer owns" : "these pointers own", what,
                   owners->unproven == 1 ? "it does not" : "none does");
    return say(formatter, "nothing holds %s: %s", what,
               node->is_reached ? "it will outlive its holders" : "it is leaked");
}

void print_owners(FILE *out, const struct formatter *formatter, const struct owners *owners,
                  int indent) {
    for (const struct owner_path *owner = owners->items; owner < owners->items + owners->count;
         owner++) {
        print_line(out, "%*s%s%s", indent, "", owner->is_believed ? "" : "perhaps ",
                   owner->path.text);
        if (owner->retain)
            print_operation_with_source(out, formatter, say_taking(formatter, owner->retain),
                                        owner->retain, indent + ITEM_INDENT);
    }
    if (owners->left_out)
        print_line(out, "%*s... and %s more", indent, "", format_count(owners->left_out).text);
    if (!owners->unheld)
        return;
    print_line(out, "%*s%s", indent, "", say_unheld(formatter, owners));
    if (owners->unreleased)
        print_operation_with_source(out, formatter,
                                    say(formatter, "%s, and %s released",
                                        say_taking(formatter, owners->unreleased),
                                        owners->node->anchor ? "not yet" : "never"),
                                    owners->unreleased, indent + ITEM_INDENT);
}

json_t *operation_frame_json(struct symbols *symbols, const struct operation *operation) {
    const struct location *place = operation ? operation_place(symbols, operation) : NULL;
    json_t *frame = location_json(place);
    if (place && operation->stack_info->library_context)
        json_object_set_new(frame, "library_method",
                            json_text(operation->stack_info->library_context->function));
    return frame;
}

void add_owners(json_t *object, const struct formatter *formatter, const struct owners *owners) {
    json_t *holders = json_array();
    for (const struct owner_path *owner = owners->items; owner < owners->items + owners->count;
         owner++)
        json_array_append_new(
            holders, json_pack("{s:o, s:o, s:b}", "path", json_text(owner->path.text), "frame",
                               operation_frame_json(formatter->symbols, owner->retain), "certain",
                               owner->is_believed));
    json_object_set_new(object, "holders", holders);
    bool is_known = owners->knows_roots || owners->node->is_reached;
    json_object_set_new(object, "lost",
                        is_known ? json_boolean(!owners->node->is_reached) : json_null());
    json_object_set_new(object, "unreleased",
                        operation_frame_json(formatter->symbols, owners->unreleased));
}
