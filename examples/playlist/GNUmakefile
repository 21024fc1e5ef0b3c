# A GNUstep tool with two lifetime bugs, which docs/tutorial.md finds and fixes.

GNUSTEP_MAKEFILES ?= $(shell gnustep-config --variable=GNUSTEP_MAKEFILES)
include $(GNUSTEP_MAKEFILES)/common.make

TOOL_NAME = playlist
playlist_OBJC_FILES = main.m Playlist.m Track.m

include $(GNUSTEP_MAKEFILES)/tool.make

after-check:: all
	@test "$$($(GNUSTEP_OBJ_DIR)/playlist evening.txt)" = "2 tracks, starting with So What"
	@echo PASS
