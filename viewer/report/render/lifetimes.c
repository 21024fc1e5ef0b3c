// The lives that the report draws, as data for the page.
#include "viewer/analysis/lives/wording.h"
#include "viewer/report/render/sections.h"
#include "viewer/support/search.h"
#include "viewer/trace/names.h"

enum { MAX_UNPAIRED = 10 };

struct lifetime_writer {
    struct document *document;
    struct formatter formatter;
    uint64_t skipped_events;
    uint64_t unpaired_lives;
};

static json_t *operation_data(struct lifetime_writer *writer, const struct operation *operation,
                              const char *text) {
    struct code *code = &writer->document->code;
    json_t *frame = code_frame(code, operation_place(code->symbols, operation));
    return json_pack("{so so so so so}", "event", json_count(operation->event), "text",
                     data_text(text), "thread", json_count(operation->thread), "frame", frame,
                     "stack", code_stack(code, operation->stack));
}

static json_t *event_data(struct lifetime_writer *writer, const struct lifetime_event *kept) {
    const struct history_row *row = &kept->row;
    const struct trace_event *event = &row->event;
    json_t *data = operation_data(writer, &row->operation, say_row(&writer->formatter, row));
    json_object_set_new(data, "kind", json_text(trace_kind_name(event->kind)));
    json_object_set_new(data, "time",
                        json_count(trace_nanoseconds(writer->document->trace, event->time)));
    if (!kept->is_foreign)
        json_object_set_new(data, "count", json_count(event->count));
    if (row->operation.pool)
        json_object_set_new(data, "pool", json_count(row->operation.pool));
    if (kept->pool_stack)
        json_object_set_new(data, "pool_stack",
                            code_stack(&writer->document->code, kept->pool_stack));
    if (kept->before.count)
        json_object_set_new(data, "skipped",
                            json_pack("{so so so}", "count", json_count(kept->before.count),
                                      "lowest", json_count(kept->before.lowest), "highest",
                                      json_count(kept->before.highest)));
    data_set_flag(data, "by_pool", event->flags & TRACE_BY_POOL);
    data_set_flag(data, "fatal", row->is_fatal);
    data_set_flag(data, "unexplained", row->is_unexplained);
    writer->skipped_events += kept->before.count;
    return data;
}

static const char *say_ending(const struct formatter *formatter,
                              const struct biography *biography) {
    if (biography->object.stage == STAGE_ALIVE)
        return say(formatter, "%s, with a count of %u",
                   biography->is_whole ? "alive at the end of the trace" : "alive when last seen",
                   biography->object.count);
    return say(formatter, "%skilled by %s",
               biography->object.stage == STAGE_FREED ? "" : "not freed, but ",
               say_killer(formatter, biography));
}

// Who holds a survivor. Pairing needs its whole life.
static void add_holders(struct lifetime_writer *writer, json_t *data,
                        const struct biography *biography) {
    if (!biography->is_whole || biography->object.stage != STAGE_ALIVE)
        return;
    if (biography->pairs_only_teardown) {
        writer->unpaired_lives++;
        return;
    }
    const struct ledger *ledger = &biography->ledger;
    json_t *holders = json_array();
    uint64_t more = ledger->unlisted;
    for (size_t i = 0; i < ledger->refs.count; i++) {
        const struct counted_ref *ref = &ledger->refs.items[i];
        if (i >= MAX_UNPAIRED) {
            more += ref->count;
            continue;
        }
        json_t *holder = operation_data(writer, &ref->operation, say_ref(&writer->formatter, ref));
        json_object_set_new(holder, "times", json_count(ref->count));
        json_array_append_new(holders, holder);
    }
    json_object_set_new(data, "holders", holders);
    json_object_set_new(data, "more_holders", json_count(more));
}

static json_t *lifetime_data(struct lifetime_writer *writer, const struct lifetime *lifetime) {
    static const char *const interests[] = {[INTEREST_FINDING] = "finding",
                                            [INTEREST_REQUESTED] = "requested",
                                            [INTEREST_EXAMPLE] = "example"};
    const struct biography *biography = &lifetime->biography;
    const struct object *object = &biography->object;
    json_t *events = json_array();
    for (size_t i = 0; i < lifetime->events.count; i++)
        json_array_append_new(events, event_data(writer, &lifetime->events.items[i]));

    const char *class_name = trace_class(writer->document->trace, object->class_id)->name;
    json_t *data =
        json_pack("{so so so so ss sb sb so so so}", "id", json_count(biography->id), "class",
                  data_text(class_name), "address", json_address(object->key.address), "size",
                  json_count(object->size), "interest", interests[lifetime->interest], "alive",
                  object->stage == STAGE_ALIVE, "whole", biography->is_whole, "ending",
                  data_text(say_ending(&writer->formatter, biography)), "event_count",
                  json_count(biography->event_count), "events", events);
    add_holders(writer, data, biography);
    return data;
}

static uint64_t count_unmet_requests(const struct population *population, const json_t *lifetimes) {
    uint64_t unmet = population->selected_count;
    for (size_t i = 0; i < json_array_size(lifetimes); i++) {
        uint64_t id = json_integer_value(json_object_get(json_array_get(lifetimes, i), "id"));
        const uint64_t *selected = population->selected.items;
        size_t place = count_up_to(selected, population->selected.count, sizeof id, id);
        unmet -= place && selected[place - 1] == id;
    }
    return unmet;
}

json_t *lifetimes_section(struct document *document) {
    const struct report *report = document->report;
    struct arena arena = {0};
    struct lifetime_writer writer = {.document = document, .formatter = {report->symbols, &arena}};
    struct budget budget = {.left = BUDGET_LIFETIMES + document->spare_bytes};
    json_t *lifetimes = json_array();
    uint64_t skipped_events = 0;
    for (size_t i = 0; i < report->lifetimes.list.count && !budget.refused; i++) {
        const struct lifetime *lifetime = &report->lifetimes.list.items[i];
        if (lifetime->biography.event_count &&
            budget_append(&budget, lifetimes, lifetime_data(&writer, lifetime)))
            skipped_events = writer.skipped_events;
        arena_release(&arena);
    }

    const struct population *population = &report->population;
    document_omit(document, population->all.total.objects - json_array_size(lifetimes),
                  "lifetimes of other objects", "add them by id, as in `@42`, or with `--class`");
    document_omit(document, count_unmet_requests(population, lifetimes),
                  "objects that were asked for", "ask for fewer");
    document_omit(document, skipped_events, "events in the middle of long lifetimes",
                  "`arctrace history --all` shows them");
    document_omit(document, writer.unpaired_lives, "lists of who holds a very busy object",
                  "`arctrace history` shows them");
    return lifetimes;
}
