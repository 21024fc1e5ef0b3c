// A sysroot is a folder that stands for the traced machine's root. "" stands for this machine's.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ELF_SYSROOT_H
#define ARCTRACE_VIEWER_SYMBOLS_ELF_SYSROOT_H

// Where a path of the traced machine's is on this one. Symbolic links are followed as they would be
// there, so that an absolute one stays inside the sysroot. The caller frees the result.
char *sysroot_find(const char *sysroot, const char *path);

// A program under an emulator sees some of the sysroot's files by their paths on this machine.
// Returns the part of such a path below the sysroot, and any other path whole. `sysroot` must be
// free of symbolic links.
const char *sysroot_strip(const char *sysroot, const char *path);

#endif
