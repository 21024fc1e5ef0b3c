// The model, on traces that no program needs to make.
#include "tests/viewer/trace_builder.h"
#include "viewer/model/timeline.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { FIRST = 0x1000, SECOND = 0x2000, TOKEN = 0x9000 };

static uint64_t next_random(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return *seed >> 33;
}

static struct trace_builder *begin(void) {
    struct trace_builder *builder = builder_open();
    builder_class(builder, &(struct trace_class){.name = "Thing", .instance_size = 16});
    return builder;
}

static void add(struct trace_builder *builder, uint32_t kind, uint64_t object, uint64_t count) {
    bool is_pool = kind == TRACE_POOL_PUSH || kind == TRACE_POOL_POP;
    builder_event(builder, 1,
                  (struct trace_event){.kind = kind,
                                       .object = object,
                                       .class_id = object != 0,
                                       .count = count,
                                       .value = is_pool ? TOKEN : 0});
}

typedef void inspection(const struct model *model);

static void inspect_end(struct trace_builder *builder, inspection *inspect) {
    struct trace *trace = builder_trace(builder);
    struct model *model = model_open(trace);
    model_advance(model, UINT64_MAX);
    inspect(model);
    model_close(model);
    trace_close(trace);
    builder_close(builder);
}

static void table_agrees_with_an_array(void **state) {
    (void)state;
    enum { KEYS = 3000 };
    static bool is_present[KEYS];
    struct table table;
    table_init(&table, sizeof(struct table_key));
    uint32_t count = 0;
    uint64_t seed = 1;
    for (int i = 0; i < 100000; i++) {
        uint64_t key = next_random(&seed) % KEYS;
        uint64_t address = (key + 1) * 4096;
        assert_int_equal(table_find(&table, address) != NULL, is_present[key]);
        if (is_present[key])
            table_erase(&table, address);
        else
            table_insert(&table, address);
        count = is_present[key] ? count - 1 : count + 1;
        is_present[key] = !is_present[key];
    }
    assert_int_equal(table.count, count);
    assert_true(table.slot_limit <= KEYS + 1);
    table_release(&table);
}

static void expect_one_miscount(const struct model *model) {
    assert_int_equal(model_totals(model)->unexplained, 1);
    assert_false(model_knows_whole_life(model, model_object_at(model, FIRST)));
}

static void missed_retain_is_unexplained_once(void **state) {
    (void)state;
    struct trace_builder *builder = begin();
    add(builder, TRACE_ALLOC, FIRST, 1);
    add(builder, TRACE_RETAIN, FIRST, 3);
    add(builder, TRACE_RELEASE, FIRST, 2);
    inspect_end(builder, expect_one_miscount);
}

static void expect_only_second_whole(const struct model *model) {
    assert_int_equal(model_totals(model)->unexplained, 0);
    assert_int_equal(model_object_at(model, FIRST)->owed, 0);
    assert_false(model_knows_whole_life(model, model_object_at(model, FIRST)));
    assert_true(model_knows_whole_life(model, model_object_at(model, SECOND)));
}

static void pause_excuses_counts_and_debts(void **state) {
    (void)state;
    struct trace_builder *builder = begin();
    add(builder, TRACE_POOL_PUSH, 0, 0);
    add(builder, TRACE_ALLOC, FIRST, 1);
    add(builder, TRACE_AUTORELEASE, FIRST, 1);
    add(builder, TRACE_PAUSE, 0, 0);
    add(builder, TRACE_RESUME, 0, 0);
    add(builder, TRACE_ALLOC, SECOND, 1);
    add(builder, TRACE_RELEASE, FIRST, 7);
    inspect_end(builder, expect_only_second_whole);
}

static void expect_little_memory(const struct model *model) {
    assert_int_equal(model_totals(model)->objects, 100000);
    assert_int_equal(model_totals(model)->live_objects, 0);
    assert_true(model_bytes(model) < 1 << 20);
}

static void the_dead_are_forgotten(void **state) {
    (void)state;
    struct trace_builder *builder = begin();
    for (uint64_t i = 0; i < 100000; i++) {
        add(builder, TRACE_ALLOC, FIRST + i * 32, 1);
        add(builder, TRACE_RELEASE, FIRST + i * 32, 0);
        add(builder, TRACE_FREE, FIRST + i * 32, 0);
    }
    inspect_end(builder, expect_little_memory);
}

static void add_random_events(struct trace_builder *builder, int rounds) {
    uint64_t counts[256] = {0};
    uint64_t seed = 2;
    add(builder, TRACE_POOL_PUSH, 0, 0);
    for (int i = 0; i < rounds; i++) {
        uint64_t index = next_random(&seed) % COUNT_OF(counts);
        uint64_t address = FIRST + index * 32;
        uint64_t choice = next_random(&seed) % 8;
        if (!counts[index])
            add(builder, TRACE_ALLOC, address, ++counts[index]);
        else if (choice == 0)
            add(builder, TRACE_AUTORELEASE, address, counts[index]);
        else if (choice < 4)
            add(builder, TRACE_RETAIN, address, ++counts[index]);
        else
            add(builder, TRACE_RELEASE, address, --counts[index]);
        if (!counts[index])
            add(builder, TRACE_FREE, address, 0);
    }
}

static uint64_t digest(const struct model *model) {
    uint64_t hash = table_mix(model_totals(model)->event, model_thread(model, 1).entry_count);
    const struct object *object;
    for (uint32_t position = 0; (object = model_each_object(model, &position));)
        hash += table_mix(table_mix(object->id, object->count), object->owed);
    return hash;
}

static void jumps_reach_the_state_of_a_straight_run(void **state) {
    (void)state;
    struct trace_builder *builder = begin();
    add_random_events(builder, 200000);
    struct trace *trace = builder_trace(builder);
    struct timeline *timeline = timeline_open(trace);
    const uint64_t targets[] = {200000, 131073, 131072, 65536, 1, 0, 199999, 70000, 70000};
    for (size_t i = 0; i < COUNT_OF(targets); i++) {
        const struct step *step = timeline_seek(timeline, targets[i]);
        assert_int_equal(step ? step->entry->number : 0, targets[i]);
        struct model *straight = model_open(trace);
        model_advance(straight, targets[i]);
        assert_int_equal(digest(timeline_model(timeline)), digest(straight));
        model_close(straight);
    }
    assert_int_equal(timeline_checkpoint_before(timeline, 140000), 131072);
    timeline_close(timeline);
    trace_close(trace);
    builder_close(builder);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(table_agrees_with_an_array),
        cmocka_unit_test(missed_retain_is_unexplained_once),
        cmocka_unit_test(pause_excuses_counts_and_debts),
        cmocka_unit_test(the_dead_are_forgotten),
        cmocka_unit_test(jumps_reach_the_state_of_a_straight_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
