ACLOCAL_AMFLAGS = -I m4

AM_MAKEFLAGS = --no-print-directory

SUBDIRS =
if RUNTIME
SUBDIRS += src
endif
SUBDIRS += preload viewer bench tests

noinst_HEADERS = \
	format/event_codec.h \
	format/events.h \
	format/file.h \
	format/records.h \
	format/varint.h

EXTRA_DIST = .clang-format .clang-tidy quickstart

# These folders hold nothing that is built, and are distributed whole.
EXTRA_DIST += .ci examples

# Shortcuts to the targets in tests/Makefile.am.
stage check-unit: all
	$(MAKE) $(AM_MAKEFLAGS) -C tests $@

.PHONY: stage check-unit
