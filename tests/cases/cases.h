// Shared by the programs in arc/. Define WITH_FOUNDATION to build them on GNUstep Base, or
// WITH_OBJFW on ObjFW. They use nothing of a framework but its root class.
#if defined(WITH_OBJFW)
#import <ObjFW/OFBlock.h>
#import <ObjFW/OFObject.h>
#define NSObject OFObject
@interface OFObject (Cases)
+ (instancetype)new;
@end
#else
#ifdef WITH_FOUNDATION
#import <Foundation/Foundation.h>
#else
#import <objc/NSObject.h>
#endif
#include <Block.h>
#include <objc/objc-arc.h>
#include <objc/runtime.h>
#endif
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Keeps a function in the backtrace, and its last call from becoming a jump, at any -O level.
#define SCENE __attribute__((noinline, disable_tail_calls))

// Built without ARC (mrc_library.m), as a system framework would be.
@interface Image : NSObject
+ (Image *)imageNamed:(const char *)name;
@end
