// The naming rule: the caller owns what a function of one of these families returns.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_FAMILIES_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_FAMILIES_H

enum family {
    FAMILY_NONE,
    FAMILY_ALLOC,
    FAMILY_NEW,
    FAMILY_COPY,
    FAMILY_MUTABLE_COPY,
    FAMILY_INIT,   // only its receiver, or what it puts in the receiver's place
    FAMILY_CREATE, // a C function with a word such as "create" or "copy" in its name
};

// As clang has it: the first word of the selector, after any underscores.
enum family selector_family(const char *selector);
// "alloc", "new" and so on.
const char *family_name(enum family family);

#endif
