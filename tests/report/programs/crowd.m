// arc: no
// More than a report has room for. "classes" makes thousands with long names, "stacks" gives every
// event a deep backtrace of its own, "long" gives one object a long life, and "busy" gives a
// survivor a million events.
#import <objc/NSObject.h>
#import <objc/runtime.h>

#include <stdio.h>
#include <string.h>

@interface Member : NSObject
@end

@implementation Member
@end

static void make_classes(void) {
    char name[400] = {0};
    for (int i = 0; i < 3000; i++) {
        memset(name, '<', sizeof name - 1);
        name[sprintf(name, "Class%d", i)] = '<';
        Class class = objc_allocateClassPair([Member class], name, 0);
        objc_registerClassPair(class);
        [[class new] release];
    }
}

// Each bit of `path` chooses one of two calls, from the outermost.
static void descend(Member *member, unsigned path, int depth) {
    if (!depth)
        [[member retain] release];
    else if (path & 1)
        // NOLINTNEXTLINE(bugprone-branch-clone): the calls have different return addresses
        descend(member, path >> 1, depth - 1);
    else
        descend(member, path >> 1, depth - 1);
}

static void make_stacks(void) {
    for (unsigned path = 0; path < 600 * 20;) {
        Member *member = [Member new];
        for (int i = 0; i < 20; i++)
            descend(member, path++, 80);
        [member release];
    }
}

static void live_long(void) {
    static id weak;
    Member *member = [Member new];
    for (int i = 0; i < 5000; i++)
        [member retain];
    objc_storeWeak(&weak, member);
    for (int i = 0; i < 5000; i++)
        [member release];
    [member release];
}

static void keep_busy(void) {
    static Member *member;
    member = [Member new];
    for (int i = 0; i < 510000; i++)
        [[member retain] release];
}

int main(int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "classes") == 0)
            make_classes();
        else if (strcmp(argv[i], "stacks") == 0)
            make_stacks();
        else if (strcmp(argv[i], "busy") == 0)
            keep_busy();
        else
            live_long();
    }
    return 0;
}
