#include "preload/snapshot/collections.h"

#include <string.h>

struct known_layout known_layout_of(const struct class_info *info) {
    for (; info; info = info->superclass) {
        for (const struct known_class *known = adapter->foundation->known_classes; known->name;
             known++) {
            if (strcmp(info->description.name, known->name) != 0)
                continue;
            const struct ivar_description *first = class_find_ivar(info, known->ivars[0]);
            const struct ivar_description *second = class_find_ivar(info, known->ivars[1]);
            if (first && second)
                return (struct known_layout){
                    known, {first->offset, second->offset}, info->description.instance_size};
        }
    }
    return (struct known_layout){NULL, {0, 0}, 0};
}

size_t collection_visit_array(struct peeker *peeker, uintptr_t elements, uint32_t length,
                              enum trace_reference kind, reference_visitor *visit) {
    uintptr_t element = 0;
    for (uintptr_t i = 0; i < length && i < MAX_ELEMENTS; i++) {
        if (!peek(peeker, elements + i * sizeof element, &element))
            return 0;
        visit(kind, kind == TRACE_REFERENCE_ELEMENT ? i : 0, element);
    }
    return length * sizeof element;
}
