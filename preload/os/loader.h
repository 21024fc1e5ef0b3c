// What the dynamic loader has mapped, read without its locks.
//
// dl_iterate_phdr() takes a lock that the program's own callbacks run under, and that stays locked
// for good in a child that was forked while another thread held it. So nothing that records an
// event may call it. Any function here but the first two may be called in a signal handler.
#ifndef ARCTRACE_OS_LOADER_H
#define ARCTRACE_OS_LOADER_H

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

// glibc describes some members of its private structures for debuggers, each in a symbol. False if
// it has no such symbol.
bool glibc_member_offset(const char *description, size_t *offset);

// False if this C library does not say where it keeps a module's thread-local index.
bool loader_start(void);

// Describes the module that holds `address`, or returns false. No other thread may be unloading
// that module, as none can be if its code is on this thread's stack.
bool loader_module_at(uintptr_t address, struct dl_phdr_info *module);

// Whether any module holds the address, and is still mapped. This may be asked of any address.
bool loader_has_module_at(uintptr_t address);

// Gives an address in each module. No dlclose() may be under way.
void loader_for_each_module(void (*visit)(uintptr_t address));

#endif
