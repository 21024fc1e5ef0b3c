// Names from GCC's first runtime, for old code.
#ifndef ARCRT_RUNTIME_DEPRECATED_H
#define ARCRT_RUNTIME_DEPRECATED_H

#include <objc/objc-types.h>

OBJC_BEGIN_DECLS

void *objc_malloc(size_t size) OBJC_DEPRECATED;
void *objc_atomic_malloc(size_t size) OBJC_DEPRECATED;
void *objc_valloc(size_t size) OBJC_DEPRECATED;
void *objc_calloc(size_t count, size_t size) OBJC_DEPRECATED;
void *objc_realloc(void *memory, size_t size) OBJC_DEPRECATED;
void objc_free(void *memory) OBJC_DEPRECATED;

id objc_get_class(const char *name) OBJC_DEPRECATED;
id objc_lookup_class(const char *name) OBJC_DEPRECATED;
id objc_get_meta_class(const char *name) OBJC_DEPRECATED;
Class objc_next_class(void **state) OBJC_DEPRECATED;
Class class_pose_as(Class impostor, Class superclass) OBJC_DEPRECATED; // aborts

SEL sel_get_uid(const char *name) OBJC_DEPRECATED;
SEL sel_get_any_uid(const char *name) OBJC_DEPRECATED;
SEL sel_get_typed_uid(const char *name, const char *types) OBJC_DEPRECATED;
SEL sel_get_any_typed_uid(const char *name) OBJC_DEPRECATED;
SEL sel_register_name(const char *name) OBJC_DEPRECATED;
SEL sel_register_typed_name(const char *name, const char *types) OBJC_DEPRECATED;
const char *sel_get_name(SEL selector) OBJC_DEPRECATED;
const char *sel_get_type(SEL selector) OBJC_DEPRECATED;
BOOL sel_is_mapped(SEL selector) OBJC_DEPRECATED;
BOOL sel_eq(SEL first, SEL second) OBJC_DEPRECATED;

OBJC_END_DECLS

#endif
