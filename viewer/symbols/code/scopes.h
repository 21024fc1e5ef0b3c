// Which local a release is for, if it is there because that local's scope ends. For the files of
// this folder.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_SCOPES_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_SCOPES_H

#include "viewer/symbols/code/values.h"

// Each returns the line that declares the local, or 0.

// For a call of objc_storeStrong that ends a scope, as in unoptimised code.
uint32_t scopes_local_emptied_by(const struct code *code, const struct action *call);
// For any call of objc_release, or of objc_autoreleaseReturnValue.
uint32_t scopes_local_ended_by(const struct code *code, const instruction_array *instructions,
                               const struct action *call);

#endif
