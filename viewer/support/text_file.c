#include "viewer/support/text_file.h"

#include "format/numbers.h"
#include "viewer/support/memory.h"
#include "viewer/support/text.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

enum { BYTE_ORDER_MARK = 0xfeff, NO_BREAK_SPACE = 0xa0, READ_SIZE = 64 * 1024 };

// Returns NULL for UTF-8. Without a byte-order mark, UTF-16 shows in the zero half of an ASCII
// character.
static const char *wide_encoding(const unsigned char *bytes, size_t size) {
    if (size < 2)
        return NULL;
    static const unsigned char utf32_mark[] = {BYTE_ORDER_MARK_LOW, BYTE_ORDER_MARK_HIGH, 0, 0};
    if (size >= sizeof utf32_mark && memcmp(bytes, utf32_mark, sizeof utf32_mark) == 0)
        return "UTF-32LE";
    if ((bytes[0] == BYTE_ORDER_MARK_LOW && bytes[1] == BYTE_ORDER_MARK_HIGH) ||
        (bytes[0] && !bytes[1]))
        return "UTF-16LE";
    if ((bytes[0] == BYTE_ORDER_MARK_HIGH && bytes[1] == BYTE_ORDER_MARK_LOW) ||
        (!bytes[0] && bytes[1]))
        return "UTF-16BE";
    return NULL;
}

// Changes `*size` to that of the result. Returns NULL if the bytes are not in this encoding.
static char *convert_to_utf8(const char *encoding, const char *bytes, size_t *size) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter == (iconv_t)-1)
        return NULL;
    // Two bytes of UTF-16 become at most three of UTF-8.
    size_t room = 2 * *size;
    char *text = xcalloc(room + 1, 1);
    char *from = (char *)bytes;
    char *to = text;
    bool converted = iconv(converter, &from, size, &to, &room) != (size_t)-1;
    iconv_close(converter);
    *size = (size_t)(to - text);
    if (converted)
        return text;
    free(text);
    return NULL;
}

// Checks that the text is UTF-8, and rewrites its line endings and no-break spaces in place. A
// byte-order mark is dropped anywhere, since joining two files leaves one in the middle.
static bool normalize(const char *path, char *text, size_t size, struct error *error) {
    char *to = text;
    size_t line = 1;
    for (const char *from = text; from < text + size;) {
        uint32_t character = 0;
        size_t length = utf8_decode(from, &character);
        if (!length || !character)
            return error_set(error,
                             "%s:%zu: byte 0x%02x is not text in UTF-8; save the file as that",
                             path, line, (unsigned char)*from);
        if (character == '\r' || character == '\n') {
            length += character == '\r' && from[1] == '\n';
            *to++ = '\n';
            line++;
        } else if (character == NO_BREAK_SPACE) {
            *to++ = ' ';
        } else if (character != BYTE_ORDER_MARK) {
            memmove(to, from, length);
            to += length;
        }
        from += length;
    }
    *to = '\0';
    return true;
}

char *text_file_decode(const char *path, const char *bytes, size_t size, struct error *error) {
    const char *encoding = wide_encoding((const unsigned char *)bytes, size);
    char *text = encoding ? convert_to_utf8(encoding, bytes, &size)
                          : memcpy(xcalloc(size + 1, 1), bytes, size);
    if (!text) {
        error_set(error, "%s: not a text file, or damaged %s", path, encoding);
        return NULL;
    }
    if (normalize(path, text, size, error))
        return text;
    free(text);
    return NULL;
}

char *text_file_read(const char *path, struct error *error) {
    FILE *file = fopen(path, "rbe");
    if (!file) {
        error_set(error, "%s: %s", path, strerror(errno));
        return NULL;
    }

    // It may be a pipe, so its size is not known beforehand.
    const size_t limit = (size_t)TEXT_FILE_MAX_MIB * MIB;
    ARRAY(char) bytes = {0};
    do {
        bytes.items = array_reserve(bytes.items, &bytes.capacity, bytes.count + READ_SIZE, 1);
        bytes.count += fread(bytes.items + bytes.count, 1, READ_SIZE, file);
    } while (!feof(file) && !ferror(file) && bytes.count <= limit);

    char *text = NULL;
    if (ferror(file))
        error_set(error, "%s: %s", path, strerror(errno));
    else if (bytes.count > limit)
        error_set(error, "%s: larger than the limit of %d MiB", path, TEXT_FILE_MAX_MIB);
    else
        text = text_file_decode(path, bytes.items, bytes.count, error);
    fclose(file);
    free(bytes.items);
    return text;
}
