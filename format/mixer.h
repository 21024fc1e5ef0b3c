// The multiplier that the format's hashes and checksums share.
#ifndef ARCTRACE_FORMAT_MIXER_H
#define ARCTRACE_FORMAT_MIXER_H

#include <stdint.h>

// 2^64 divided by the golden ratio. It is odd, so a product loses no bit, and its top bits are well
// mixed. Checksums in saved traces depend on it.
#define TRACE_MIXER UINT64_C(0x9e3779b97f4a7c15)

#endif
