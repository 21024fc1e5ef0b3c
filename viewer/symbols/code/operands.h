// Which variables an object was read from, on its way to a call or to a crash.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_OPERANDS_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_OPERANDS_H

#include "viewer/symbols/code/sites.h"

// The flags of an operand's site.
enum {
    OPERAND_ARGUMENT = 7, // the bits that say which argument of the call it is; 0 is the receiver
    OPERAND_BY_GETTER = 1 << 3, // a method with that selector returns the variable
    OPERAND_PARAMETER = 1 << 4, // it is no variable, but the function's parameter number `source`
    // It is an argument not of this call, but of a tail call with which the callee ends. That
    // callee would be on no backtrace.
    OPERAND_OF_TAIL_CALL = 1 << 5,
    OPERAND_IVAR_READ = 1 << 6, // see sites_reading_ivars()
};

// For a location of a backtrace: where each argument of that call comes from, if that is a
// variable or a parameter.
struct code_sites sites_of_operands(struct symbols *symbols, const struct location *call);

// The last few reads of ivars before an instruction. Each site has the ivar as its variable, and is
// followed by the sites of the object that it was read from, as above.
struct code_sites sites_reading_ivars(struct symbols *symbols, uint32_t frame);

#endif
