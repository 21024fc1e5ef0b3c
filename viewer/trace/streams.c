#include "viewer/trace/streams.h"

#include "format/event_codec.h"
#include "viewer/support/memory.h"

enum {
    LOW_BITS = (1 << TRACE_SLOT_SHIFT) - 1,
    REFILL = 1 << TRACE_FIELD_ADDRESS | 1 << TRACE_FIELD_CLASS,
    KNOWN_FIELDS = (1 << TRACE_FIELD_LIMIT) - 1,
    // These differ each time, and in the stream of codes would break up its repeats.
    NUMBER_FIELDS = 1 << TRACE_FIELD_VARIABLE | 1 << TRACE_FIELD_COUNT | 1 << TRACE_FIELD_TIME |
                    1 << TRACE_FIELD_VALUE | 1 << TRACE_FIELD_OLD_VALUE | 1 << TRACE_FIELD_SOURCE |
                    1 << TRACE_FIELD_HOST,
    TIME_MASK = (1 << TRACE_TIME_BITS) - 1,
    WORD_SHIFT = 3,
};

// What both directions remember of the events so far. It starts afresh in each block.
struct history {
    uint64_t address; // of the last refill
    uint64_t collection;
    uint64_t slots[TRACE_SLOTS];
    uint64_t by_site[TRACE_SITE_BASES];
    uint64_t by_class[TRACE_CLASS_BASES];
};

// The two earlier addresses from which an address may be told. It then becomes both of them.
struct bases {
    uint64_t *first;
    uint64_t *second;
};

// Where the next byte of each is read or written.
struct heads {
    uint8_t *payload;
    uint8_t *codes;
    uint8_t *times;
    uint8_t *numbers;
};

void streams_init(struct streams *streams, size_t capacity) {
    *streams = (struct streams){.capacity = capacity};
    for (size_t i = 0; i < TRACE_STREAM_COUNT; i++)
        streams->bytes[i] = xcalloc(1, capacity + STREAMS_SLACK);
}

void streams_release(struct streams *streams) {
    for (size_t i = 0; i < TRACE_STREAM_COUNT; i++)
        free(streams->bytes[i]);
}

static struct heads first_heads(const struct streams *streams, const uint8_t *payload) {
    return (struct heads){(uint8_t *)payload, streams->bytes[TRACE_STREAM_CODES],
                          streams->bytes[TRACE_STREAM_TIMES], streams->bytes[TRACE_STREAM_NUMBERS]};
}

static struct heads heads_at(const struct streams *streams, const size_t *offsets,
                             const uint8_t *payload) {
    struct heads heads = first_heads(streams, payload);
    heads.codes += offsets[TRACE_STREAM_CODES];
    heads.times += offsets[TRACE_STREAM_TIMES];
    heads.numbers += offsets[TRACE_STREAM_NUMBERS];
    return heads;
}

static inline bool is_within(const struct heads *heads, const struct heads *ends) {
    return heads->payload <= ends->payload && heads->codes <= ends->codes &&
           heads->times <= ends->times && heads->numbers <= ends->numbers;
}

static inline uint64_t get(uint8_t **in) {
    uint64_t number = *(*in)++;
    if (__builtin_expect(number < 0x80, 1))
        return number;
    number &= 0x7f;
    for (unsigned shift = 7; shift < 64; shift += 7) {
        uint8_t byte = *(*in)++;
        number |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            break;
    }
    return number;
}

static inline uint64_t put(uint8_t **out, uint64_t number) {
    *out = varint_put(*out, number);
    return number;
}

// The DETAIL of a retain or a release stands for an address. With a SIZE it would not come first.
static inline bool starts_with_collection(uint32_t code, uint64_t mask) {
    unsigned kind = code % TRACE_KIND_LIMIT;
    return (mask & -mask) == 1U << TRACE_FIELD_DETAIL &&
           (kind == TRACE_RETAIN || kind == TRACE_RELEASE);
}

static inline struct bases object_bases(struct history *history, uint32_t code, uint64_t class_id) {
    return (struct bases){&history->by_site[(code >> TRACE_CODE_STACK_SHIFT) % TRACE_SITE_BASES],
                          &history->by_class[class_id % TRACE_CLASS_BASES]};
}

static inline struct bases collection_bases(struct history *history, uint32_t code) {
    uint32_t site = (code >> TRACE_CODE_STACK_SHIFT) + TRACE_SITE_BASES / 2;
    return (struct bases){&history->by_site[site % TRACE_SITE_BASES], &history->collection};
}

// Splitting.

static inline void put_address(struct heads *heads, uint64_t address, struct bases bases) {
    uint64_t from_first = zigzag_encode(address - *bases.first);
    uint64_t from_second = zigzag_encode(address - *bases.second);
    bool is_from_second = from_second < from_first;
    uint64_t difference = is_from_second ? from_second : from_first;
    if (zigzag_decode(difference) % (1 << WORD_SHIFT) == 0) {
        put(&heads->numbers, 1 + (difference >> WORD_SHIFT << 1 | is_from_second));
    } else {
        put(&heads->numbers, 0);
        put(&heads->numbers, address);
    }
    *bases.first = *bases.second = address;
}

static inline uint32_t split_word(struct heads *heads, uint64_t word) {
    uint16_t ticks = word >> TRACE_TIME_SHIFT & TIME_MASK;
    unsigned time_size = (ticks != 0) + (ticks > UINT8_MAX);
    memcpy(heads->times, &ticks, sizeof ticks);
    heads->times += time_size;
    uint32_t code = (word & LOW_BITS) | time_size << TRACE_CODE_TIME_SHIFT |
                    (word >> TRACE_COUNT_SHIFT & TRACE_COUNT_ESCAPE) << TRACE_CODE_COUNT_SHIFT |
                    (uint32_t)(word >> TRACE_STACK_SHIFT) << TRACE_CODE_STACK_SHIFT;
    memcpy(heads->codes, &code, sizeof code);
    heads->codes += sizeof code;
    return code;
}

static inline void split_fields(struct history *history, struct heads *heads, uint32_t code,
                                uint64_t object, uint64_t mask) {
    if (starts_with_collection(code, mask)) {
        put_address(heads, object + zigzag_decode(get(&heads->payload)),
                    collection_bases(history, code));
        mask &= mask - 1;
    }
    for (; mask; mask &= mask - 1) {
        if (mask & -mask & NUMBER_FIELDS)
            put(&heads->numbers, get(&heads->payload));
        else
            put(&heads->codes, get(&heads->payload));
    }
}

bool streams_split(struct streams *streams, const uint8_t *payload, size_t size) {
    struct history history = {0};
    uint32_t last_uses[TRACE_SLOTS] = {0};
    const size_t room[] = {streams->capacity, streams->capacity, streams->capacity};
    const struct heads ends = heads_at(streams, room, payload + size);
    const struct heads starts = first_heads(streams, payload);
    struct heads heads = starts;
    // The count starts so high that a slot which has not been used yet is too far back.
    for (uint32_t index = TRACE_CODE_SLOT + 1; heads.payload < ends.payload; index++) {
        uint64_t word;
        memcpy(&word, heads.payload, sizeof word);
        heads.payload += TRACE_WORD_SIZE;
        uint32_t code = split_word(&heads, word);
        unsigned slot = word >> TRACE_SLOT_SHIFT & (TRACE_SLOTS - 1);
        uint64_t mask = word & TRACE_WORD_HAS_FIELDS ? put(&heads.codes, get(&heads.payload)) : 0;
        if (mask & REFILL) {
            uint64_t address = history.address += zigzag_decode(get(&heads.payload));
            if ((mask & REFILL) != REFILL || slot != trace_slot_of(address))
                return false;
            uint64_t class_id = put(&heads.codes, get(&heads.payload));
            put_address(&heads, address, object_bases(&history, code, class_id));
            history.slots[slot] = address;
        } else {
            uint32_t between = index - last_uses[slot] - 1;
            bool is_near = slot && between < TRACE_CODE_SLOT;
            *heads.codes++ = (uint8_t)(is_near ? between : TRACE_CODE_SLOT + slot);
        }
        last_uses[slot] = index;
        split_fields(&history, &heads, code, history.slots[slot], mask & KNOWN_FIELDS & ~REFILL);
        if (mask > KNOWN_FIELDS || !is_within(&heads, &ends))
            return false;
    }
    streams->sizes[TRACE_STREAM_CODES] = (size_t)(heads.codes - starts.codes);
    streams->sizes[TRACE_STREAM_TIMES] = (size_t)(heads.times - starts.times);
    streams->sizes[TRACE_STREAM_NUMBERS] = (size_t)(heads.numbers - starts.numbers);
    return true;
}

// Joining.

static inline uint64_t get_address(struct heads *heads, struct bases bases) {
    uint64_t number = get(&heads->numbers);
    uint64_t base = number % 2 ? *bases.first : *bases.second;
    uint64_t address =
        number ? base + (zigzag_decode((number - 1) >> 1) << WORD_SHIFT) : get(&heads->numbers);
    return *bases.first = *bases.second = address;
}

// The word, but for its slot.
static inline uint64_t join_word(struct heads *heads, uint32_t code) {
    static const uint16_t masks[] = {0, UINT8_MAX, TIME_MASK, TIME_MASK};
    unsigned time_size = code >> TRACE_CODE_TIME_SHIFT & 3;
    uint16_t ticks;
    memcpy(&ticks, heads->times, sizeof ticks);
    heads->times += time_size;
    return (code & LOW_BITS) | (uint64_t)(ticks & masks[time_size]) << TRACE_TIME_SHIFT |
           (code >> TRACE_CODE_COUNT_SHIFT & TRACE_COUNT_ESCAPE) << TRACE_COUNT_SHIFT |
           (uint64_t)(code >> TRACE_CODE_STACK_SHIFT) << TRACE_STACK_SHIFT;
}

static inline void join_fields(struct history *history, struct heads *heads, uint32_t code,
                               uint64_t object, uint64_t mask) {
    if (starts_with_collection(code, mask)) {
        put(&heads->payload,
            zigzag_encode(get_address(heads, collection_bases(history, code)) - object));
        mask &= mask - 1;
    }
    for (; mask; mask &= mask - 1) {
        if (mask & -mask & NUMBER_FIELDS)
            put(&heads->payload, get(&heads->numbers));
        else
            put(&heads->payload, get(&heads->codes));
    }
}

bool streams_join(const struct streams *streams, uint8_t *payload, size_t size) {
    struct history history = {0};
    uint8_t recent_slots[UINT8_MAX + 1] = {0};
    const struct heads ends = heads_at(streams, streams->sizes, payload + size);
    struct heads heads = first_heads(streams, payload);
    for (uint8_t index = 0; heads.payload < ends.payload; index++) {
        uint32_t code;
        memcpy(&code, heads.codes, sizeof code);
        heads.codes += sizeof code;
        uint8_t *start = heads.payload;
        heads.payload += TRACE_WORD_SIZE;
        uint64_t mask = code & TRACE_WORD_HAS_FIELDS ? put(&heads.payload, get(&heads.codes)) : 0;
        unsigned slot;
        if (mask & REFILL) {
            uint64_t class_id = get(&heads.codes);
            uint64_t address = get_address(&heads, object_bases(&history, code, class_id));
            put(&heads.payload, zigzag_encode(address - history.address));
            put(&heads.payload, class_id);
            slot = trace_slot_of(address);
            history.address = history.slots[slot] = address;
        } else {
            unsigned byte = *heads.codes++;
            slot = byte < TRACE_CODE_SLOT ? recent_slots[(uint8_t)(index - byte - 1)]
                                          : byte - TRACE_CODE_SLOT;
        }
        recent_slots[index] = (uint8_t)slot;
        uint64_t word = join_word(&heads, code) | slot << TRACE_SLOT_SHIFT;
        memcpy(start, &word, TRACE_WORD_SIZE);
        join_fields(&history, &heads, code, history.slots[slot], mask & KNOWN_FIELDS & ~REFILL);
        if (!is_within(&heads, &ends))
            return false;
    }
    return is_within(&ends, &heads);
}
