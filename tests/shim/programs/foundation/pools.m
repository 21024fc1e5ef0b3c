// Built without ARC, which forbids NSAutoreleasePool.
#include "cases.h"

@interface Probe : NSObject {
  @public
    const char *name;
    const char *heir; // autoreleased by -dealloc, in the middle of a drain
}
@end

static Probe *pooled(const char *name) {
    Probe *probe = [[Probe new] autorelease];
    probe->name = name;
    return probe;
}

@implementation Probe
- (void)dealloc {
    if (name)
        puts(name);
    if (heir)
        pooled(heir);
    [super dealloc];
}
@end

SCENE static void nest(void) {
    @autoreleasepool {
        pooled("outer")->heir = "heir";
        @autoreleasepool {
            pooled("inner 1");
            pooled("inner 2");
        }
        for (int i = 0; i < 2000; i++) // several of the runtime's pages
            pooled(NULL);
    }
}

SCENE static void abandon_inner_pools(void) {
    NSAutoreleasePool *outer = [NSAutoreleasePool new];
    pooled("parent");
    [NSAutoreleasePool new];
    pooled("child");
    [NSAutoreleasePool new];
    pooled("grandchild");
    [outer drain];

    @autoreleasepool {
        [NSAutoreleasePool new];
        pooled("in an object under a block");
    }
}

SCENE static void empty_and_reuse(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    pooled("first use");
    [pool emptyPool];
    Probe *twice = [[pooled("second use") retain] autorelease];
    printf("owed %u\n", [NSAutoreleasePool autoreleaseCountForObject:twice]);
    [pool emptyPool];
    pooled("third use");
    [pool release];
}

static void *exit_with_pool(void *unused) {
    objc_autoreleasePoolPush();
    pooled("thread exit");
    return unused;
}

int main(void) {
    @autoreleasepool {
        pooled("last");
        nest();
        empty_and_reuse();
        pthread_t thread;
        pthread_create(&thread, NULL, exit_with_pool, NULL);
        pthread_join(thread, NULL);
        abandon_inner_pools();
        puts("end");
    }
}
