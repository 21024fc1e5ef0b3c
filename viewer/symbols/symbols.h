// Names for a trace's addresses. Each is looked up when first asked for, and then kept.
//
// A binary is used only if it is the one that was traced. Everything returned lives until
// symbols_close(), and equal strings of locations are equal pointers.
#ifndef ARCTRACE_VIEWER_SYMBOLS_SYMBOLS_H
#define ARCTRACE_VIEWER_SYMBOLS_SYMBOLS_H

#include "viewer/trace/trace.h"

struct symbols;

// Whose code a location is. Packed traces store these numbers.
enum code_kind {
    CODE_PROGRAM,     // written by the program's authors: only this can take the blame
    CODE_SYNTHESIZED, // made for them by the compiler: .cxx_destruct, an accessor, a block helper
    CODE_RUNTIME,     // the Objective-C runtime, its root classes or Foundation
    CODE_SYSTEM,      // any other system library or header, or start-up code
    CODE_SHIM,
};

// A place in one function of the source. A frame has several if calls were inlined.
struct location {
    const char *function; // "-[Dog dealloc]", "block in main"; without a name, "lsar+0x1a2b"
    const char *file;     // a full path, or NULL
    const char *module;   // the file name alone, or "" if there is none
    uint64_t address;     // less the module's bias
    uint32_t line;        // 0 if unknown
    uint32_t column;      // 0 if unknown
    uint32_t function_line;
    enum code_kind code_kind;
    bool is_named;     // `function` is a real name
    bool is_inlined;   // into the next location
    bool is_tail_call; // it left the stack by a tail call, and was recovered from its caller's code
};

struct locations {
    const struct location *items; // innermost first
    size_t count;
};

// `sysroot` is a folder that stands for the traced machine's root, or NULL.
struct symbols *symbols_open(const struct trace *trace, const char *sysroot);
void symbols_close(struct symbols *symbols);
// Makes room for what a followed trace has gained. Returns false if that includes a module: the
// symbols must then be closed, and opened again.
bool symbols_catch_up(struct symbols *symbols);
const struct trace *symbols_trace(const struct symbols *symbols);

// Names a module or a source folder as the user's own code. Returns whether the glob matches any.
// Give them all before anything else is asked, and then apply them.
bool symbols_add_own(struct symbols *symbols, const char *glob);
void symbols_apply_own(struct symbols *symbols);

bool symbols_module_defines_class(const struct trace *trace, uint32_t module);
// CODE_PROGRAM, CODE_RUNTIME, CODE_SYSTEM or CODE_SHIM. Reads no file.
enum code_kind symbols_module_code_kind(const struct symbols *symbols, uint64_t module);
// What there is to name a module's frames with: "packed", "lines", "names" or "none". If its file
// is of no use, "changed" or "missing"; the first use of such a module, here or anywhere, prints a
// warning.
const char *symbols_module_state(struct symbols *symbols, uint32_t module);

// Never empty. The last is the function that really had the frame. Frame 0 reads "...".
struct locations symbols_frame(struct symbols *symbols, uint64_t frame);

// The first line of the function that a frame lies in.
const struct location *symbols_function_head(struct symbols *symbols, uint32_t frame);

// A walk over a stack as users see it, innermost first: with inlined functions and recovered tail
// calls, and without the shim. The stack must be an event's own, not the outer part of one.
//
//     struct backtrace_walk walk = backtrace_begin(symbols, stack);
//     for (const struct location *at; (at = backtrace_next(&walk));)
struct backtrace_walk {
    // The node of the last location. For a tail call, the node of the frame that called it.
    uint32_t stack;

    struct symbols *symbols;
    struct locations left;
    const char *inner_function;
    bool frame_is_next;
};

struct backtrace_walk backtrace_begin(struct symbols *symbols, uint32_t stack);
const struct location *backtrace_next(struct backtrace_walk *walk);

// The innermost location of the program's own code, or NULL. This is where a finding is blamed by
// default. Quick after the first call.
const struct location *symbols_blame(struct symbols *symbols, uint32_t stack);
// The same, or else the innermost location outside the runtime, or else any. NULL for no stack.
const struct location *symbols_site(struct symbols *symbols, uint32_t stack);

// The global or static variable at an address, such as "cache" or "table+16", or NULL.
const char *symbols_global_name(struct symbols *symbols, uint64_t address);
// The thread-local variable at an offset in a module's block, or NULL.
const char *symbols_thread_local_name(struct symbols *symbols, uint64_t module, uint64_t offset);
// The module in which an address lies, even one without symbols; or 0.
uint32_t symbols_module_at(const struct symbols *symbols, uint64_t address);
bool symbols_is_global(const struct symbols *symbols, uint64_t address);

struct global {
    const char *name;
    uint64_t address; // in the traced process
    uint64_t size;
};

// The variables of the program's own modules, by address. Names may repeat.
const struct global *symbols_globals(struct symbols *symbols, size_t *count);
// Returns 0 if none of those has this name.
uint64_t symbols_global_address(struct symbols *symbols, const char *name);

// A line of a location's `file`, without its ending. NULL if it cannot be had.
const char *symbols_source_line(struct symbols *symbols, const char *file, uint32_t line);

#endif
