// Makes a portable trace: compressed, with every name that a command could ask for resolved.
#ifndef ARCTRACE_VIEWER_PACK_PACK_H
#define ARCTRACE_VIEWER_PACK_PACK_H

#include "viewer/pack/writer.h"
#include "viewer/symbols/symbols.h"

// The trace must not be packed already.
void pack_trace(struct symbols *symbols, bool with_source, FILE *out);

// A step of pack_trace(), in resolve.c: appends the records for symbols and source lines.
void pack_symbols(struct symbols *symbols, bool with_source, byte_array *records);

#endif
