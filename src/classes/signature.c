// The parts of a method's type encoding: its result, then each argument.
#include <objc/encoding.h>

#include <string.h>

struct part {
    const char *text; // NULL if there is no such part
    size_t length;
};

static struct part part_of(Method method, size_t index) {
    const char *type = method_getTypeEncoding(method);
    for (; type && *type && index; index--)
        type = objc_skip_argspec(type);
    if (!type || !*type)
        return (struct part){NULL, 0};
    return (struct part){type, objc_skip_typespec(type) - type};
}

static char *copy_part(struct part part) {
    return part.text ? strndup(part.text, part.length) : NULL;
}

// Fills the buffer as strncpy() would.
static void get_part(struct part part, char *buffer, size_t size) {
    if (!buffer)
        return;
    memset(buffer, 0, size);
    if (part.text)
        memcpy(buffer, part.text, part.length < size ? part.length : size);
}

unsigned method_getNumberOfArguments(Method method) {
    unsigned parts = 0;
    for (const char *type = method_getTypeEncoding(method); type && *type; parts++)
        type = objc_skip_argspec(type);
    return parts ? parts - 1 : 0;
}

char *method_copyReturnType(Method method) {
    return copy_part(part_of(method, 0));
}

char *method_copyArgumentType(Method method, unsigned index) {
    return copy_part(part_of(method, (size_t)index + 1));
}

void method_getReturnType(Method method, char *buffer, size_t size) {
    get_part(part_of(method, 0), buffer, size);
}

void method_getArgumentType(Method method, unsigned index, char *buffer, size_t size) {
    get_part(part_of(method, (size_t)index + 1), buffer, size);
}
