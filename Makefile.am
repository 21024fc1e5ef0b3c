ACLOCAL_AMFLAGS = -I m4

SUBDIRS =
if RUNTIME
SUBDIRS += src
endif
SUBDIRS += preload viewer tests bench

noinst_HEADERS = \
	format/event_codec.h \
	format/events.h \
	format/file.h \
	format/records.h \
	format/varint.h
