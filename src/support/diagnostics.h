// Messages on stderr, each one line that begins "objc[PID]: ".
#ifndef ARCRT_SUPPORT_DIAGNOSTICS_H
#define ARCRT_SUPPORT_DIAGNOSTICS_H

__attribute__((cold, format(printf, 1, 2))) void inform(const char *format, ...);
__attribute__((cold, format(printf, 1, 2))) _Noreturn void fatal(const char *format, ...);

#endif
