#include "viewer/report/collect/lifetimes.h"

#include "viewer/support/search.h"

// How many events are kept of each part of a life: its start, its middle and its end.
enum { FEWEST_IN_PART = 8, MOST_IN_PART = 150, PARTS = 3 };

// Pairing retains with releases is the slowest part of the pass. After this many events it goes on
// only for short lives.
enum { PAIRING_BUDGET = 1000000, SHORT_LIFE = 1000 };

// Reads one object's life. A life's last events are always kept, but its end is not known
// beforehand. So events wait in the ring `recent`, and each is kept or skipped only when a later
// one pushes it out.
struct reader {
    struct table_key id_hash;
    struct lifetime *lifetime;
    struct lifetime_event *recent;
    uint64_t entered;
    struct skipped_events skipped;
};

struct pass {
    const struct lifetimes *lifetimes;
    struct analyzer *analyzer;
    struct model *model;
    struct table readers;
    size_t part_size;
    size_t next_story_event;
    uint64_t followed;
};

void lifetimes_add(struct lifetimes *lifetimes, uint64_t id, enum interest interest) {
    for (size_t i = 0; i < lifetimes->list.count; i++) {
        if (lifetimes->list.items[i].biography.id == id)
            return;
    }
    if (id)
        ARRAY_PUSH(&lifetimes->list, (struct lifetime){.biography = {.id = id, .until = UINT64_MAX},
                                                       .interest = interest});
}

static void keep(struct reader *reader, struct lifetime_event *event) {
    event->before = reader->skipped;
    reader->skipped = (struct skipped_events){0};
    ARRAY_PUSH(&reader->lifetime->events, *event);
}

static void skip(struct skipped_events *skipped, uint64_t count) {
    if (!skipped->count || count < skipped->lowest)
        skipped->lowest = count;
    if (count > skipped->highest)
        skipped->highest = count;
    skipped->count++;
}

static bool is_notable(const struct history_row *row) {
    switch (row->event.kind) {
    case TRACE_RETAIN:
    case TRACE_RELEASE:
    case TRACE_AUTORELEASE:
    case TRACE_RETURN_HANDOFF:
    case TRACE_WEAK_LOAD:
    case TRACE_SIDE_TABLE:
        return row->is_unexplained;
    default:
        return true;
    }
}

static void keep_or_skip(const struct pass *pass, struct reader *reader,
                         struct lifetime_event *event) {
    size_t kept = reader->lifetime->events.count;
    if (kept < pass->part_size || event->is_in_story || event->row.is_fatal ||
        (kept < 2 * pass->part_size && is_notable(&event->row)))
        keep(reader, event);
    else
        skip(&reader->skipped, event->row.event.count);
}

static struct lifetime_event *enter(const struct pass *pass, struct reader *reader,
                                    struct history_row row) {
    struct lifetime_event *event = &reader->recent[reader->entered % pass->part_size];
    if (reader->entered++ >= pass->part_size)
        keep_or_skip(pass, reader, event);
    *event = (struct lifetime_event){.row = row};
    return event;
}

static struct reader *reader_of(const struct pass *pass, uint64_t id) {
    return table_find(&pass->readers, table_mix(0, id));
}

static void follow(struct pass *pass, struct reader *reader, const struct step *step) {
    struct lifetime_event *event =
        enter(pass, reader, history_row_of(pass->analyzer, pass->model, step));
    if (++pass->followed > PAIRING_BUDGET && reader->entered > SHORT_LIFE)
        reader->lifetime->biography.pairs_only_teardown = true;
    struct counted_ref paired;
    biography_follow(&reader->lifetime->biography, pass->model, step, &event->row.operation,
                     &paired);
    if (step->entry->event.kind != TRACE_AUTORELEASE)
        return;
    struct model_thread thread = model_thread(pass->model, step->entry->thread);
    if (thread.pool_count)
        event->pool_stack = thread.pools[thread.pool_count - 1].push_stack;
}

static void add_story_event(const struct pass *pass, struct reader *reader,
                            const struct step *step) {
    // The event is the latest in the ring if it is the object's own. An unused slot has the number
    // 0, which matches no event.
    struct lifetime_event *latest =
        &reader->recent[(reader->entered + pass->part_size - 1) % pass->part_size];
    if (latest->row.operation.event != step->entry->number) {
        struct operation operation = operation_of_step(pass->analyzer, pass->model, step);
        latest = enter(pass, reader,
                       (struct history_row){.event = step->entry->event, .operation = operation});
        latest->is_foreign = true;
    }
    latest->is_in_story = true;
}

static void take_step(struct pass *pass, const struct step *step) {
    struct reader *reader = step->object ? reader_of(pass, step->object->id) : NULL;
    if (reader)
        follow(pass, reader, step);
    for (; pass->next_story_event < pass->lifetimes->story_events.count; pass->next_story_event++) {
        const struct story_event *wanted =
            &pass->lifetimes->story_events.items[pass->next_story_event];
        if (wanted->number > step->entry->number)
            break;
        reader = reader_of(pass, wanted->object);
        if (reader && wanted->number == step->entry->number)
            add_story_event(pass, reader, step);
    }
}

static void finish(const struct pass *pass, struct reader *reader) {
    uint64_t first = reader->entered > pass->part_size ? reader->entered - pass->part_size : 0;
    for (uint64_t i = first; i < reader->entered; i++)
        keep(reader, &reader->recent[i % pass->part_size]);
    biography_close(&reader->lifetime->biography, pass->model);
    free(reader->recent);
}

void lifetimes_read(struct lifetimes *lifetimes, struct analyzer *analyzer, size_t event_budget) {
    if (!lifetimes->list.count)
        return;
    size_t share = event_budget / lifetimes->list.count / PARTS;
    share = share < FEWEST_IN_PART ? FEWEST_IN_PART : share;
    struct pass pass = {
        .lifetimes = lifetimes,
        .analyzer = analyzer,
        .model = model_open(symbols_trace(analyzer_symbols(analyzer))),
        .part_size = share < MOST_IN_PART ? share : MOST_IN_PART,
    };
    sort_by_key(lifetimes->story_events.items, lifetimes->story_events.count,
                sizeof(struct story_event));
    table_init(&pass.readers, sizeof(struct reader));
    for (size_t i = 0; i < lifetimes->list.count; i++) {
        struct lifetime *lifetime = &lifetimes->list.items[i];
        struct reader *reader = table_insert(&pass.readers, table_mix(0, lifetime->biography.id));
        reader->lifetime = lifetime;
        reader->recent = xcalloc(pass.part_size, sizeof *reader->recent);
    }

    model_show_progress(pass.model, "drawing");
    for (const struct step *step; (step = model_next(pass.model));) {
        if (trace_entry_is_numbered(step->entry))
            take_step(&pass, step);
    }
    struct reader *reader;
    for (uint32_t slot = 0; (reader = table_each(&pass.readers, &slot));)
        finish(&pass, reader);
    table_release(&pass.readers);
    model_close(pass.model);
}

void lifetimes_release(struct lifetimes *lifetimes) {
    for (size_t i = 0; i < lifetimes->list.count; i++) {
        biography_release(&lifetimes->list.items[i].biography);
        free(lifetimes->list.items[i].events.items);
    }
    free(lifetimes->list.items);
    free(lifetimes->story_events.items);
}
