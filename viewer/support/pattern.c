#include "viewer/support/pattern.h"

#include "viewer/support/text.h"

#include <string.h>

static const char *next_character(const char *text) {
    do
        text++;
    while (utf8_is_continuation(*text));
    return text;
}

// On a mismatch only the latest star needs to take one more character: whatever an earlier star
// could take instead, the latest can too. An unanchored start is a star before the pattern.
bool pattern_matches(const char *pattern, const char *text) {
    if (!text)
        return false;
    bool starts_anchored = *pattern == '^';
    pattern += starts_anchored;
    const char *end = pattern + strlen(pattern);
    bool ends_anchored = end > pattern && end[-1] == '$';
    end -= ends_anchored;

    const char *after_star = starts_anchored ? NULL : pattern;
    const char *star_reaches = text;
    while (pattern < end || (ends_anchored && *text)) {
        if (pattern < end && *pattern == '*') {
            after_star = ++pattern;
            star_reaches = text;
        } else if (pattern < end && *text && (*pattern == '?' || *pattern == *text)) {
            text = *pattern++ == '?' ? next_character(text) : text + 1;
        } else if (after_star && *star_reaches) {
            pattern = after_star;
            text = star_reaches = next_character(star_reaches);
        } else {
            return false;
        }
    }
    return true;
}
