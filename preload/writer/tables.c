#include "preload/writer/tables.h"

#include "format/varint.h"
#include "preload/os/guard.h"
#include "preload/os/memory.h"
#include "preload/support/lock_order.h"
#include "preload/writer/block.h"
#include "preload/writer/file.h"

static struct arena string_arena;

#define HASH_NONFATAL_OOM 1
#define uthash_malloc(size) arena_allocate(&string_arena, size)
#define uthash_free(memory, size) ((void)0)
#include <uthash.h>

struct string {
    UT_hash_handle hh;
    uint32_t id;
    char text[];
};

static struct buffer pending; // the record that is being built
static struct {
    struct trace_block *block;
    uint32_t used;     // bytes of that block
    uint64_t position; // bytes of all the tables
    uint32_t counts[TRACE_RECORD_FIRST_PACKED];
    struct string *strings;
} tables;

void table_put_number(uint64_t number) {
    ASSERT_LOCKED(LOCK_RECORDER);
    uint8_t bytes[VARINT_MAX_SIZE];
    buffer_append(&pending, bytes, (size_t)(varint_put(bytes, number) - bytes));
}

void table_put_bytes(const void *bytes, size_t size) {
    table_put_number(size);
    buffer_append(&pending, bytes, size);
}

void table_put_string(const char *text) {
    table_put_bytes(text, text ? strlen(text) : 0);
}

static void publish(void) {
    if (tables.block)
        __atomic_store_n(&tables.block->committed, tables.used, __ATOMIC_RELEASE);
}

static bool start_block(void) {
    struct trace_block *block = file_new_block();
    if (!block)
        return false;
    block_begin(block,
                &(struct trace_block){.type = TRACE_BLOCK_TABLES, .position = tables.position});
    if (tables.block) {
        publish();
        block_seal(tables.block);
        // With release order: a reader that finds the block full takes its size to be final.
        __atomic_store_n(&tables.block->is_full, 1, __ATOMIC_RELEASE);
    }
    tables.block = block;
    tables.used = 0;
    return true;
}

static bool append(const uint8_t *bytes, size_t size) {
    size_t capacity = file_block_size() - sizeof(struct trace_block);
    while (size > 0) {
        if ((!tables.block || tables.used == capacity) && !start_block())
            return false;
        size_t part = size < capacity - tables.used ? size : capacity - tables.used;
        memcpy(block_payload(tables.block) + tables.used, bytes, part);
        tables.used += (uint32_t)part;
        tables.position += part;
        bytes += part;
        size -= part;
    }
    return true;
}

uint32_t table_commit(enum trace_record type) {
    ASSERT_LOCKED(LOCK_RECORDER);
    ASSERT(type < COUNT_OF(tables.counts), "the shim writes no record of a packed trace");
    uint8_t prefix[2 * VARINT_MAX_SIZE];
    size_t prefix_size = (size_t)(varint_put(varint_put(prefix, type), pending.size) - prefix);
    if (pending.failed)
        file_stop("out of memory");
    if (!recording_is(RECORDING_OFF) && append(prefix, prefix_size) &&
        append(pending.data, pending.size))
        publish();
    buffer_clear(&pending);
    return ++tables.counts[type];
}

void tables_append(const uint8_t *records, size_t size) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (!recording_is(RECORDING_OFF) && append(records, size))
        publish();
}

uint32_t table_intern_string(const char *text) {
    RECORDER_LOCK_SCOPE();
    size_t length = strlen(text);
    struct string *string = NULL;
    HASH_FIND(hh, tables.strings, text, length, string);
    if (string)
        return string->id;

    table_put_string(text);
    uint32_t id = table_commit(TRACE_RECORD_STRING);
    string = arena_allocate(&string_arena, sizeof *string + length + 1);
    if (string) {
        string->id = id;
        memcpy(string->text, text, length + 1);
        HASH_ADD_KEYPTR(hh, tables.strings, string->text, length, string);
    }
    return id;
}

void tables_seal(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (tables.block)
        block_seal(tables.block);
}

void tables_reset_in_child(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    memset(&tables, 0, sizeof tables);
}
