// How a search of the machine code is asked and answered. For the files of this folder.
//
// Each answer is kept under the text of its question. A packed trace has no binaries, and gives the
// answers that were stored in it.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_ANSWERS_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_ANSWERS_H

#include "viewer/symbols/code/actions.h"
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
