// How events are stored in a block: a six-byte word, and then any fields.
//
//   bits 0-4    kind                 bits 12-15  count, or 15 and a COUNT field
//   bit  5      fields follow        bits 16-27  ticks since the last event; TIME holds the rest
//   bits 6-11   slot, or 0 for none  bits 28-47  stack id; STACK holds the rest
//
// Fields are a varint mask of enum trace_field, and then a varint for each bit that is set, lowest
// first. A reader can therefore pass over a kind or a field that it does not know. A slot remembers
// an object's address and class until an ADDRESS field refills it. ADDRESS is the zigzag difference
// from the last ADDRESS; VARIABLE is that from the last VARIABLE on the stack, or off it. All this
// state starts afresh in each block, so that a block reads without the ones before it.
#ifndef ARCTRACE_FORMAT_EVENT_CODEC_H
#define ARCTRACE_FORMAT_EVENT_CODEC_H

#include "format/events.h"
#include "format/mixer.h"
#include "format/numbers.h"
#include "format/varint.h"

#include <string.h>

enum {
    TRACE_WORD_SIZE = 6,
    TRACE_WORD_HAS_FIELDS = 1 << 5,
    TRACE_SLOT_SHIFT = 6,
    TRACE_SLOT_BITS = 6,
    TRACE_SLOTS = 1 << TRACE_SLOT_BITS,
    TRACE_COUNT_SHIFT = 12,
    TRACE_COUNT_ESCAPE = 15,
    TRACE_TIME_SHIFT = 16,
    TRACE_TIME_BITS = 12,
    TRACE_STACK_SHIFT = 28,
    TRACE_STACK_BITS = 20,
    TRACE_MAX_EVENT_SIZE = TRACE_WORD_SIZE + (TRACE_FIELD_LIMIT + 1) * VARINT_MAX_SIZE,
};

// What the encoder and the decoder both remember of a block's earlier events.
struct trace_codec {
    uint64_t time;
    uint64_t address;     // the last that filled a slot
    uint64_t variable[2]; // the last off the stack, and the last on it
    struct trace_slot {
        uint64_t address;
        uint32_t class_id;
    } slots[TRACE_SLOTS];
};

static inline void trace_codec_reset(struct trace_codec *codec, uint64_t start_time) {
    memset(codec, 0, sizeof *codec);
    codec->time = start_time;
}

// The slot in which the encoder keeps an object; 0 means no object. trace_decode() takes the slot
// from the word, but a compact trace leaves it out and works it out by this, so it must never
// change.
static inline unsigned trace_slot_of(uint64_t address) {
    unsigned slot = (unsigned)((address * TRACE_MIXER) >> (WORD_BITS - TRACE_SLOT_BITS));
    return slot ? slot : 1;
}

// Whether the word alone has room for the event's count, time and stack.
static inline bool trace_fits_word(const struct trace_codec *codec,
                                   const struct trace_event *event) {
    return event->count < TRACE_COUNT_ESCAPE && event->stack < 1U << TRACE_STACK_BITS &&
           event->time - codec->time < 1U << TRACE_TIME_BITS;
}

// Writes at most TRACE_MAX_EVENT_SIZE bytes, and returns the end of the event. The event's time is
// not before the codec's. Always inlined, so that the fields that a caller leaves 0 cost nothing.
__attribute__((always_inline)) static inline uint8_t *
trace_encode(struct trace_codec *codec, const struct trace_event *event, uint8_t *out) {
    uint64_t fields[TRACE_FIELD_LIMIT] = {
        [TRACE_FIELD_SIZE] = event->size,
        [TRACE_FIELD_DETAIL] = event->detail,
        [TRACE_FIELD_FLAGS] = event->flags,
        [TRACE_FIELD_COUNT] = event->count < TRACE_COUNT_ESCAPE ? 0 : event->count,
        [TRACE_FIELD_TIME] = (event->time - codec->time) >> TRACE_TIME_BITS,
        [TRACE_FIELD_STACK] = event->stack >> TRACE_STACK_BITS,
        [TRACE_FIELD_VALUE] = event->value,
        [TRACE_FIELD_OLD_VALUE] = event->old_value,
        [TRACE_FIELD_SOURCE] = event->source,
        [TRACE_FIELD_HOST] = event->host,
        [TRACE_FIELD_KEY] = event->key,
    };
    uint64_t count = event->count < TRACE_COUNT_ESCAPE ? event->count : TRACE_COUNT_ESCAPE;
    uint64_t ticks = (event->time - codec->time) & ((1U << TRACE_TIME_BITS) - 1);
    uint64_t stack = event->stack & ((1U << TRACE_STACK_BITS) - 1);
    uint64_t word = event->kind | count << TRACE_COUNT_SHIFT | ticks << TRACE_TIME_SHIFT |
                    stack << TRACE_STACK_SHIFT;
    codec->time = event->time;

    unsigned mask = 0;
#pragma GCC unroll 16
    for (unsigned field = 0; field < TRACE_FIELD_LIMIT; field++)
        mask |= (unsigned)(fields[field] != 0) << field;
    if (event->object) {
        unsigned index = trace_slot_of(event->object);
        struct trace_slot *slot = &codec->slots[index];
        word |= index << TRACE_SLOT_SHIFT;
        if (slot->address != event->object || slot->class_id != event->class_id) {
            *slot = (struct trace_slot){event->object, event->class_id};
            fields[TRACE_FIELD_ADDRESS] = zigzag_encode(event->object - codec->address);
            fields[TRACE_FIELD_CLASS] = event->class_id;
            mask |= 1U << TRACE_FIELD_ADDRESS | 1U << TRACE_FIELD_CLASS;
            codec->address = event->object;
        }
    }
    if (event->variable) {
        uint64_t *last = &codec->variable[(event->flags & TRACE_ON_STACK) != 0];
        fields[TRACE_FIELD_VARIABLE] = zigzag_encode(event->variable - *last);
        mask |= 1U << TRACE_FIELD_VARIABLE;
        *last = event->variable;
    }

    word |= mask ? TRACE_WORD_HAS_FIELDS : 0;
    memcpy(out, &word, sizeof word);
    out += TRACE_WORD_SIZE;
    if (!mask)
        return out;
    out = varint_put(out, mask);
#pragma GCC unroll 16
    for (unsigned field = 0; field < TRACE_FIELD_LIMIT; field++) {
        if (mask & 1U << field)
            out = varint_put(out, fields[field]);
    }
    return out;
}

// Reads the fields of `event`, whose word has been read. Returns NULL if they are malformed.
__attribute__((always_inline)) static inline const uint8_t *
trace_decode_fields(struct trace_codec *codec, struct trace_slot *slot, const uint8_t *in,
                    const uint8_t *end, struct trace_event *event) {
    uint64_t mask = 0;
    in = varint_get(in, end, &mask);
    for (uint64_t left = mask; in && left; left &= left - 1) {
        uint64_t value = 0;
        in = varint_get(in, end, &value);
        switch (__builtin_ctzll(left)) {
        case TRACE_FIELD_ADDRESS:
            slot->address = codec->address += zigzag_decode(value);
            break;
        case TRACE_FIELD_CLASS:
            slot->class_id = (uint32_t)value;
            break;
        case TRACE_FIELD_SIZE:
            event->size = value;
            break;
        case TRACE_FIELD_DETAIL:
            event->detail = value;
            break;
        case TRACE_FIELD_VARIABLE:
            event->variable = value;
            break;
        case TRACE_FIELD_FLAGS:
            event->flags = (uint32_t)value;
            break;
        case TRACE_FIELD_COUNT:
            event->count = value;
            break;
        case TRACE_FIELD_TIME:
            codec->time += value << TRACE_TIME_BITS;
            break;
        case TRACE_FIELD_STACK:
            event->stack |= (uint32_t)(value << TRACE_STACK_BITS);
            break;
        case TRACE_FIELD_VALUE:
            event->value = value;
            break;
        case TRACE_FIELD_OLD_VALUE:
            event->old_value = value;
            break;
        case TRACE_FIELD_SOURCE:
            event->source = value;
            break;
        case TRACE_FIELD_HOST:
            event->host = value;
            break;
        case TRACE_FIELD_KEY:
            event->key = value;
            break;
        default:
            break;
        }
    }
    if (mask & 1U << TRACE_FIELD_VARIABLE) {
        uint64_t *last = &codec->variable[(event->flags & TRACE_ON_STACK) != 0];
        event->variable = *last += zigzag_decode(event->variable);
    }
    return in;
}

// Returns the end of the event at `in`, or NULL if it is malformed or does not end by `end`.
__attribute__((always_inline)) static inline const uint8_t *
trace_decode(struct trace_codec *codec, const uint8_t *in, const uint8_t *end,
             struct trace_event *event) {
    if (end - in < TRACE_WORD_SIZE)
        return NULL;
    uint32_t low;
    uint16_t high;
    memcpy(&low, in, sizeof low);
    memcpy(&high, in + sizeof low, sizeof high);
    in += TRACE_WORD_SIZE;
    uint64_t word = join_halves(high, low);

    unsigned index = word >> TRACE_SLOT_SHIFT & (TRACE_SLOTS - 1);
    struct trace_slot *slot = &codec->slots[index];
    // Member by member, because gcc clears a whole event with a slow `rep stos`.
    event->kind = word & (TRACE_KIND_LIMIT - 1);
    event->count = word >> TRACE_COUNT_SHIFT & TRACE_COUNT_ESCAPE;
    event->stack = (uint32_t)(word >> TRACE_STACK_SHIFT);
    event->flags = 0;
    event->size = event->detail = event->variable = event->value = 0;
    event->old_value = event->source = event->host = event->key = 0;
    codec->time += word >> TRACE_TIME_SHIFT & ((1U << TRACE_TIME_BITS) - 1);
    if (word & TRACE_WORD_HAS_FIELDS)
        in = trace_decode_fields(codec, slot, in, end, event);
    event->time = codec->time;
    event->object = index ? slot->address : 0;
    event->class_id = index ? slot->class_id : 0;
    return event->kind && (!index || event->object) ? in : NULL;
}

#endif
