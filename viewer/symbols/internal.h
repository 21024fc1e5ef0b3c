// The inside of `struct symbols`. Everything is filled in on first use.
//
// The folders are layers. elf/ reads ELF and DWARF. binary/ finds a module's files, and reads its
// machine code. This folder names a trace's frames with those two, and code/ searches the program's
// code for the analyses.
#ifndef ARCTRACE_VIEWER_SYMBOLS_INTERNAL_H
#define ARCTRACE_VIEWER_SYMBOLS_INTERNAL_H

#include "viewer/support/hash.h"
#include "viewer/symbols/binary/binary.h"
#include "viewer/symbols/packing.h"

typedef ARRAY(struct location) location_array;

// The functions that left the stack between a frame and the one inside it.
struct tail_calls {
    uint64_t key; // the frame in the high half, and the one inside it in the low half
    struct locations locations;
    UT_hash_handle hh;
};

struct function {
    uint32_t module;
    const struct elf_symbol *symbol; // NULL for no function
};

struct code_answer {
    const char *question;
    struct code_sites sites;
    UT_hash_handle hh;
};

struct source_line {
    uint64_t number;
    const char *text;
};

struct source_file {
    const char *path;
    ARRAY(struct source_line) lines; // by number; from a packed trace, only some
    UT_hash_handle hh;
};

struct symbols {
    const struct trace *trace;
    const char *sysroot;     // "" for none
    const char *system_root; // the same if the system's libraries lie in it, or else ""
    bool is_packed; // all that can be known was loaded from the trace, and no other file is read
    struct arena arena;
    struct interned_string *strings;

    struct module_symbols {
        struct binary *binary; // shared by the loads of one file
        enum code_kind code_kind;
        bool is_named_own; // by --own
    } * modules;           // by id
    ARRAY(struct binary *) binaries;
    struct locations *frames;       // by id
    const struct location **blames; // by stack
    struct trace_counts counts;     // that those two have room for
    struct tail_calls *tail_calls;
    struct code_answer *answers;
    struct source_file *sources;
    struct selector_entry *selectors;
    bool has_selectors;

    ARRAY(const char *) own_sources; // globs
    bool has_own_names;              // some glob has matched a module or a source file
    bool applies_own; // symbols_apply_own() has run, so new locations follow the globs too

    ARRAY(struct global) globals; // the program's own
    bool has_globals;
    symbol_array packed_variables; // by address in the traced process
};

// symbols.c
const char *symbols_intern(struct symbols *symbols, const char *text);
// The same, and frees `text`.
const char *symbols_intern_owned(struct symbols *symbols, char *text);
// Copies the array into the arena, and releases it.
struct locations symbols_keep(struct symbols *symbols, location_array *array);
struct binary *symbols_binary(struct symbols *symbols, uint32_t module);
// Keeps a copy of the answer to a search in code/.
void symbols_set_answer(struct symbols *symbols, const char *question,
                        const struct code_site *sites, size_t count);

// locate.c: appends the locations of an instruction, and always at least one. `frame` gives the
// module, and may add what the shim knew.
void locate(struct symbols *symbols, const struct trace_frame *frame, location_array *locations);
struct debug_scope;
// The full path of a scope's file, or NULL.
const char *locate_file(struct symbols *symbols, const struct debug_scope *scope);

// functions.c: the function of the program's own that a name stands for, if there is just one.
struct function symbols_exported_function(struct symbols *symbols, const char *name);
struct function symbols_only_method(struct symbols *symbols, const char *selector);
// The same, though a library has the selector too. That is known only if the library has symbols.
struct function symbols_only_own_method(struct symbols *symbols, const char *selector);
// The name that the shim gave the function that starts there, or "".
const char *symbols_method_at(const struct symbols *symbols, uint32_t module, uint64_t function);
void symbols_release_selectors(struct symbols *symbols);

// own_code.c: counts the rest of an installed program's package as its own.
void symbols_add_own_package(struct symbols *symbols);
// Sets the kind of code of new locations as the user's globs say.
void symbols_apply_own_to(struct symbols *symbols, uint32_t module, struct locations locations);

// tail_calls.c
void symbols_set_tail_calls(struct symbols *symbols, uint32_t frame, uint32_t callee,
                            struct locations locations);

// source.c
struct source_file *symbols_source_file(struct symbols *symbols, const char *path);
void symbols_release_sources(struct symbols *symbols);

// packed.c
void symbols_load_packed(struct symbols *symbols);

#endif
