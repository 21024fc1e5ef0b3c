// arc: no
// More than a report has room for. "classes" makes thousands with long names, "stacks" gives every
// event a deep backtrace of its own, "long" gives one object a long life, "busy" gives a
// survivor a million events, and "tree" keeps an object of each of thousands of classes alive.
#import <objc/NSObject.h>
#import <objc/objc-arc.h>
#import <objc/runtime.h>

#include <arctrace.h>
#include <stdio.h>
#include <string.h>

@interface Member : NSObject
@end

@implementation Member
@end

enum { CLASSES = 3000, BRANCHES = 8 };

static Class make_class(int number) {
    char name[400] = {0};
    memset(name, '<', sizeof name - 1);
    name[sprintf(name, "Class%d", number)] = '<';
    Class class = objc_allocateClassPair([Member class], name, 0);
    objc_registerClassPair(class);
    return class;
}

static void make_classes(void) {
    for (int i = 0; i < CLASSES; i++)
        [[make_class(i) new] release];
}

static id make_branch(int number) {
    id branch = [make_class(number) new];
    for (int i = 1; i <= BRANCHES && number * BRANCHES + i < CLASSES; i++) {
        id child = make_branch(number * BRANCHES + i);
        objc_setAssociatedObject(branch, child, child, OBJC_ASSOCIATION_RETAIN);
        [child release];
    }
    return branch;
}

static void grow_tree(void) {
    static id tree;
    arctrace_snapshot();
    tree = make_branch(0);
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
        else if (strcmp(argv[i], "tree") == 0)
            grow_tree();
        else
            live_long();
    }
    return 0;
}
