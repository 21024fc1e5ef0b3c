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
    if (holdings->node->anchor)
        print_line(out,
                   "%*sno word in memory was found for %" PRIu32 " of its references: it is %s",
                   indent, "", holdings->unheld, say_anchor(holdings->node->anchor));
    else
        print_line(out, "%*snothing has %" PRIu32 " of its references: %s", indent, "",
                   holdings->unheld,
                   holdings->node->is_reached ? "it will outlive its holders" : "it is leaked");
    if (holdings->unreleased)
        print_deed_with_source(
            out, speaker,
            say(speaker, "%s, and never released", say_taking(speaker, holdings->unreleased)),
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
    json_object_set_new(object, "lost", json_boolean(!holdings->node->is_reached));
    json_object_set_new(object, "unreleased",
                        deed_frame_json(speaker->symbols, holdings->unreleased));
}
