AM_CPPFLAGS = $(PROJECT_CPPFLAGS) $(LIBUNWIND_CFLAGS)

# -fexceptions lets an exception that passes through a hook release the hook's locks.
AM_CFLAGS = $(PROJECT_CFLAGS) -fvisibility=hidden -fexceptions -fasynchronous-unwind-tables -fno-plt

include_HEADERS = include/arctrace.h

# It is preloaded and never linked, so it has no version. libunwind is loaded at run time.
lib_LTLIBRARIES = libarctrace.la
libarctrace_la_LDFLAGS = -module -avoid-version -no-undefined -pthread \
	-Wl,-z,initfirst -Wl,-z,now -Wl,-z,nodelete
libarctrace_la_SOURCES = \
	adapters/adapters.h \
	adapters/arcrt.c \
	adapters/collection_methods.c \
	adapters/collection_methods.h \
	adapters/disabled_pools.c \
	adapters/disabled_pools.h \
	adapters/exceptions.c \
	adapters/exceptions.h \
	adapters/gnustep/attach.c \
	adapters/gnustep/gnustep.h \
	adapters/gnustep/objects.c \
	adapters/gnustep/pools.c \
	adapters/gnustep/slabs.c \
	adapters/gnustep/slabs.h \
	adapters/images.c \
	adapters/images.h \
	adapters/libobjc2/associations.c \
	adapters/libobjc2/attach.c \
	adapters/libobjc2/blocks.c \
	adapters/libobjc2/counting.c \
	adapters/libobjc2/libobjc2.h \
	adapters/libobjc2/objects.c \
	adapters/libobjc2/pointer_array.c \
	adapters/libobjc2/pools.c \
	adapters/libobjc2/side_table.c \
	adapters/libobjc2/side_table.h \
	adapters/libobjc2/variables.c \
	adapters/libobjc2/weak.c \
	adapters/objc_api.c \
	adapters/objc_api.h \
	adapters/zombie_class.c \
	adapters/zombie_class.h \
	entry/fatal_signals.c \
	entry/loading.c \
	entry/process.c \
	entry/requests.c \
	entry/signals.h \
	os/clock.c \
	os/clock.h \
	os/clone.c \
	os/clone.h \
	os/compiler.h \
	os/glibc_heap.c \
	os/glibc_heap.h \
	os/guard.c \
	os/guard.h \
	os/kernel_signals.c \
	os/kernel_signals.h \
	os/loader.c \
	os/loader.h \
	os/memory.c \
	os/memory.h \
	os/message.c \
	os/message.h \
	os/peek.c \
	os/peek.h \
	os/process_info.c \
	os/process_info.h \
	os/rebind.c \
	os/rebind.h \
	os/word_map.c \
	os/word_map.h \
	record/adapter.h \
	record/births.c \
	record/births.h \
	record/block_abi.h \
	record/classes.c \
	record/classes.h \
	record/control.c \
	record/control.h \
	record/dying.c \
	record/dying.h \
	record/errors.c \
	record/errors.h \
	record/file.c \
	record/file.h \
	record/lane.c \
	record/lane.h \
	record/options.c \
	record/options.h \
	record/output.c \
	record/output.h \
	record/quarantine.c \
	record/quarantine.h \
	record/recorder.c \
	record/recorder.h \
	record/session.c \
	record/session.h \
	record/shadow.c \
	record/shadow.h \
	record/stack_blocks.c \
	record/stack_blocks.h \
	record/suspects.c \
	record/suspects.h \
	record/tables.c \
	record/tables.h \
	record/thread.c \
	record/thread.h \
	snapshot/address_space.c \
	snapshot/address_space.h \
	snapshot/collections.c \
	snapshot/collections.h \
	snapshot/objects.c \
	snapshot/output.c \
	snapshot/output.h \
	snapshot/roots.c \
	snapshot/scan.c \
	snapshot/scan.h \
	snapshot/snapshot.c \
	snapshot/snapshot.h \
	snapshot/threads.c \
	snapshot/threads.h \
	stacks/frames.c \
	stacks/frames.h \
	stacks/method_names.c \
	stacks/method_names.h \
	stacks/modules.c \
	stacks/modules.h \
	stacks/stack_cache.c \
	stacks/stack_cache.h \
	stacks/unwinder.c \
	stacks/unwinder.h \
	stacks/walk.c \
	stacks/walk.h
