// Settings from the environment. They are read once, before any class is loaded.
#ifndef ARCRT_SUPPORT_OPTIONS_H
#define ARCRT_SUPPORT_OPTIONS_H

#include "support/compiler.h"

#include <stdbool.h>

struct options {
    bool print_cxx_ctors;
    bool debug_missing_pools;
    bool disable_nonpointer_isa;
    bool zombies;
};

extern HIDDEN struct options options;

void options_read(void);

#endif
