// The language's basic types.
#ifndef ARCRT_OBJC_TYPES_H
#define ARCRT_OBJC_TYPES_H

#include <objc/Availability.h>

#include <limits.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

// Portable code tests this for the interface of GNUstep's runtime, which arcrt provides.
#ifndef __GNUSTEP_RUNTIME__
#define __GNUSTEP_RUNTIME__
#endif

typedef struct objc_class *Class;
typedef struct objc_selector *SEL;
typedef struct objc_method *Method;
typedef struct objc_ivar *Ivar;
typedef struct objc_property *objc_property_t;

// `isa` packs more than the class: read it with object_getClass().
typedef struct objc_object {
    Class isa;
} * id;

typedef id (*IMP)(id, SEL, ...);

#ifdef STRICT_APPLE_COMPATIBILITY
typedef signed char BOOL;
#else
typedef unsigned char BOOL;
#endif

#ifdef __OBJC__
@class Protocol;
#else
typedef struct objc_protocol Protocol;
#endif

#ifndef YES
#ifdef __OBJC__
#define YES __objc_yes
#define NO __objc_no
#else
#define YES ((BOOL)1)
#define NO ((BOOL)0)
#endif
#endif

#ifndef nil
#if defined(__cplusplus) && __cplusplus >= 201103L
#define nil nullptr
#else
#define nil NULL
#endif
#endif

#ifndef Nil
#define Nil nil
#endif

// A pointer with any of these bits set is a tagged pointer: it holds its value, and the bits name
// its class.
#define OBJC_SMALL_OBJECT_MASK 7
#define OBJC_SMALL_OBJECT_SHIFT 3

#endif
