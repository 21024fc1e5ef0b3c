include $(srcdir)/sources.am

AM_CPPFLAGS = $(PROJECT_CPPFLAGS) -I$(srcdir)/include

# Exceptions pass through the runtime. A tail call would drop objc4's names from a backtrace.
AM_CFLAGS = $(PROJECT_CFLAGS) -fexceptions -fasynchronous-unwind-tables \
	-fno-optimize-sibling-calls -fvisibility=hidden -fno-semantic-interposition -fno-plt \
	-fno-strict-aliasing

# See keep_frame().
WITH_TAIL_CALLS = memory/retain.lo
$(WITH_TAIL_CALLS): AM_CFLAGS += -foptimize-sibling-calls

# current:revision:age. Raise revision for a fix; current and age for an addition to the interface;
# and current alone, with age back at 0, for a removal or a change.
LIBRARY_VERSION = 0:0:0

# Calls inside the library are direct. It is never unloaded, as threads keep its destructor.
RUNTIME_LINK_FLAGS = -Wl,--version-script=$(srcdir)/arcrt.map -Wl,-Bsymbolic-functions \
	-Wl,-z,nodelete

noinst_LTLIBRARIES = libruntime.la
libruntime_la_SOURCES = $(RUNTIME_SOURCES)

# Built only for `make check-tsan`.
EXTRA_LTLIBRARIES = libruntime-tsan.la
libruntime_tsan_la_SOURCES = $(RUNTIME_SOURCES)
libruntime_tsan_la_CFLAGS = $(AM_CFLAGS) -fsanitize=thread
CLEANFILES = $(EXTRA_LTLIBRARIES)

lib_LTLIBRARIES = libarcrt.la libarcrt-root.la
libarcrt_la_SOURCES =
libarcrt_la_LIBADD = libruntime.la
libarcrt_la_LDFLAGS = -version-info $(LIBRARY_VERSION) $(RUNTIME_LINK_FLAGS)
EXTRA_libarcrt_la_DEPENDENCIES = arcrt.map

# The root classes are compiled by clang, whichever compiler builds the rest.
ROOT_FILES = root/NSObject.m root/NSString.m
ROOT_OBJECTS = NSObject.lo NSString.lo
ROOT_FLAGS = -fobjc-runtime=gnustep-2.0 -fno-objc-legacy-dispatch -fexceptions \
	-fno-optimize-sibling-calls -Wno-cast-function-type-mismatch -Wno-unknown-warning-option -O2 -g

$(ROOT_OBJECTS): %.lo: root/%.m $(objcinclude_HEADERS)
	$(AM_V_CC)$(LIBTOOL) $(AM_V_lt) --tag=CC --mode=compile $(CONFIGURED_CLANG) $(AM_CPPFLAGS) $(CPPFLAGS) \
		$(PROJECT_CFLAGS) $(ROOT_FLAGS) $(OBJCFLAGS) -c -o $@ $<

# Given libarcrt.la, libtool would link this library again at every install.
libarcrt_root_la_SOURCES =
libarcrt_root_la_LIBADD = $(ROOT_OBJECTS)
libarcrt_root_la_LDFLAGS = -version-info $(LIBRARY_VERSION) \
	-Wl,--version-script=$(srcdir)/root/arcrt-root.map -Wl,-rpath,'$$ORIGIN' \
	-Wl,--no-as-needed,.libs/libarcrt.so
EXTRA_libarcrt_root_la_DEPENDENCIES = root/arcrt-root.map libarcrt.la

# The same runtime under libobjc2's name, which libtool's numbering cannot give.
dropindir = $(libdir)/arcrt/dropin
dropin_PROGRAMS = dropin-build/libobjc.so.4.6
dropin_build_libobjc_so_4_6_SOURCES =
dropin_build_libobjc_so_4_6_LDADD = $(libruntime_la_OBJECTS)
dropin_build_libobjc_so_4_6_LDFLAGS = -Wc,-shared -Wl,-soname,libobjc.so.4.6 $(RUNTIME_LINK_FLAGS)
EXTRA_dropin_build_libobjc_so_4_6_DEPENDENCIES = arcrt.map

pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = arcrt.pc

# In a folder of their own, so as not to hide another runtime's headers.
arcrtincludedir = $(includedir)/arcrt
arcrtinclude_HEADERS = include/Block.h include/Block_private.h
objcincludedir = $(arcrtincludedir)/objc
objcinclude_HEADERS = \
	include/objc/Availability.h \
	include/objc/NSObject.h \
	include/objc/NSString.h \
	include/objc/Object.h \
	include/objc/Protocol.h \
	include/objc/arcrt-observer.h \
	include/objc/blocks_private.h \
	include/objc/blocks_runtime.h \
	include/objc/capabilities.h \
	include/objc/developer.h \
	include/objc/encoding.h \
	include/objc/hooks.h \
	include/objc/message.h \
	include/objc/objc-api.h \
	include/objc/objc-arc.h \
	include/objc/objc-auto.h \
	include/objc/objc-class.h \
	include/objc/objc-config.h \
	include/objc/objc-exception.h \
	include/objc/objc-runtime.h \
	include/objc/objc-sync.h \
	include/objc/objc-types.h \
	include/objc/objc-visibility.h \
	include/objc/objc.h \
	include/objc/runtime-deprecated.h \
	include/objc/runtime.h \
	include/objc/slot.h

EXTRA_DIST = $(ROOT_FILES) arcrt.map root/arcrt-root.map
