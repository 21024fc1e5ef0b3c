// The verbs that list the program's state.
#include "viewer/analysis/lives/census.h"
#include "viewer/replay/verbs/operands.h"
#include "viewer/replay/verbs/showing.h"
#include "viewer/replay/verbs/state.h"
#include "viewer/replay/verbs/table.h"
#include "viewer/replay/words.h"
#include "viewer/support/text.h"

#include <inttypes.h>

// Takes "all" from the end of the words.
static size_t take_limit(char **words) {
    while (words[0] && words[1])
        words++;
    if (!word_is(*words, "all"))
        return LIST_LIMIT;
    *words = NULL;
    return SIZE_MAX;
}

static void note_gap(struct session *session, const char *things) {
    if (model_totals(session->player.model)->last_gap || trace_coverage(session->trace)->forked)
        show_note(session,
                  say(&session->formatter,
                      "part of the run is not in the trace, so older %s may be missing", things));
}

static bool info_weak(struct session *session, char **words) {
    size_t limit = take_limit(words);
    struct subject subject = {0};
    bool is_found = !*words || find_subject(session, words, &subject);
    free(subject.variables.kept.items);
    if (!is_found)
        return false;
    if (*words && !subject.id)
        return error_set(&session->error, "'%s' is not one object at this event", *words);
    if (!(trace_header(session->trace)->features & TRACE_HAS_WEAK))
        print_line(session->out, "This runtime has no weak variables.");
    else if (!show_weak_variables(session, subject.id, limit, 0))
        print_line(session->out, "No weak variable refers to %s.", *words ? *words : "an object");
    note_gap(session, "variables");
    return true;
}

// Newest first, since those go first. One that a drain has freed is gone from the list.
static void show_pool(struct session *session, const struct model_thread *thread, size_t index,
                      size_t limit) {
    const struct pool *pool = &thread->pools[index];
    size_t end = index + 1 < thread->pool_count ? pool[1].first_entry : thread->entry_count;
    struct shortlist list = {.limit = limit};
    for (size_t i = end; i > pool->first_entry; i--) {
        const struct object *object =
            model_pooled_object(session->player.model, thread->entries[i - 1]);
        if (object)
            shortlist_offer(&list, (struct listed){end - i, object, 0});
    }
    shortlist_sort(&list);
    uint64_t count = end - pool->first_entry;
    print_line(session->out, "  %s: %s autorelease%s%s",
               pool->id ? say(&session->formatter, "pool from %s",
                              say_when(session, pool->id, pool->push_stack))
                        : "pools that are older than the trace",
               format_count(count).text, plural(count), pool->is_draining ? ", being drained" : "");
    for (size_t i = 0; i < list.kept.count; i++)
        print_line(session->out, "    %s", say_living(session, list.kept.items[i].item));
    finish_list(session, &list, SUBITEM_INDENT, "; 'info pools all' lists them");
}

static bool info_pools(struct session *session, char **words) {
    size_t limit = take_limit(words);
    if (!expect_end(session, words))
        return false;
    bool has_pools = false;
    for (uint64_t id = 0; id <= trace_counts(session->trace)->threads; id++) {
        struct model_thread thread = model_thread(session->player.model, (uint32_t)id);
        if (!thread.pool_count)
            continue;
        has_pools = true;
        print_styled(session->out, STYLE_BOLD, "Thread %" PRIu64, id);
        print_line(session->out, ", innermost pool first:");
        for (size_t depth = thread.pool_count; depth; depth--)
            show_pool(session, &thread, depth - 1, limit);
    }
    if (!has_pools)
        print_line(session->out, "No thread has an autorelease pool.");
    note_gap(session, "pools");
    return true;
}

static void show_class_counts(struct session *session, const struct census *census, size_t limit) {
    enum { COUNT_WIDTH = 11 };
    struct shortlist list = {.limit = limit};
    for (size_t i = 0; i < census->classes.count; i++)
        shortlist_offer(&list, (struct listed){i, &census->classes.items[i], 0});
    shortlist_sort(&list);
    print_line(session->out, "By class:");
    for (size_t i = 0; i < list.kept.count; i++) {
        const struct class_total *total = list.kept.items[i].item;
        print_line(session->out, "  %*s  %s", COUNT_WIDTH, format_count(total->objects).text,
                   total->name);
    }
    finish_list(session, &list, ITEM_INDENT, "");
}

static void show_objects(struct session *session, struct shortlist *list) {
    shortlist_sort(list);
    print_line(session->out, "%s live object%s%s",
               list->offered ? format_count(list->offered).text : "No", plural(list->offered),
               list->offered ? ":" : ".");
    for (size_t i = 0; i < list->kept.count; i++) {
        const struct object *object = list->kept.items[i].item;
        print_line(session->out, "  %s, count %" PRIu32 ", made %s%s", say_living(session, object),
                   object->count, object->born ? "at " : "before the trace has it",
                   object->born ? say_when(session, object->born, object->birth_stack) : "");
    }
    finish_list(session, list, ITEM_INDENT, "; add 'all' to list them");
}

static bool info_objects(struct session *session, char **words) {
    struct shortlist list = {.limit = take_limit(words)};
    words += word_is(*words, "--class") && words[1];
    const bool *classes = *words ? match_classes(session, *words) : NULL;
    if (*words && !classes)
        return refuse_class(session, *words);
    if (*words && !expect_end(session, words + 1))
        return false;
    struct class_total *totals =
        xcalloc((size_t)trace_counts(session->trace)->classes + 1, sizeof *totals);
    const struct object *object;
    for (uint32_t position = 0; (object = model_each_object(session->player.model, &position));) {
        if (classes && !classes[object->class_id])
            continue;
        class_total_add_object(&totals[object->class_id], object);
        shortlist_offer(&list, (struct listed){object->id, object, 0});
    }
    show_objects(session, &list);
    struct census census = census_by_name(session->trace, totals);
    if (list.offered > list.limit)
        show_class_counts(session, &census, list.limit);
    free(census.classes.items);
    note_gap(session, "objects");
    return true;
}

static void show_thread(struct session *session, uint32_t id, const struct model_thread *thread) {
    const struct model *model = session->player.model;
    const struct trace_thread *identity = trace_thread(session->trace, id);
    print_styled(session->out, STYLE_BOLD, "%c Thread %" PRIu32, id == session->thread ? '*' : ' ',
                 id);
    print_line(session->out, " '%s' (tid %" PRIu64 "): %s %s", identity->name, identity->tid,
               thread->has_exited ? "exited after" : "last at",
               say_when(session, thread->last_event, thread->last_stack));
    for (size_t depth = thread->dying_count; depth && thread->dying_count - depth < LIST_LIMIT;
         depth--) {
        const struct object *object = model_object_at(model, thread->dying[depth - 1].address);
        if (object && object->id == thread->dying[depth - 1].id && object->stage != STAGE_FREED)
            print_line(session->out, "    tearing down %s", say_living(session, object));
    }
}

static bool info_threads(struct session *session, char **words) {
    size_t limit = take_limit(words);
    if (!expect_end(session, words))
        return false;
    uint64_t exited = 0;
    uint64_t unborn = 0;
    for (uint64_t id = 1; id <= trace_counts(session->trace)->threads; id++) {
        struct model_thread thread = model_thread(session->player.model, (uint32_t)id);
        unborn += !thread.events;
        if (thread.events && (!thread.has_exited || exited++ < limit))
            show_thread(session, (uint32_t)id, &thread);
    }
    if (exited > limit)
        print_line(session->out,
                   "  ... and %s more that have exited; 'info threads all' lists them",
                   format_count(exited - limit).text);
    if (unborn)
        print_line(session->out, "  %s thread%s had no event yet.", format_count(unborn).text,
                   unborn == 1 ? " has" : "s have");
    return true;
}

static const struct verb verbs[] = {
    {{"info weak"}, "[OBJECT] [all]", "list the weak variables", .run = info_weak},
    {{"info pools"}, "[all]", "list each thread's autorelease pools", .run = info_pools},
    {{"info objects"},
     "[CLASS] [all]",
     "list the live objects",
     .run = info_objects,
     .completion = COMPLETES_CLASSES},
    {{"info threads", "thread list"},
     "[all]",
     "list the threads, and what each is tearing down",
     .run = info_threads},
    {.run = NULL},
};

const struct verb_group info_verbs = {NULL, verbs};
