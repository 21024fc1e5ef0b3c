ARFLAGS = cr
AM_CPPFLAGS = $(PROJECT_CPPFLAGS) $(LIBDW_CFLAGS) $(CAPSTONE_CFLAGS) $(JANSSON_CFLAGS) $(ZSTD_CFLAGS)
# `record` finds the shim from its own place, so that an installed copy can be moved.
AM_CPPFLAGS += -DLIBDIR='"$(libdir)"' \
	-DBINDIR_TO_LIBDIR='"$(shell realpath -ms --relative-to="$(bindir)" "$(libdir)")"'
AM_CFLAGS = $(PROJECT_CFLAGS)

# Everything but the commands, so that unit tests can link it.
noinst_LIBRARIES = libviewer.a
libviewer_a_SOURCES =

bin_PROGRAMS = arctrace
arctrace_LDADD = libviewer.a $(LIBDW_LIBS) $(CAPSTONE_LIBS) $(JANSSON_LIBS) $(ZSTD_LIBS)
arctrace_SOURCES = main.c commands/list.h
arctrace_SOURCES += commands/check.c commands/check_options.c commands/check_options.h
arctrace_SOURCES += commands/history.c commands/history_json.c commands/history_text.c
arctrace_SOURCES += commands/history_render.h
arctrace_SOURCES += commands/objects.c commands/objects_json.c commands/objects_text.c
arctrace_SOURCES += commands/objects_render.h
arctrace_SOURCES += commands/events.c commands/events_render.c commands/events_render.h
arctrace_SOURCES += commands/export.c
arctrace_SOURCES += commands/info.c
arctrace_SOURCES += commands/pack.c
arctrace_SOURCES += commands/record.c
arctrace_SOURCES += commands/run.c
arctrace_SOURCES += commands/snapshot.c
arctrace_SOURCES += commands/why.c
arctrace_SOURCES += commands/selection_options.c commands/selection_options.h

include $(srcdir)/support/sources.am
include $(srcdir)/trace/sources.am
include $(srcdir)/symbols/sources.am
include $(srcdir)/model/sources.am
include $(srcdir)/analysis/sources.am
include $(srcdir)/cli/sources.am
include $(srcdir)/pack/sources.am
include $(srcdir)/export/sources.am
include $(srcdir)/verdict/sources.am
include $(srcdir)/compactor/sources.am
include $(srcdir)/batch/sources.am
include $(srcdir)/replay/sources.am
include $(srcdir)/report/sources.am
include $(srcdir)/top/sources.am
