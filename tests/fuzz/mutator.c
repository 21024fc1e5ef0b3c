// Mutates an input by whole chunks and whole numbers, so that most mutants are still traces in
// which ids and addresses refer to something.
#include "format/records.h"
#include "format/varint.h"
#include "tests/fuzz/chunks.h"

#include <string.h>

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);

enum { LONGEST_RUN = 32, ROOM_TO_GROW = 32 };

struct mutator {
    uint64_t random;
    struct input_head head;
    chunk_array chunks;
    struct arena arena; // for the bytes of changed chunks
};

// A number in a chunk. Each character of a string counts as one.
struct number {
    size_t index;
    size_t start;
    size_t end;
    uint64_t value;
};

static size_t below(struct mutator *mutator, size_t limit) {
    mutator->random = mutator->random * 6364136223846793005U + 1442695040888963407U;
    return (size_t)(mutator->random >> 33) % limit;
}

static bool tells_of_objects(unsigned tag) {
    return tag >= CHUNK_EVENT || (tag >= TRACE_RECORD_CLASS && tag < TRACE_RECORD_FIRST_PACKED);
}

// Most chunks are names and frames, on which the least depends.
static size_t pick_chunk(struct mutator *mutator) {
    size_t index = below(mutator, mutator->chunks.count);
    for (int tries = 2; tries && !tells_of_objects(mutator->chunks.items[index].tag); tries--)
        index = below(mutator, mutator->chunks.count);
    return index;
}

// The one at `index`, or else the last.
static struct number number_at(struct chunk chunk, size_t index) {
    struct number number = {0};
    for (size_t i = 0; i <= index; i++) {
        const uint8_t *next =
            varint_get(chunk.bytes + number.end, chunk.bytes + chunk.size, &number.value);
        if (!next)
            break;
        number = (struct number){i, number.end, (size_t)(next - chunk.bytes), number.value};
    }
    return number;
}

static struct number pick_number(struct mutator *mutator, struct chunk chunk) {
    return number_at(chunk, below(mutator, number_at(chunk, SIZE_MAX - 1).index + 1));
}

static struct chunk pick_alike(struct mutator *mutator, unsigned tag) {
    size_t index = below(mutator, mutator->chunks.count);
    while (mutator->chunks.items[index].tag != tag)
        index = (index + 1) % mutator->chunks.count;
    return mutator->chunks.items[index];
}

static uint64_t pick_value(struct mutator *mutator, unsigned tag, struct number old) {
    switch (below(mutator, 8)) {
    case 0:
        return below(mutator, 2) ? old.value + 1 : old.value - 1;
    case 1:
        return old.value ^ 1U << below(mutator, 16);
    case 2:
        return below(mutator, TRACE_KIND_LIMIT);
    case 3:
        return below(mutator, 2) ? 0 : UINT64_MAX >> 8 * below(mutator, 8) >> below(mutator, 2);
    case 4: // perhaps an object's address, or that of one of its ivars
        return number_at(mutator->chunks.items[pick_chunk(mutator)], below(mutator, 2)).value +
               8 * below(mutator, 3);
    case 5:
        return pick_number(mutator, mutator->chunks.items[pick_chunk(mutator)]).value;
    default:
        return number_at(pick_alike(mutator, tag), old.index).value;
    }
}

static void change_number(struct mutator *mutator, struct chunk *chunk) {
    struct number old = pick_number(mutator, *chunk);
    uint8_t *bytes = arena_alloc(&mutator->arena, chunk->size + VARINT_MAX_SIZE);
    uint8_t *end =
        varint_put(mempcpy(bytes, chunk->bytes, old.start), pick_value(mutator, chunk->tag, old));
    end = mempcpy(end, chunk->bytes + old.end, chunk->size - old.end);
    *chunk = (struct chunk){chunk->tag, bytes, (size_t)(end - bytes)};
}

static void change_bytes(struct mutator *mutator, struct chunk *chunk) {
    uint8_t *bytes = arena_alloc(&mutator->arena, chunk->size + ROOM_TO_GROW);
    memcpy(bytes, chunk->bytes, chunk->size);
    chunk->size = LLVMFuzzerMutate(bytes, chunk->size, chunk->size + ROOM_TO_GROW);
    chunk->bytes = bytes;
}

static void change_head(struct mutator *mutator) {
    ((uint8_t *)&mutator->head)[below(mutator, sizeof mutator->head)] ^= 1U << below(mutator, 8);
}

static void remove_chunks(chunk_array *chunks, size_t index, size_t count) {
    count = count < chunks->count - index ? count : chunks->count - index;
    chunks->count -= count;
    memmove(chunks->items + index, chunks->items + index + count,
            (chunks->count - index) * sizeof *chunks->items);
}

// Such as all the lines of source, so that an input soon sheds what it does not need.
static void remove_alike(chunk_array *chunks, size_t index) {
    unsigned tag = chunks->items[index].tag;
    size_t kept = index;
    for (size_t i = index; i < chunks->count; i++) {
        if (chunks->items[i].tag != tag)
            chunks->items[kept++] = chunks->items[i];
    }
    chunks->count = kept;
}

static struct chunk *insert_chunk(chunk_array *chunks, size_t index, struct chunk chunk) {
    ARRAY_PUSH(chunks, chunk);
    memmove(chunks->items + index + 1, chunks->items + index,
            (chunks->count - 1 - index) * sizeof *chunks->items);
    chunks->items[index] = chunk;
    return &chunks->items[index];
}

static void mutate(struct mutator *mutator) {
    chunk_array *chunks = &mutator->chunks;
    size_t index = pick_chunk(mutator);
    struct chunk chunk = chunks->items[index];
    switch (below(mutator, 16)) {
    case 0:
        mutator->head.job = (uint8_t)below(mutator, UINT8_MAX);
        break;
    case 1:
        change_head(mutator);
        break;
    case 2:
        remove_chunks(chunks, index, 1);
        break;
    case 3:
        remove_chunks(chunks, index, 1 + below(mutator, LONGEST_RUN));
        break;
    case 4:
        remove_alike(chunks, below(mutator, chunks->count));
        break;
    case 5:
        insert_chunk(chunks, pick_chunk(mutator), chunk);
        break;
    case 6:
    case 7:
        change_number(mutator, insert_chunk(chunks, index + 1, chunk));
        break;
    case 8:
        chunks->items[index].tag ^= 1U << below(mutator, below(mutator, 2) ? 2 : 8);
        break;
    case 9:
        change_bytes(mutator, &chunks->items[index]);
        break;
    default:
        change_number(mutator, &chunks->items[index]);
    }
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed) {
    if (input_is_file(data, size) || size < sizeof(struct input_head) + CHUNK_HEAD_SIZE)
        return LLVMFuzzerMutate(data, size, max_size);
    struct mutator mutator = {seed, *(struct input_head *)data, input_chunks(data, size), {0}};
    mutate(&mutator);

    byte_array out = {0};
    out.items = array_reserve(NULL, &out.capacity, 2 * size, 1);
    put_bytes(&out, &mutator.head, sizeof mutator.head);
    for (size_t i = 0; i < mutator.chunks.count; i++)
        put_chunk(&out, mutator.chunks.items[i]);
    size = out.count < max_size ? out.count : max_size;
    memcpy(data, out.items, size);
    free(out.items);
    free(mutator.chunks.items);
    arena_release(&mutator.arena);
    return size;
}
