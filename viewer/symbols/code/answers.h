// Caches the searches of machine code. For the files of this folder.
//
// A search is named by a line of text, its question, such as "sends release from 12". `arctrace
// pack` stores every question with its answer, and a packed trace, which has no binaries, can give
// only those. So the wording of a question is part of the file format, and must not change.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_ANSWERS_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_ANSWERS_H

#include "viewer/symbols/binary/actions.h"
#include "viewer/symbols/code/sites.h"
#include "viewer/symbols/internal.h"

typedef ARRAY(struct code_site) site_array;
typedef void site_search(struct symbols *symbols, const void *request, site_array *found);

// Frees the question.
struct code_sites sites_ask(struct symbols *symbols, char *question, site_search *search,
                            const void *request);

// Where an instruction of a function lies in the source. Code that was inlined from a header is
// placed at the program's own line.
struct code_site site_at(struct symbols *symbols, uint32_t module, const struct extent *function,
                         uint64_t address);

#endif
