// Macros that the runtime's other headers share.
#ifndef ARCRT_OBJC_VISIBILITY_H
#define ARCRT_OBJC_VISIBILITY_H

#define OBJC_PUBLIC __attribute__((visibility("default")))

#ifdef __cplusplus
#define OBJC_BEGIN_DECLS _Pragma("GCC visibility push(default)") extern "C" {
#define OBJC_END_DECLS \
    }                  \
    _Pragma("GCC visibility pop")
#else
#define OBJC_BEGIN_DECLS _Pragma("GCC visibility push(default)")
#define OBJC_END_DECLS _Pragma("GCC visibility pop")
#endif

#ifdef __OBJC__
#define OBJC_UNRETAINED __unsafe_unretained
#define OBJC_RETURNS_RETAINED __attribute__((ns_returns_retained))
#define OBJC_ROOT_CLASS __attribute__((objc_root_class))
#else
#define OBJC_UNRETAINED
#define OBJC_RETURNS_RETAINED
#endif

#endif
