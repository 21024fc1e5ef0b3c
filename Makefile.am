ACLOCAL_AMFLAGS = -I m4

AM_MAKEFLAGS = --no-print-directory

SUBDIRS =
if RUNTIME
SUBDIRS += src
endif
SUBDIRS += preload viewer man bench tests

noinst_HEADERS = \
	format/compact.h \
	format/event_codec.h \
	format/events.h \
	format/file.h \
	format/foundation_names.h \
	format/mixer.h \
	format/numbers.h \
	format/packed.h \
	format/records.h \
	format/request.h \
	format/room.h \
	format/runtimes.h \
	format/varint.h

completiondir = $(datadir)/bash-completion/completions

install-data-local:
	$(MKDIR_P) '$(DESTDIR)$(completiondir)'
	$(INSTALL_DATA) $(srcdir)/completion/arctrace.bash '$(DESTDIR)$(completiondir)/arctrace'

uninstall-local:
	rm -f '$(DESTDIR)$(completiondir)/arctrace'

EXTRA_DIST = .clang-format .clang-tidy CONTRIBUTING.md README.md quickstart

# These folders hold nothing that is built, and are distributed whole.
EXTRA_DIST += .ci completion cross docs examples

# Not the whole folder, which dpkg-buildpackage fills.
EXTRA_DIST += \
	debian/arctrace.docs \
	debian/arctrace.examples \
	debian/arctrace.install \
	debian/changelog \
	debian/control \
	debian/copyright \
	debian/libarcrt-dev.install \
	debian/libarcrt0.install \
	debian/rules \
	debian/source/format

# Shortcuts to the targets in tests/Makefile.am.
stage check-browser check-unit: all
	$(MAKE) $(AM_MAKEFLAGS) -C tests $@

bench: stage
	$(MAKE) $(AM_MAKEFLAGS) -C bench bench-tracing
	$(MAKE) $(AM_MAKEFLAGS) -C bench bench-run
	$(MAKE) $(AM_MAKEFLAGS) -C bench bench-snapshots
	$(MAKE) $(AM_MAKEFLAGS) -C bench bench-runtime

.PHONY: bench stage check-browser check-unit
