// GNUstep Base's classes, which are the same on GCC's libobjc, libobjc2 and arcrt.
#ifndef ARCTRACE_ADAPTERS_GNUSTEP_BASE_H
#define ARCTRACE_ADAPTERS_GNUSTEP_BASE_H

#include "preload/record/foundation.h"
#include "preload/support/compiler.h"

extern INTERNAL const struct foundation gnustep_base;

#endif
