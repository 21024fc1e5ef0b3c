// What the machine code says of a function's intentions for an object that it holds.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_LOCALS_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_LOCALS_H

#include "viewer/symbols/symbols.h"

// Packed traces store these numbers.
enum release_reason {
    RELEASE_UNDECIDED,  // as in optimised code whose variables have no debug information
    RELEASE_IN_PASSING, // a scope or a statement ends, or the variable takes another object
    RELEASE_SETS_NIL,   // `listener = nil;`, however nil is spelt
};

// Why the call at a frame releases its object.
enum release_reason locals_reason_at(struct symbols *symbols, uint32_t frame);
// The same, for the release by a tail call with which the frame's function ends.
enum release_reason locals_reason_at_end(struct symbols *symbols, uint32_t frame);

// Whether a function does nothing with its arguments but make the call at this frame: it sends no
// message before, and calls only ARC afterwards. `function` is one of the frame's locations'.
bool locals_only_passed_on(struct symbols *symbols, uint32_t frame, const char *function);

// If the call at a location of a backtrace releases a local because its scope ends, or returns
// it: where that local is declared. Otherwise NULL.
const struct location *locals_declaration(struct symbols *symbols, const struct location *call);

#endif
