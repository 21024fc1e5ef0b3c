// The patterns of suppression files, in the manner of LeakSanitizer: `*` is any run of characters,
// `?` is any one, and a pattern may match anywhere unless `^` or `$` anchors it. Brackets stand for
// themselves, as "-[Dog dealloc]" needs, which is why this is not fnmatch().
#ifndef ARCTRACE_VIEWER_SUPPORT_PATTERN_H
#define ARCTRACE_VIEWER_SUPPORT_PATTERN_H

#include <stdbool.h>

// Nothing matches a NULL text. Takes at most the product of the two lengths.
bool pattern_matches(const char *pattern, const char *text);

#endif
