#include "exceptions/lsda.h"

#include "support/compiler.h"
#include "support/diagnostics.h"

#include <limits.h>
#include <string.h>

// The parts of a DW_EH_PE pointer encoding.
enum {
    FORMAT_MASK = 0x07,
    FORMAT_POINTER = 0,
    FORMAT_LEB128 = 1,
    FORMAT_8_BYTES = 4,
    IS_SIGNED = 0x08,
    BASE_MASK = 0x70,
    BASE_OWN_ADDRESS = 0x10,
    IS_INDIRECT = 0x80,
    OMITTED = 0xff,
};

// Each byte of a LEB128 number has seven bits of it, lowest first, and a bit that says more follow.
enum { LEB128_BITS = 7, LEB128_MORE = 1 << LEB128_BITS };

static uint64_t sign_extended(uint64_t value, unsigned bits) {
    return bits < WORD_BITS && (value >> (bits - 1) & 1) ? value | UINT64_MAX << bits : value;
}

static uint64_t read_leb128(const uint8_t **cursor, bool is_signed) {
    uint64_t value = 0;
    unsigned bits = 0;
    uint8_t byte;
    do {
        byte = *(*cursor)++;
        if (bits < WORD_BITS) // an assembler may pad a number
            value |= (uint64_t)(byte & (LEB128_MORE - 1)) << bits;
        bits += LEB128_BITS;
    } while (byte & LEB128_MORE);
    return is_signed ? sign_extended(value, bits) : value;
}

static size_t fixed_size(uint8_t encoding) {
    unsigned format = encoding & FORMAT_MASK;
    return format == FORMAT_POINTER ? sizeof(void *) : (size_t)1 << (format - 1);
}

static uintptr_t read_encoded(const uint8_t **cursor, uint8_t encoding) {
    if ((encoding & BASE_MASK) > BASE_OWN_ADDRESS || (encoding & FORMAT_MASK) > FORMAT_8_BYTES)
        fatal("an exception table has the unknown pointer encoding %#x", encoding);
    uintptr_t own_address = (uintptr_t)*cursor;
    uint64_t value = 0;
    if ((encoding & FORMAT_MASK) == FORMAT_LEB128) {
        value = read_leb128(cursor, encoding & IS_SIGNED);
    } else {
        size_t size = fixed_size(encoding);
        memcpy(&value, *cursor, size);
        *cursor += size;
        value = encoding & IS_SIGNED ? sign_extended(value, size * CHAR_BIT) : value;
    }
    if (value && (encoding & BASE_OWN_ADDRESS))
        value += own_address;
    return value && (encoding & IS_INDIRECT) ? *(const uintptr_t *)value : value;
}

struct call_site lsda_find_call_site(struct _Unwind_Context *context) {
    struct call_site site = {0};
    const uint8_t *cursor = _Unwind_GetLanguageSpecificData(context);
    if (!cursor)
        return site;
    int is_exact = 0; // in a frame that a signal interrupted; otherwise it is a return address
    uintptr_t address = _Unwind_GetIPInfo(context, &is_exact);
    uintptr_t function = _Unwind_GetRegionStart(context);
    uintptr_t offset = address - !is_exact - function;

    // A header, then a row for each range of calls, then the clauses, and last their types.
    uint8_t encoding = *cursor++;
    uintptr_t pads_base = encoding == OMITTED ? function : read_encoded(&cursor, encoding);
    site.type_encoding = *cursor++;
    if (site.type_encoding != OMITTED) {
        uint64_t distance = read_leb128(&cursor, false);
        site.types_end = cursor + distance;
    }
    encoding = *cursor++;
    uint64_t sites_size = read_leb128(&cursor, false);
    for (const uint8_t *clauses = cursor + sites_size; cursor < clauses;) {
        uintptr_t start = read_encoded(&cursor, encoding);
        uintptr_t length = read_encoded(&cursor, encoding);
        uintptr_t pad = read_encoded(&cursor, encoding);
        uint64_t first_clause = read_leb128(&cursor, false);
        if (offset - start < length && pad) {
            site.landing_pad = pads_base + pad;
            site.next_clause = first_clause ? clauses + first_clause - 1 : NULL;
            break;
        }
    }
    return site;
}

bool lsda_next_clause(struct call_site *site, struct clause *clause) {
    const uint8_t *cursor = site->next_clause;
    if (!cursor)
        return false;
    *clause = (struct clause){(int64_t)read_leb128(&cursor, true), NULL};
    const uint8_t *link = cursor;
    int64_t distance = (int64_t)read_leb128(&cursor, true);
    site->next_clause = distance ? link + distance : NULL;
    if (clause->selector > 0) {
        cursor = site->types_end - clause->selector * fixed_size(site->type_encoding);
        clause->type = (const char *)read_encoded(&cursor, site->type_encoding);
    }
    return true;
}
