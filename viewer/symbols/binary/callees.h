// What a call leads to: a function, an import or a message. For actions.c.
#ifndef ARCTRACE_VIEWER_SYMBOLS_BINARY_CALLEES_H
#define ARCTRACE_VIEWER_SYMBOLS_BINARY_CALLEES_H

#include "viewer/symbols/binary/actions.h"

// Fills in the call's `function`, `import` and `selector`, once it has its arguments. `earlier` are
// the function's actions so far.
void callee_name(struct binary *binary, const struct action *earlier, struct value callee,
                 struct action *call);

// Whether it looks up a method for a receiver that is passed by its address. Clang sends a message
// so where it does not use objc_msgSend, as clang 14 on aarch64.
bool callee_takes_receiver_by_address(const struct action *call);
// Whether it is a look-up that gives not the method, but a structure to load that from.
bool callee_returns_slot(const struct action *call);

#endif
