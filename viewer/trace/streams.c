#include "viewer/trace/streams.h"

#include "format/event_codec.h"
#include "viewer/support/memory.h"

enum {
    // The kind, and whether fields follow: the same bits in a word and in a code.
    LOW_BITS = (1 << TRACE_SLOT_SHIFT) - 1,
    REFILL = 1 << TRACE_FIELD_ADDRESS | 1 << TRACE_FIELD_CLASS, // put an object in a slot
    KNOWN_FIELDS = (1 << TRACE_FIELD_LIMIT) - 1,
    // These differ each time, and in the stream of codes would break up its repeats.
    NUMBER_FIELDS = 1 << TRACE_FIELD_VARIABLE | 1 << TRACE_FIELD_COUNT | 1 << TRACE_FIELD_TIME |
                    1 << TRACE_FIELD_VALUE | 1 << TRACE_FIELD_OLD_VALUE | 1 << TRACE_FIELD_SOURCE |
                    1 << TRACE_FIELD_HOST,
    TIME_MASK = (1 << TRACE_TIME_BITS) - 1,
    TIME_SIZE_MASK = (1 << (TRACE_CODE_COUNT_SHIFT - TRACE_CODE_TIME_SHIFT)) - 1,
    WORD_SHIFT = 3, // objects are aligned to 8 bytes, so differences are stored in those
};

// What both directions remember of the events so far. It starts afresh in each block.
struct history {
    uint64_t address; // of the last refill
    uint64_t collection;
    uint64_t slots[TRACE_SLOTS];
    uint64_t by_site[TRACE_SITE_BASES];
    uint64_t by_class[TRACE_CLASS_BASES];
};

// An address is stored as its difference from the nearer of two earlier ones, such as the last at
// the same stack and the last of the same class. It then replaces both.
struct bases {
    uint64_t *first;
    uint64_t *second;
};

// Where the next byte of each is read or written.
struct positions {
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

static struct positions starts_of(const struct streams *streams, const uint8_t *payload) {
    return (struct positions){(uint8_t *)payload, streams->bytes[TRACE_STREAM_CODES],
                              streams->bytes[TRACE_STREAM_TIMES],
                              streams->bytes[TRACE_STREAM_NUMBERS]};
}

static struct positions positions_at(const struct streams *streams, const size_t *offsets,
                                     const uint8_t *payload) {
    struct positions at = starts_of(streams, payload);
    at.codes += offsets[TRACE_STREAM_CODES];
    at.times += offsets[TRACE_STREAM_TIMES];
    at.numbers += offsets[TRACE_STREAM_NUMBERS];
    return at;
}

static inline bool is_within(const struct positions *at, const struct positions *ends) {
    return at->payload <= ends->payload && at->codes <= ends->codes && at->times <= ends->times &&
           at->numbers <= ends->numbers;
}

// varint_get() without its test of the end, which STREAMS_SLACK makes needless.
static inline uint64_t get(uint8_t **in) {
    uint64_t number = *(*in)++;
    if (__builtin_expect(number < VARINT_MORE, 1))
        return number;
    number &= (VARINT_MORE - 1);
    for (unsigned shift = VARINT_BITS; shift < WORD_BITS; shift += VARINT_BITS) {
        uint8_t byte = *(*in)++;
        number |= (uint64_t)(byte & (VARINT_MORE - 1)) << shift;
        if (byte < VARINT_MORE)
            break;
    }
    return number;
}

static inline uint64_t put(uint8_t **out, uint64_t number) {
    *out = varint_put(*out, number);
    return number;
}

// Whether the first field in `mask` is the DETAIL of a retain or a release, which gives the address
// of the collection that made it.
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
    // Half the table away, so as not to share a base with the objects of the same stack.
    uint32_t site = (code >> TRACE_CODE_STACK_SHIFT) + TRACE_SITE_BASES / 2;
    return (struct bases){&history->by_site[site % TRACE_SITE_BASES], &history->collection};
}

// Splitting.

// Writes 1 more than the difference in words, with the choice of base as its lowest bit. An address
// that is no whole number of words from its base is written as 0, and then in full.
static inline void put_address(struct positions *at, uint64_t address, struct bases bases) {
    uint64_t from_first = zigzag_encode(address - *bases.first);
    uint64_t from_second = zigzag_encode(address - *bases.second);
    bool is_from_second = from_second < from_first;
    uint64_t difference = is_from_second ? from_second : from_first;
    if (zigzag_decode(difference) % (1 << WORD_SHIFT) == 0) {
        put(&at->numbers, 1 + (difference >> WORD_SHIFT << 1 | is_from_second));
    } else {
        put(&at->numbers, 0);
        put(&at->numbers, address);
    }
    *bases.first = *bases.second = address;
}

static inline uint32_t split_word(struct positions *at, uint64_t word) {
    uint16_t ticks = word >> TRACE_TIME_SHIFT & TIME_MASK;
    unsigned time_size = (ticks != 0) + (ticks > UINT8_MAX);
    memcpy(at->times, &ticks, sizeof ticks);
    at->times += time_size;
    uint32_t code = (word & LOW_BITS) | time_size << TRACE_CODE_TIME_SHIFT |
                    (word >> TRACE_COUNT_SHIFT & TRACE_COUNT_ESCAPE) << TRACE_CODE_COUNT_SHIFT |
                    (uint32_t)(word >> TRACE_STACK_SHIFT) << TRACE_CODE_STACK_SHIFT;
    memcpy(at->codes, &code, sizeof code);
    at->codes += sizeof code;
    return code;
}

static inline void split_fields(struct history *history, struct positions *at, uint32_t code,
                                uint64_t object, uint64_t mask) {
    if (starts_with_collection(code, mask)) {
        put_address(at, object + zigzag_decode(get(&at->payload)), collection_bases(history, code));
        mask &= mask - 1;
    }
    for (; mask; mask &= mask - 1) {
        if (mask & -mask & NUMBER_FIELDS)
            put(&at->numbers, get(&at->payload));
        else
            put(&at->codes, get(&at->payload));
    }
}

bool streams_split(struct streams *streams, const uint8_t *payload, size_t size) {
    struct history history = {0};
    uint32_t last_uses[TRACE_SLOTS] = {0};
    const size_t room[] = {streams->capacity, streams->capacity, streams->capacity};
    const struct positions ends = positions_at(streams, room, payload + size);
    const struct positions starts = starts_of(streams, payload);
    struct positions at = starts;
    // `index` numbers the events. It starts so high that a slot which has not been used yet, and so
    // has a last use of 0, is too far back to be named by its distance.
    for (uint32_t index = TRACE_CODE_SLOT + 1; at.payload < ends.payload; index++) {
        uint64_t word;
        memcpy(&word, at.payload, sizeof word);
        at.payload += TRACE_WORD_SIZE;
        uint32_t code = split_word(&at, word);
        unsigned slot = word >> TRACE_SLOT_SHIFT & (TRACE_SLOTS - 1);
        uint64_t mask = word & TRACE_WORD_HAS_FIELDS ? put(&at.codes, get(&at.payload)) : 0;
        if (mask & REFILL) {
            uint64_t address = history.address += zigzag_decode(get(&at.payload));
            if ((mask & REFILL) != REFILL || slot != trace_slot_of(address))
                return false;
            uint64_t class_id = put(&at.codes, get(&at.payload));
            put_address(&at, address, object_bases(&history, code, class_id));
            history.slots[slot] = address;
        } else {
            uint32_t between = index - last_uses[slot] - 1;
            bool is_near = slot && between < TRACE_CODE_SLOT;
            *at.codes++ = (uint8_t)(is_near ? between : TRACE_CODE_SLOT + slot);
        }
        last_uses[slot] = index;
        split_fields(&history, &at, code, history.slots[slot], mask & KNOWN_FIELDS & ~REFILL);
        if (mask > KNOWN_FIELDS || !is_within(&at, &ends))
            return false;
    }
    streams->sizes[TRACE_STREAM_CODES] = (size_t)(at.codes - starts.codes);
    streams->sizes[TRACE_STREAM_TIMES] = (size_t)(at.times - starts.times);
    streams->sizes[TRACE_STREAM_NUMBERS] = (size_t)(at.numbers - starts.numbers);
    return true;
}

// Joining.

static inline uint64_t get_address(struct positions *at, struct bases bases) {
    uint64_t number = get(&at->numbers);
    uint64_t base = number % 2 ? *bases.first : *bases.second;
    uint64_t address =
        number ? base + (zigzag_decode((number - 1) >> 1) << WORD_SHIFT) : get(&at->numbers);
    return *bases.first = *bases.second = address;
}

// The word, but for its slot.
static inline uint64_t join_word(struct positions *at, uint32_t code) {
    static const uint16_t masks[] = {0, UINT8_MAX, TIME_MASK, TIME_MASK};
    unsigned time_size = code >> TRACE_CODE_TIME_SHIFT & TIME_SIZE_MASK;
    uint16_t ticks;
    memcpy(&ticks, at->times, sizeof ticks);
    at->times += time_size;
    return (code & LOW_BITS) | (uint64_t)(ticks & masks[time_size]) << TRACE_TIME_SHIFT |
           (code >> TRACE_CODE_COUNT_SHIFT & TRACE_COUNT_ESCAPE) << TRACE_COUNT_SHIFT |
           (uint64_t)(code >> TRACE_CODE_STACK_SHIFT) << TRACE_STACK_SHIFT;
}

static inline void join_fields(struct history *history, struct positions *at, uint32_t code,
                               uint64_t object, uint64_t mask) {
    if (starts_with_collection(code, mask)) {
        put(&at->payload, zigzag_encode(get_address(at, collection_bases(history, code)) - object));
        mask &= mask - 1;
    }
    for (; mask; mask &= mask - 1) {
        if (mask & -mask & NUMBER_FIELDS)
            put(&at->payload, get(&at->numbers));
        else
            put(&at->payload, get(&at->codes));
    }
}

bool streams_join(const struct streams *streams, uint8_t *payload, size_t size) {
    struct history history = {0};
    uint8_t recent_slots[UINT8_MAX + 1] = {0};
    const struct positions ends = positions_at(streams, streams->sizes, payload + size);
    struct positions at = starts_of(streams, payload);
    for (uint8_t index = 0; at.payload < ends.payload; index++) {
        uint32_t code;
        memcpy(&code, at.codes, sizeof code);
        at.codes += sizeof code;
        uint8_t *start = at.payload;
        at.payload += TRACE_WORD_SIZE;
        uint64_t mask = code & TRACE_WORD_HAS_FIELDS ? put(&at.payload, get(&at.codes)) : 0;
        unsigned slot;
        if (mask & REFILL) {
            uint64_t class_id = get(&at.codes);
            uint64_t address = get_address(&at, object_bases(&history, code, class_id));
            put(&at.payload, zigzag_encode(address - history.address));
            put(&at.payload, class_id);
            slot = trace_slot_of(address);
            history.address = history.slots[slot] = address;
        } else {
            unsigned byte = *at.codes++;
            slot = byte < TRACE_CODE_SLOT ? recent_slots[(uint8_t)(index - byte - 1)]
                                          : byte - TRACE_CODE_SLOT;
        }
        recent_slots[index] = (uint8_t)slot;
        uint64_t word = join_word(&at, code) | slot << TRACE_SLOT_SHIFT;
        memcpy(start, &word, TRACE_WORD_SIZE);
        join_fields(&history, &at, code, history.slots[slot], mask & KNOWN_FIELDS & ~REFILL);
        if (!is_within(&at, &ends))
            return false;
    }
    return is_within(&ends, &at);
}
