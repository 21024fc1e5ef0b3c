#include "viewer/cli/holdings.h"

#include "viewer/cli/frames.h"
#include "viewer/support/text.h"

#include <inttypes.h>

const char *say_snapshot(const struct speaker *speaker, uint32_t snapshot_id) {
    switch (trace_snapshot(symbols_trace(speaker->symbols), snapshot_id)->reason) {
    case TRACE_SNAPSHOT_AT_EXIT:
        return "at exit";
    case TRACE_SNAPSHOT_AT_SIGNAL:
        return "at the signal that ended the program";
    default:
        return say(speaker, "at snapshot %" PRIu32, snapshot_id);
    }
}

void print_deed_with_source(FILE *out, const struct speaker *speaker, const char *text,
                            const struct deed *deed, int indent) {
    const struct location *place = deed_place(speaker->symbols, deed);
    print_styled(out, STYLE_DIM, "%*s%s: ", indent, "", text);
    if (deed->origin->library_context)
        print_text(out, "%s, called from ", deed->origin->library_context->function);
    print_location(out, place);
    fputc('\n', out);
    if (place)
        print_source_line(out, speaker->symbols, place, indent);
}

static const char *say_taking(const struct speaker *speaker, const struct deed *deed) {
    if (deed->kind == TRACE_AUTORELEASE)
        return "autoreleased";
    return deed->kind == TRACE_ALLOC ? "made"
                                     : say(speaker, "retained%s", say_for_whom(speaker, deed));
}

static const char *say_unheld(const struct speaker *speaker, const struct holdings *holdings) {
    const struct node *node = holdings->node;
    const char *what = holdings->unheld == node->count
                           ? "it"
                           : say(speaker, "%" PRIu32 " of its references", holdings->unheld);
    if (node->anchor)
        return say(speaker, "no word in memory is known to hold %s: it is %s", what,
                   say_anchor(node->anchor));
    if (!holdings->knows_roots)
        return say(speaker,
                   "nothing is known to hold %s, but this snapshot lacks the globals, stacks and C "
                   "memory that may",
                   what);
    if (holdings->unproven)
        return say(speaker, "no retain shows that %s %s; if %s, it is leaked",
                   holdings->unproven == 1 ? "this pointer owns" : "these pointers own", what,
                   holdings->unproven == 1 ? "it does not" : "none does");
    return say(speaker, "nothing holds %s: %s", what,
               node->is_reached ? "it will outlive its holders" : "it is leaked");
}

void print_holdings(FILE *out, const struct speaker *speaker, const struct holdings *holdings,
                    int indent) {
    for (const struct holding *holding = holdings->items;
         holding < holdings->items + holdings->count; holding++) {
        print_line(out, "%*s%s%s", indent, "", holding->is_sure ? "" : "perhaps ",
                   holding->path.text);
        if (holding->retain)
            print_deed_with_source(out, speaker, say_taking(speaker, holding->retain),
                                   holding->retain, indent + 2);
    }
    if (holdings->left_out)
        print_line(out, "%*s... and %s more", indent, "", format_count(holdings->left_out).text);
    if (!holdings->unheld)
        return;
    print_line(out, "%*s%s", indent, "", say_unheld(speaker, holdings));
    if (holdings->unreleased)
        print_deed_with_source(out, speaker,
                               say(speaker, "%s, and %s released",
                                   say_taking(speaker, holdings->unreleased),
                                   holdings->node->anchor ? "not yet" : "never"),
                               holdings->unreleased, indent + 2);
}

json_t *deed_frame_json(struct symbols *symbols, const struct deed *deed) {
    const struct location *place = deed ? deed_place(symbols, deed) : NULL;
    json_t *frame = location_json(place);
    if (place && deed->origin->library_context)
        json_object_set_new(frame, "library_method",
                            json_text(deed->origin->library_context->function));
    return frame;
}

void add_holdings(json_t *object, const struct speaker *speaker, const struct holdings *holdings) {
    json_t *holders = json_array();
    for (const struct holding *holding = holdings->items;
         holding < holdings->items + holdings->count; holding++)
        json_array_append_new(holders,
                              json_pack("{s:o, s:o, s:b}", "path", json_text(holding->path.text),
                                        "frame", deed_frame_json(speaker->symbols, holding->retain),
                                        "certain", holding->is_sure));
    json_object_set_new(object, "holders", holders);
    bool is_known = holdings->knows_roots || holdings->node->is_reached;
    json_object_set_new(object, "lost",
                        is_known ? json_boolean(!holdings->node->is_reached) : json_null());
    json_object_set_new(object, "unreleased",
                        deed_frame_json(speaker->symbols, holdings->unreleased));
}
