// The reader, on traces whose every event is known.
#include "tests/viewer/trace_builder.h"
#include "viewer/pack/pack.h"
#include "viewer/support/text.h"
#include "viewer/trace/cursor.h"
#include "viewer/trace/known_names.h"
#include "viewer/trace/moment.h"
#include "viewer/trace/names.h"
#include "viewer/trace/snapshot.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { EVENTS = 6000, THREADS = 4 };

struct bytes {
    char *data;
    size_t size;
};

static uint64_t seed;

static uint64_t random_below(uint64_t limit) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (seed >> 33) % limit;
}

// Event N happens at time N, has N as its detail, and names its thread in its count.
static struct trace_builder *build_run(uint32_t threads) {
    struct trace_builder *builder = builder_open();
    uint32_t class_id = builder_class(builder, &(struct trace_class){.name = "Dog"});
    uint32_t thread = 1;
    seed = threads;
    for (uint64_t n = 1; n <= EVENTS; n++) {
        if (random_below(3) == 0)
            thread = 1 + (uint32_t)random_below(threads);
        builder_event(builder, thread,
                      (struct trace_event){.kind = TRACE_RETAIN,
                                           .object = 16 * (1 + n % 200),
                                           .class_id = class_id,
                                           .count = thread,
                                           .detail = n});
    }
    return builder;
}

static struct bytes file_of(const struct trace_builder *builder, bool is_packed) {
    struct text_builder file;
    builder_write(builder, text_builder_open(&file), is_packed);
    char *data = text_builder_close(&file);
    return (struct bytes){data, file.size};
}

static void remove_block(struct trace_builder *builder, size_t index) {
    struct built_block *block = &builder->blocks.items[index];
    memmove(block, block + 1, (--builder->blocks.count - index) * sizeof *block);
}

// Checks that each event is one of build_run()'s, and that none is missing without notice. Returns
// the number of gaps.
static unsigned check_run(const struct trace *trace) {
    const struct trace_coverage *coverage = trace_coverage(trace);
    struct cursor *cursor = cursor_open(trace);
    uint64_t count = 0;
    uint64_t previous = 0;
    unsigned gaps = 0;
    bool may_skip = false;
    for (const struct trace_entry *entry; (entry = cursor_next(cursor));) {
        const struct trace_event *event = &entry->event;
        if (event->kind == TRACE_GAP) {
            gaps++;
            may_skip = true;
            continue;
        }
        assert_int_equal(entry->number, ++count);
        assert_int_equal(event->time, event->detail);
        assert_int_equal(event->object, 16 * (1 + event->detail % 200));
        assert_true(entry->thread == event->count || (coverage->damaged && !entry->thread));
        assert_true(event->detail > previous);
        assert_true(event->detail == previous + 1 || may_skip || coverage->dropped);
        previous = event->detail;
        may_skip = false;
    }
    assert_true(previous == EVENTS || may_skip || coverage->dropped);
    assert_int_equal(count, coverage->events);
    cursor_close(cursor);
    return gaps;
}

static void lanes_merge_by_time(void **state) {
    (void)state;
    struct trace_builder *builder = build_run(THREADS);
    struct trace *trace = builder_trace(builder);
    assert_int_equal(check_run(trace), 0);
    assert_int_equal(trace_coverage(trace)->events, EVENTS);
    assert_int_equal(trace_coverage(trace)->lost_events, 0);
    assert_false(trace_coverage(trace)->damaged);
    trace_close(trace);
    builder_close(builder);
}

static void wrapped_trace_is_a_whole_suffix(void **state) {
    (void)state;
    struct trace_builder *builder = build_run(THREADS);
    builder->header.ring_size = 1;
    remove_block(builder, 1);
    remove_block(builder, 0);
    struct trace *trace = builder_trace(builder);
    const struct trace_coverage *coverage = trace_coverage(trace);
    assert_int_equal(check_run(trace), 1);
    assert_true(coverage->wrapped && !coverage->damaged && !coverage->dropped);
    assert_in_range(coverage->events, 1, EVENTS - 1);
    assert_int_equal(coverage->events + coverage->lost_events, EVENTS);
    trace_close(trace);
    builder_close(builder);
}

static struct trace *packed_copy(const struct trace *trace) {
    struct symbols *symbols = symbols_open(trace, NULL);
    struct text_builder file;
    pack_trace(symbols, true, text_builder_open(&file));
    char *data = text_builder_close(&file);
    struct error error;
    struct trace *copy = trace_from_bytes(data, file.size, &error);
    assert_non_null(copy);
    free(data);
    symbols_close(symbols);
    return copy;
}

static void missing_block_is_a_gap_even_when_packed(void **state) {
    (void)state;
    struct trace_builder *builder = build_run(1);
    remove_block(builder, 3);
    struct trace *traces[] = {builder_trace(builder), NULL};
    traces[1] = packed_copy(traces[0]);
    for (size_t i = 0; i < COUNT_OF(traces); i++) {
        const struct trace_coverage *coverage = trace_coverage(traces[i]);
        assert_int_equal(check_run(traces[i]), 1);
        assert_true(coverage->damaged && !coverage->dropped);
        assert_int_equal(coverage->packed, i);
        assert_int_equal(coverage->events + coverage->lost_events, EVENTS);
        trace_close(traces[i]);
    }
    builder_close(builder);
}

static void restored_cursor_goes_on_alike(void **state) {
    (void)state;
    struct trace_builder *builder = build_run(THREADS);
    remove_block(builder, 9);
    struct trace *trace = builder_trace(builder);
    struct cursor *leader = cursor_open(trace);
    struct cursor *follower = cursor_open(trace);
    for (bool is_over = false; !is_over;) {
        struct cursor_position *position = cursor_save(leader);
        cursor_restore(follower, position);
        free(position);
        for (uint64_t steps = 1 + random_below(20); steps; steps--) {
            const struct trace_entry *entry = cursor_next(leader);
            is_over = !entry;
            const struct trace_entry *again = cursor_next(follower);
            assert_int_equal(!entry, !again);
            if (entry)
                assert_memory_equal(entry, again,
                                    offsetof(struct trace_entry, thread) + sizeof entry->thread);
        }
        cursor_next(follower);
    }
    cursor_close(leader);
    cursor_close(follower);
    trace_close(trace);
    builder_close(builder);
}

static void check_harmed(struct bytes file, size_t size, bool must_be_noticed) {
    struct error error;
    struct trace *trace = trace_from_bytes(file.data, size, &error);
    if (!trace)
        return;
    check_run(trace);
    assert_true(trace_coverage(trace)->damaged ||
                (!must_be_noticed && trace_coverage(trace)->events == EVENTS));
    trace_close(trace);
}

static void harm_never_passes_unnoticed(void **state) {
    (void)state;
    for (unsigned variant = 0; variant < 4; variant++) {
        bool is_packed = variant & 1;
        struct trace_builder *builder = build_run(variant & 2 ? THREADS : 1);
        struct bytes file = file_of(builder, is_packed);
        for (int round = 0; round < 150; round++) {
            check_harmed(file, random_below(file.size), is_packed);
            size_t at = random_below(file.size);
            if (round % 2 && !is_packed) // aim at a block's header
                at = at - at % TRACE_MIN_BLOCK_SIZE + random_below(sizeof(struct trace_block));
            unsigned char *byte = (unsigned char *)&file.data[at];
            unsigned bit = 1U << random_below(8);
            *byte ^= bit;
            if (is_packed || at >= TRACE_HEADER_SIZE)
                check_harmed(file, file.size, false);
            *byte ^= bit;
        }
        free(file.data);
        builder_close(builder);
    }
}

static void unknown_records_and_kinds_are_skipped(void **state) {
    (void)state;
    struct trace_builder *builder = builder_open();
    byte_array parts = {0};
    for (int i = 0; i < 5000; i++)
        put_number(&parts, 300);
    put_record(&builder->records, 63, &parts);
    uint32_t name = builder_string(builder, "after");
    for (uint32_t kind = TRACE_ALLOC; kind < TRACE_FIRST_CONTROL; kind++) {
        if (!trace_kind_name(kind))
            builder_event(builder, 1, (struct trace_event){.kind = kind});
    }
    builder_event(builder, 1,
                  (struct trace_event){.kind = TRACE_MARK, .detail = name, .stack = 99});
    struct trace *trace = builder_trace(builder);
    struct cursor *cursor = cursor_open(trace);
    const struct trace_entry *entry = cursor_next(cursor);
    assert_int_equal(entry->number, 1);
    assert_int_equal(entry->event.stack, 0);
    assert_string_equal(trace_string(trace, entry->event.detail), "after");
    assert_false(trace_coverage(trace)->damaged);
    cursor_close(cursor);
    trace_close(trace);
    builder_close(builder);
    free(parts.items);
}

// A trace of a Foundation that this viewer has never heard of. All but the first of its names have
// a role from a later release.
static struct trace *trace_with_names(size_t count) {
    struct trace_builder *builder = builder_open();
    byte_array parts = {0};
    put_number(&parts, count);
    for (size_t i = 0; i < count; i++) {
        put_number(&parts, i ? ((uint64_t)1 << 32) + NAME_EVENT_LOOP : NAME_NOTIFIER);
        put_string(&parts, i ? "*" : "-\\[XYCenter *");
        put_string(&parts, "-forget:");
    }
    put_record(&builder->records, TRACE_RECORD_NAMES, &parts);
    struct trace *trace = builder_trace(builder);
    builder_close(builder);
    free(parts.items);
    return trace;
}

static void names_come_from_the_trace_even_when_packed(void **state) {
    (void)state;
    struct trace *traces[] = {trace_with_names(2), NULL};
    traces[1] = packed_copy(traces[0]);
    for (size_t i = 0; i < COUNT_OF(traces); i++) {
        const struct foundation_name *name =
            known_name(traces[i], "-[XYCenter post]", NAME_NOTIFIER);
        assert_non_null(name);
        assert_string_equal(name->removal, "-forget:");
        assert_false(is_known_as(traces[i], "-[NSRunLoop run]", NAME_EVENT_LOOP));
        trace_close(traces[i]);
    }
}

static void older_trace_gets_the_built_in_names(void **state) {
    (void)state;
    struct trace_builder *builder = builder_open();
    struct trace *trace = builder_trace(builder);
    assert_true(is_known_as(trace, "-[NSRunLoop run]", NAME_EVENT_LOOP));
    assert_true(is_known_as(trace, "-[OFRunLoop run]", NAME_EVENT_LOOP));
    assert_false(is_known_as(trace, "-[NSRunLoop run]", NAME_NOTIFIER));
    trace_close(trace);
    builder_close(builder);
}

static void too_many_names_are_damage(void **state) {
    (void)state;
    for (size_t extra = 0; extra <= 1; extra++) {
        struct trace *trace = trace_with_names(MAX_FOUNDATION_NAMES + extra);
        assert_int_equal(trace_coverage(trace)->damaged, extra);
        trace_close(trace);
    }
}

static void snapshot_streams_across_blocks(void **state) {
    (void)state;
    enum { HOLDERS = 3, REFERENCES = 2000 };
    struct trace_builder *builder = builder_open();
    byte_array parts = {0};
    put_number(&parts, 77);
    put_record(&builder->records, TRACE_RECORD_SNAPSHOT, &parts);
    for (uint64_t address = 1; address <= HOLDERS; address++) {
        const uint64_t head[] = {address, 0, 1, 0, 0, REFERENCES};
        for (size_t i = 0; i < COUNT_OF(head); i++)
            put_number(&parts, head[i]);
        for (uint64_t i = 0; i < REFERENCES; i++) {
            put_number(&parts, TRACE_REFERENCE_ELEMENT);
            put_number(&parts, i);
            put_number(&parts, address * i);
        }
        put_record(&builder->records, TRACE_RECORD_HOLDER, &parts);
    }
    struct trace *trace = builder_trace(builder);
    assert_false(trace_coverage(trace)->has_snapshot);
    struct snapshot *snapshot = snapshot_open(trace, 1);
    assert_int_equal(trace_snapshot(trace, 1)->time, 77);
    for (uint64_t address = 1; address <= HOLDERS; address++) {
        const struct snapshot_holder *holder = snapshot_next(snapshot);
        assert_int_equal(holder->reference_count, REFERENCES);
        assert_int_equal(holder->references[REFERENCES - 1].target, address * (REFERENCES - 1));
    }
    assert_null(snapshot_next(snapshot));
    snapshot_close(snapshot);
    trace_close(trace);
    builder_close(builder);
    free(parts.items);
}

static void moments_are_numbers_times_or_marks(void **state) {
    (void)state;
    static const struct {
        const char *text;
        int number; // -1 for an error
    } moments[] = {
        {"3", 3},       {"#4", 4},  {"2.5us", 2},     {"3000ns", 3}, {"1s", 5},
        {"start", 0},   {"end", 5}, {"loop", 2},      {"loop#2", 4}, {"mark:loop", 2},
        {"loop#3", -1}, {"6", -1},  {"mark:end", -1}, {"", -1},      {"lop", -1},
    };
    struct trace_builder *builder = builder_open();
    uint32_t name = builder_string(builder, "loop");
    for (uint64_t n = 1; n <= 5; n++)
        builder_event(builder, 1,
                      (struct trace_event){.kind = n % 2 ? TRACE_POOL_PUSH : TRACE_MARK,
                                           .time = 1000 * n,
                                           .detail = name});
    struct trace *trace = builder_trace(builder);
    struct error error;
    for (size_t i = 0; i < COUNT_OF(moments); i++) {
        uint64_t number;
        bool is_valid = moment_resolve(trace, moments[i].text, &number, &error);
        assert_int_equal(is_valid ? (int)number : -1, moments[i].number);
    }
    assert_non_null(strstr(error.message, "did you mean 'loop'?"));
    trace_close(trace);
    builder_close(builder);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lanes_merge_by_time),
        cmocka_unit_test(wrapped_trace_is_a_whole_suffix),
        cmocka_unit_test(missing_block_is_a_gap_even_when_packed),
        cmocka_unit_test(restored_cursor_goes_on_alike),
        cmocka_unit_test(harm_never_passes_unnoticed),
        cmocka_unit_test(unknown_records_and_kinds_are_skipped),
        cmocka_unit_test(names_come_from_the_trace_even_when_packed),
        cmocka_unit_test(older_trace_gets_the_built_in_names),
        cmocka_unit_test(too_many_names_are_damage),
        cmocka_unit_test(snapshot_streams_across_blocks),
        cmocka_unit_test(moments_are_numbers_times_or_marks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
