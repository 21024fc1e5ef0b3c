// A block's events come back from their streams byte for byte, whatever they are.
#include "format/event_codec.h"
#include "viewer/trace/streams.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { BLOCK_SIZE = 4096, ROUNDS = 500 };

static uint64_t seed = 1;

static uint64_t random_below(uint64_t limit) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (seed ^ seed >> 32) % limit;
}

// Of any width, and 0 all but once in `rarity` times.
static uint64_t random_field(unsigned rarity) {
    return random_below(rarity) ? 0 : random_below(UINT64_MAX) >> random_below(64);
}

static struct trace_event random_event(uint64_t time) {
    return (struct trace_event){
        .time = time + (random_field(2) >> 20),
        .object = random_below(4) ? 0x7f0000001000 + 48 * random_below(90) : random_field(2),
        .count = random_field(3),
        .kind = random_below(2) ? TRACE_RETAIN : 1 + (uint32_t)random_below(TRACE_KIND_LIMIT - 1),
        .flags = (uint32_t)random_field(8),
        .stack = (uint32_t)random_field(1),
        .class_id = (uint32_t)random_field(8),
        .size = random_field(4),
        .detail = random_field(2),
        .variable = random_field(4),
        .value = random_field(8),
        .old_value = random_field(8),
        .source = random_field(8),
        .host = random_field(8),
        .key = random_field(8),
    };
}

static size_t random_payload(uint8_t *payload) {
    struct trace_codec codec;
    trace_codec_reset(&codec, 0);
    uint8_t *out = payload;
    while (out < payload + BLOCK_SIZE - TRACE_MAX_EVENT_SIZE) {
        struct trace_event event = random_event(codec.time);
        out = trace_encode(&codec, &event, out);
    }
    return (size_t)(out - payload);
}

static void events_come_back(void **state) {
    (void)state;
    static uint8_t payload[BLOCK_SIZE + STREAMS_SLACK];
    static uint8_t copy[BLOCK_SIZE + STREAMS_SLACK];
    struct streams streams;
    streams_init(&streams, BLOCK_SIZE);
    for (int round = 0; round < ROUNDS; round++) {
        size_t size = random_payload(payload);
        assert_true(streams_split(&streams, payload, size));
        assert_true(streams_join(&streams, copy, size));
        assert_memory_equal(copy, payload, size);
        assert_false(streams_join(&streams, copy, size - 1));
        streams.sizes[round % TRACE_STREAM_COUNT]--;
        assert_false(streams_join(&streams, copy, size));
    }
    streams_release(&streams);
}

static void what_would_not_come_back_is_refused(void **state) {
    (void)state;
    uint8_t unknown_field[STREAMS_SLACK] = {
        TRACE_RETAIN | TRACE_WORD_HAS_FIELDS, 0, 0, 0, 0, 0, 0x80, 0x80, 1, 7};
    uint8_t lone_class[STREAMS_SLACK] = {
        TRACE_RETAIN | TRACE_WORD_HAS_FIELDS, 0, 0, 0, 0, 0, 1 << TRACE_FIELD_CLASS, 7};
    struct streams streams;
    streams_init(&streams, BLOCK_SIZE);
    assert_false(streams_split(&streams, unknown_field, 10));
    assert_false(streams_split(&streams, lone_class, 8));
    assert_false(streams_split(&streams, lone_class, 3));
    streams_release(&streams);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(events_come_back),
        cmocka_unit_test(what_would_not_come_back_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
