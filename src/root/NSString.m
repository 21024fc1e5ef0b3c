// The two forms in which clang emits @"...". Neither is ever counted.
#import <objc/NSString.h>

#include <limits.h>
#include <stdbool.h>

// UTF-16 writes a character from FIRST_PAIRED on as a high and a low surrogate, with SURROGATE_BITS
// of it in each.
enum {
    HIGH_SURROGATE = 0xd800,
    LOW_SURROGATE = 0xdc00,
    SURROGATE_BITS = 10,
    FIRST_PAIRED = 0x10000,
    REPLACEMENT_CHARACTER = 0xfffd,
};

// UTF-8 writes a lead byte, and then continuation bytes with CONTINUATION_BITS in each.
enum {
    FIRST_OF_TWO_BYTES = 0x80,
    FIRST_OF_THREE_BYTES = 0x800,
    CONTINUATION = 0x80,
    CONTINUATION_BITS = 6,
    CONTINUATION_MASK = (1 << CONTINUATION_BITS) - 1,
    MAX_BYTES_PER_UNIT = 3, // of UTF-16
};

enum { HASH_MULTIPLIER = 31 };

static bool is_surrogate(uint32_t unit, uint32_t first) {
    return unit - first < 1 << SURROGATE_BITS;
}

// Reads the character at *index, which may take two units.
static uint32_t next_character(NSString *string, NSUInteger *index) {
    uint32_t unit = [string characterAtIndex:(*index)++];
    uint32_t next = *index < [string length] ? [string characterAtIndex:*index] : 0;
    if (is_surrogate(unit, HIGH_SURROGATE) && is_surrogate(next, LOW_SURROGATE)) {
        ++*index;
        return FIRST_PAIRED + ((unit - HIGH_SURROGATE) << SURROGATE_BITS) + (next - LOW_SURROGATE);
    }
    return is_surrogate(unit, HIGH_SURROGATE) || is_surrogate(unit, LOW_SURROGATE)
               ? REPLACEMENT_CHARACTER
               : unit;
}

static char *append_utf8(char *end, uint32_t character) {
    static const unsigned char lead_bytes[] = {0x00, 0xc0, 0xe0, 0xf0};
    int more = (character >= FIRST_OF_TWO_BYTES) + (character >= FIRST_OF_THREE_BYTES) +
               (character >= FIRST_PAIRED);
    *end++ = (char)(lead_bytes[more] | character >> CONTINUATION_BITS * more);
    while (more--)
        *end++ = (char)(CONTINUATION | (character >> CONTINUATION_BITS * more & CONTINUATION_MASK));
    return end;
}

@implementation NSString

- (NSUInteger)length {
    return 0;
}

// Past the end, each subclass gives 0 too.
- (unichar)characterAtIndex:(NSUInteger)index {
    (void)index;
    return 0;
}

- (const char *)UTF8String {
    NSUInteger length = [self length];
    id buffer =
        [class_createInstance([NSObject class], MAX_BYTES_PER_UNIT * length + 1) autorelease];
    char *bytes = object_getIndexedIvars(buffer);
    char *end = bytes;
    for (NSUInteger index = 0; end && index < length;)
        end = append_utf8(end, next_character(self, &index));
    return bytes;
}

- (BOOL)isEqualToString:(NSString *)other {
    NSUInteger length = [self length];
    if (!other || [other length] != length)
        return NO;
    NSUInteger index = 0;
    while (index < length && [self characterAtIndex:index] == [other characterAtIndex:index])
        index++;
    return index == length;
}

- (BOOL)isEqual:(id)other {
    return [other isKindOfClass:[NSString class]] && [self isEqualToString:other];
}

- (NSUInteger)hash {
    NSUInteger hash = 0;
    for (NSUInteger index = [self length]; index--;)
        hash = hash * HASH_MULTIPLIER + [self characterAtIndex:index];
    return hash;
}

- (id)copyWithZone:(NSZone *)zone {
    (void)zone;
    return [self retain];
}

@end

enum { ENCODING_MASK = 3, ENCODING_UTF16 = 2 };

@interface NSConstantString : NSString {
    uint32_t _flags;
    uint32_t _length;
    uint32_t _size;
    uint32_t _hash;
    const void *_data; // ASCII with a terminator, or UTF-16
}
@end

@implementation NSConstantString

- (NSUInteger)length {
    return _length;
}

- (unichar)characterAtIndex:(NSUInteger)index {
    if (index >= _length)
        return 0;
    return (_flags & ENCODING_MASK) == ENCODING_UTF16 ? ((const unichar *)_data)[index]
                                                      : ((const unsigned char *)_data)[index];
}

- (const char *)UTF8String {
    return (_flags & ENCODING_MASK) == ENCODING_UTF16 ? [super UTF8String] : _data;
}

@end

// Up to eight ASCII characters fit in a tagged pointer: seven bits each from the top down, and the
// length just above the tag.
enum { TINY_TAG = 4, TINY_LENGTH_MASK = 0x1f, TINY_CHARACTER_BITS = 7 };

@interface NSTinyString : NSString
@end

@implementation NSTinyString

+ (void)load {
    objc_registerSmallObjectClass_np(self, TINY_TAG);
}

// As in NSObject.
+ (void)_loadsWithoutPool {
}

- (NSUInteger)length {
    return (uintptr_t)self >> OBJC_SMALL_OBJECT_SHIFT & TINY_LENGTH_MASK;
}

- (unichar)characterAtIndex:(NSUInteger)index {
    if (index >= [self length])
        return 0;
    return (uintptr_t)self << TINY_CHARACTER_BITS * index >>
           (sizeof self * CHAR_BIT - TINY_CHARACTER_BITS);
}

@end
