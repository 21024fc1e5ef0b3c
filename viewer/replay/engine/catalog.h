// The names that occur in a trace, for suggestions and completion.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_CATALOG_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_CATALOG_H

#include "viewer/support/suggest.h"
#include "viewer/symbols/symbols.h"

enum name_kind {
    NAMES_OF_KINDS = 1 << 0,
    NAMES_OF_CLASSES = 1 << 1,
    NAMES_OF_IVARS = 1 << 2, // that hold objects
    NAMES_OF_GLOBALS = 1 << 3,
    NAMES_OF_FUNCTIONS = 1 << 4, // that are on some stack
    NAMES_OF_FILES = 1 << 5,     // of those functions, without their folders
};

// A name may come more than once. It lives as long as the symbols do.
typedef void name_visitor(void *context, const char *name);

// `kinds` is a sum of enum name_kind.
void catalog_visit(struct symbols *symbols, unsigned kinds, name_visitor *visit, void *context);
void catalog_suggest(struct symbols *symbols, unsigned kinds, struct suggestion *suggestion);

// The ivars that hold objects, which a class declares or inherits.
void catalog_visit_ivars(const struct trace *trace, uint32_t class_id, name_visitor *visit,
                         void *context);

// The first location on any stack that a test accepts, or NULL.
typedef bool location_test(const void *context, const struct location *location);
const struct location *catalog_find_location(struct symbols *symbols, location_test *test,
                                             const void *context);

#endif
