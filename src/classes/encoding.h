// Type encodings, beyond <objc/encoding.h>.
#ifndef ARCRT_CLASSES_ENCODING_H
#define ARCRT_CLASSES_ENCODING_H

#include <stdbool.h>

// Whether two method signatures differ only in offsets, qualifiers and the names of classes.
bool signatures_match(const char *first, const char *second);

#endif
