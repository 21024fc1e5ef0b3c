AM_CPPFLAGS = $(PROJECT_CPPFLAGS) $(LIBUNWIND_CFLAGS) $(CAPSTONE_CFLAGS)

# -fexceptions lets an exception that passes through a hook release the hook's locks.
AM_CFLAGS = $(PROJECT_CFLAGS) -fvisibility=hidden -fexceptions -fasynchronous-unwind-tables -fno-plt

include_HEADERS = include/arctrace.h

if ARCH_X86_64
ARCH_SOURCES = \
	arch/x86_64/machine.h \
	arch/x86_64/prologue.c \
	arch/x86_64/stubs.c \
	arch/x86_64/system_calls.c \
	arch/x86_64/unwinding.c \
	arch/x86_64/unwinding.h
endif

if ARCH_AARCH64
ARCH_SOURCES = \
	arch/aarch64/machine.h \
	arch/aarch64/prologue.c \
	arch/aarch64/stubs.c \
	arch/aarch64/system_calls.c \
	arch/aarch64/unwinding.c \
	arch/aarch64/unwinding.h
endif

# It is preloaded and never linked, so it has no version. libunwind and Capstone are loaded at run
# time.
lib_LTLIBRARIES = libarctrace.la
libarctrace_la_LDFLAGS = -module -avoid-version -no-undefined -pthread \
	-Wl,-z,initfirst -Wl,-z,now -Wl,-z,nodelete
libarctrace_la_SOURCES = \
	adapters/adapters.c \
	adapters/adapters.h \
	adapters/arcrt.c \
	adapters/associations.c \
	adapters/associations.h \
	adapters/collection_methods.c \
	adapters/collection_methods.h \
	adapters/common/class_tables.c \
	adapters/common/class_tables.h \
	adapters/common/exceptions.c \
	adapters/common/exceptions.h \
	adapters/common/objc_api.c \
	adapters/common/objc_api.h \
	adapters/disabled_pools.c \
	adapters/disabled_pools.h \
	adapters/gnustep/attach.c \
	adapters/gnustep/counting.c \
	adapters/gnustep/gnustep.h \
	adapters/gnustep/objects.c \
	adapters/gnustep/pool_survey.c \
	adapters/gnustep/pool_survey.h \
	adapters/gnustep/pools.c \
	adapters/gnustep/slabs.c \
	adapters/gnustep/slabs.h \
	adapters/gnustep_base.c \
	adapters/gnustep_base.h \
	adapters/heap_blocks.c \
	adapters/heap_blocks.h \
	adapters/libobjc2/attach.c \
	adapters/libobjc2/counting.c \
	adapters/libobjc2/libobjc2.h \
	adapters/libobjc2/objects.c \
	adapters/libobjc2/pointer_array.c \
	adapters/libobjc2/pools.c \
	adapters/libobjc2/variables.c \
	adapters/life.c \
	adapters/life.h \
	adapters/objfw/arc.c \
	adapters/objfw/attach.c \
	adapters/objfw/counting.c \
	adapters/objfw/framework.c \
	adapters/objfw/layout.c \
	adapters/objfw/objects.c \
	adapters/objfw/objfw.h \
	adapters/objfw/pools.c \
	adapters/objfw/weak.c \
	adapters/pool_stack.c \
	adapters/pool_stack.h \
	adapters/setters.c \
	adapters/setters.h \
	adapters/side_table.c \
	adapters/side_table.h \
	adapters/weak/hooks.c \
	adapters/weak/hooks.h \
	adapters/weak/table.c \
	adapters/weak/table.h \
	adapters/zombie_class.c \
	adapters/zombie_class.h \
	$(ARCH_SOURCES) \
	arch/arch.h \
	arch/prologue.h \
	arch/system_calls.h \
	arch/unwinding.h \
	entry/fatal_signals.c \
	entry/loading.c \
	entry/process.c \
	entry/requests.c \
	entry/signals.h \
	options/options.c \
	options/options.h \
	os/clock.c \
	os/clock.h \
	os/clone.c \
	os/clone.h \
	os/detour.c \
	os/detour.h \
	os/glibc_heap.c \
	os/glibc_heap.h \
	os/glibc_threads.c \
	os/glibc_threads.h \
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
	os/written_pages.c \
	os/written_pages.h \
	record/adapter.h \
	record/births.c \
	record/births.h \
	record/block_abi.h \
	record/class_abi.h \
	record/classes.c \
	record/classes.h \
	record/dying.c \
	record/dying.h \
	record/errors.c \
	record/errors.h \
	record/foundation.c \
	record/foundation.h \
	record/foundation_zombies.c \
	record/foundation_zombies.h \
	record/lane.c \
	record/lane.h \
	record/pending_errors.c \
	record/pending_errors.h \
	record/quarantine.c \
	record/quarantine.h \
	record/recorder.c \
	record/recorder.h \
	record/shadow.c \
	record/shadow.h \
	record/stack_blocks.c \
	record/stack_blocks.h \
	record/thread.c \
	record/thread.h \
	session/control.c \
	session/faults.c \
	session/faults.h \
	session/session.c \
	session/session.h \
	snapshot/address_filter.h \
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
	stacks/walk.h \
	support/assertion.c \
	support/assertion.h \
	support/compiler.h \
	support/lock_order.c \
	support/lock_order.h \
	writer/block.c \
	writer/block.h \
	writer/file.c \
	writer/file.h \
	writer/new_file.c \
	writer/new_file.h \
	writer/recording.c \
	writer/recording.h \
	writer/room.c \
	writer/room.h \
	writer/tables.c \
	writer/tables.h
