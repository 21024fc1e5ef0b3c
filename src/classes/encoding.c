// The sizes and extents of encoded types. A malformed encoding is never read past its end.
#include "classes/encoding.h"

#include "arch/arch.h"

#include <objc/encoding.h>

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define QUALIFIERS "rnNoORVA"

// The size and alignment of a type. Each read_ function moves *cursor past what it reads.
struct shape {
    size_t bits;
    size_t alignment; // in bytes
};

static const unsigned char scalar_sizes[UCHAR_MAX + 1] = {
    ['c'] = 1, ['C'] = 1, ['B'] = 1, ['s'] = 2,  ['S'] = 2,  ['i'] = 4,  ['I'] = 4, ['f'] = 4,
    ['l'] = 8, ['L'] = 8, ['q'] = 8, ['Q'] = 8,  ['d'] = 8,  ['*'] = 8,  ['%'] = 8, ['#'] = 8,
    [':'] = 8, ['@'] = 8, ['^'] = 8, ['D'] = 16, ['t'] = 16, ['T'] = 16,
};

static struct shape read_type(const char **cursor, bool members_are_named);

static bool take(const char **cursor, char wanted) {
    bool is_there = **cursor == wanted;
    *cursor += is_there;
    return is_there;
}

static size_t read_number(const char **cursor) {
    enum { DECIMAL = 10 };
    size_t number = 0;
    for (; isdigit((unsigned char)**cursor); ++*cursor)
        number = number * DECIMAL + (**cursor - '0');
    return number;
}

static const char *skip_quoted(const char *text) {
    if (*text != '"')
        return text;
    text = strchrnul(text + 1, '"');
    return *text ? text + 1 : text;
}

static const char *skip_bracketed(const char *text, char opening, char closing) {
    int depth = 0;
    do
        depth += (*text == opening) - (*text == closing);
    while (*text && *++text && depth > 0);
    return text;
}

// After '@' may come a class in quotes, or '?' and a block's signature. Where members have names, a
// quoted text that a type follows is the next member's name instead: {Pair="first"@"second"i}.
static const char *skip_object_details(const char *text, bool members_are_named) {
    if (take(&text, '?'))
        return *text == '<' ? skip_bracketed(text, '<', '>') : text;
    const char *after = skip_quoted(text);
    return members_are_named && *after && !strchr("\"})", *after) ? text : after;
}

// From the opening bracket to the first member, or to the closing bracket if none is given.
static const char *skip_record_name(const char *text) {
    char closing = *text == '{' ? '}' : ')';
    text++;
    while (*text && *text != '=' && *text != closing)
        text = *text == '<' ? skip_bracketed(text, '<', '>') : text + 1;
    take(&text, '=');
    return text;
}

// Adds one member to `record`. Returns its offset in bits.
static size_t read_member(const char **cursor, struct shape *record) {
    const char *type = skip_quoted(*cursor);
    bool is_named = type != *cursor;
    *cursor = type;
    struct shape member = read_type(cursor, is_named);
    size_t offset = round_up(record->bits, member.alignment * CHAR_BIT);
    if (take(&type, _C_BFLD)) {
        size_t position = read_number(&type);
        offset = type == *cursor ? record->bits : position;
    }
    record->bits = MAX(record->bits, offset + member.bits);
    record->alignment = MAX(record->alignment, member.alignment);
    return offset;
}

static struct shape read_record(const char **cursor) {
    char closing = **cursor == '{' ? '}' : ')';
    struct shape record = {0, 1};
    size_t bits = 0;
    for (*cursor = skip_record_name(*cursor); **cursor && !take(cursor, closing);) {
        if (closing == ')')
            record.bits = 0;
        read_member(cursor, &record);
        bits = MAX(bits, record.bits);
    }
    return (struct shape){round_up(bits, record.alignment * CHAR_BIT), record.alignment};
}

// GNU encodes a bit-field as its position, type and width, as in b0i3. Apple gives only the width:
// b3.
static struct shape read_bit_field(const char **cursor) {
    size_t first = read_number(cursor);
    size_t type_size = scalar_sizes[(unsigned char)**cursor];
    if (!type_size || !isdigit((unsigned char)(*cursor)[1]))
        return (struct shape){first, _Alignof(int)};
    ++*cursor;
    size_t width = read_number(cursor);
    return (struct shape){width, width || ARCH_EMPTY_BIT_FIELD_ALIGNS ? type_size : 1};
}

static struct shape read_array(const char **cursor) {
    size_t length = read_number(cursor);
    struct shape element = read_type(cursor, false);
    take(cursor, _C_ARY_E);
    return (struct shape){length * element.bits, element.alignment};
}

// As in ![16,16f]: its size, its alignment and its element.
static struct shape read_vector(const char **cursor) {
    take(cursor, _C_ARY_B);
    size_t size = read_number(cursor);
    take(cursor, ',');
    size_t alignment = read_number(cursor);
    read_type(cursor, false);
    take(cursor, _C_ARY_E);
    return (struct shape){size * CHAR_BIT, MAX(alignment, 1)};
}

static struct shape read_type(const char **cursor, bool members_are_named) {
    *cursor = objc_skip_type_qualifiers(*cursor);
    unsigned char letter = **cursor;
    if (letter == _C_STRUCT_B || letter == _C_UNION_B)
        return read_record(cursor);
    *cursor += letter != '\0';
    struct shape part;
    switch (letter) {
    case _C_ARY_B:
        return read_array(cursor);
    case _C_BFLD:
        return read_bit_field(cursor);
    case _C_VECTOR:
        return read_vector(cursor);
    case _C_COMPLEX:
        part = read_type(cursor, members_are_named);
        return (struct shape){2 * part.bits, part.alignment};
    case _C_PTR:
        read_type(cursor, members_are_named);
        break;
    case _C_ID:
        *cursor = skip_object_details(*cursor, members_are_named);
        break;
    default:
        break;
    }
    size_t size = scalar_sizes[letter];
    return (struct shape){size * CHAR_BIT, MAX(size, 1)};
}

const char *objc_skip_type_qualifiers(const char *type) {
    return type + strspn(type, QUALIFIERS);
}

const char *objc_skip_typespec(const char *type) {
    type = skip_quoted(type);
    read_type(&type, false);
    return type;
}

const char *objc_skip_argspec(const char *type) {
    type = objc_skip_typespec(type);
    return type + strspn(type, "+-0123456789");
}

size_t objc_sizeof_type(const char *type) {
    return round_up(read_type(&type, false).bits, CHAR_BIT) / CHAR_BIT;
}

size_t objc_alignof_type(const char *type) {
    return read_type(&type, false).alignment;
}

size_t objc_aligned_size(const char *type) {
    return round_up(objc_sizeof_type(type), objc_alignof_type(type));
}

size_t objc_promoted_size(const char *type) {
    return round_up(objc_sizeof_type(type), sizeof(void *));
}

unsigned objc_get_type_qualifiers(const char *type) {
    static const unsigned char flags_by_letter[UCHAR_MAX + 1] = {
        ['r'] = _F_CONST,  ['n'] = _F_IN,    ['N'] = _F_INOUT,  ['o'] = _F_OUT,
        ['O'] = _F_BYCOPY, ['R'] = _F_BYREF, ['V'] = _F_ONEWAY,
    };
    unsigned flags = 0;
    for (const char *end = objc_skip_type_qualifiers(type); type < end; type++)
        flags |= flags_by_letter[(unsigned char)*type];
    return flags;
}

void objc_layout_structure(const char *type, struct objc_struct_layout *layout) {
    type = objc_skip_type_qualifiers(type);
    *layout = (struct objc_struct_layout){
        .original_type = type,
        .type = *type == _C_STRUCT_B || *type == _C_UNION_B ? skip_record_name(type) : "",
        .record_align = 1,
    };
}

// Moves past the current member, and returns its offset in bits.
static size_t pass_member(struct objc_struct_layout *layout) {
    bool is_union = *layout->original_type == _C_UNION_B;
    struct shape record = {is_union ? 0 : layout->record_size, layout->record_align};
    size_t offset = read_member(&layout->type, &record);
    layout->record_size = MAX(layout->record_size, record.bits);
    layout->record_align = record.alignment;
    return offset;
}

BOOL objc_layout_structure_next_member(struct objc_struct_layout *layout) {
    if (layout->prev_type)
        pass_member(layout);
    bool has_member = *layout->type && !strchr("})", *layout->type);
    layout->prev_type = has_member ? layout->type : NULL;
    return has_member;
}

void objc_layout_structure_get_info(struct objc_struct_layout *layout, unsigned *offset,
                                    unsigned *alignment, const char **type) {
    struct objc_struct_layout ahead = *layout;
    const char *member = skip_quoted(layout->type);
    if (offset)
        *offset = pass_member(&ahead) / CHAR_BIT;
    if (alignment)
        *alignment = objc_alignof_type(member);
    if (type)
        *type = member;
}

static bool types_match(const char *first, const char *second) {
    first = objc_skip_type_qualifiers(first);
    second = objc_skip_type_qualifiers(second);
    size_t length = objc_skip_typespec(first) - first;
    return (*first == _C_ID && *second == _C_ID) ||
           (strncmp(first, second, length) == 0 && objc_skip_typespec(second) == second + length);
}

bool signatures_match(const char *first, const char *second) {
    if (strcmp(first, second) == 0)
        return true;
    while (*first && *second && types_match(first, second)) {
        first = objc_skip_argspec(first);
        second = objc_skip_argspec(second);
    }
    return !*first && !*second;
}
