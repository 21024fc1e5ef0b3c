AM_CPPFLAGS = $(PROJECT_CPPFLAGS)
AM_CFLAGS = $(PROJECT_CFLAGS)

EXTRA_DIST = .clang-tidy

include $(srcdir)/replay/bench.am
include $(srcdir)/runtime/bench.am
include $(srcdir)/tracing/bench.am
include $(srcdir)/run/bench.am
include $(srcdir)/snapshots/bench.am
