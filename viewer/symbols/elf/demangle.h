// Symbols, as a programmer would write them. The caller frees every string that is returned.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ELF_DEMANGLE_H
#define ARCTRACE_VIEWER_SYMBOLS_ELF_DEMANGLE_H

#include <stdbool.h>

// Takes any function's symbol. "_c_Foo_Cat_a_b_" gives "+[Foo(Cat) a:b:]", which is a guess: the
// mangling writes an underscore for a colon and for an underscore alike.
char *demangle_function(const char *symbol);

bool is_method_name(const char *name);
bool method_mangles_to(const char *method, const char *symbol);
// Adds the category that the symbol shows, which a runtime's class tables forget.
char *method_with_category(const char *method, const char *symbol);

// A selector with an underscore for each colon, as a method's symbol has it.
char *selector_key(const char *selector);
// The same for the selector of a method's name or symbol. NULL for anything else.
char *method_key(const char *name);

// For a block's function, the symbol of the function that it was written in, and its number there.
// NULL for any other function.
char *block_parent(const char *symbol, unsigned *number);

// A variable's name, without what the compiler adds to a static local. NULL for the compiler's own.
char *demangle_variable(const char *symbol);

#endif
