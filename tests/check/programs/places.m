// Leaks at each place whose letter is in its argument, or with "p" makes a cycle unseen. Its files
// are relative, as those of a build with -ffile-prefix-map are.
#import <objc/NSObject.h>
#import <objc/runtime.h>

#include <arctrace.h>

@interface Node : NSObject
@property(strong) Node *next;
@end
@implementation Node
@end

// A class that is made at run time has no declaration to stand in for a backtrace.
static void make_unseen_cycle(void) {
    Class made = objc_allocateClassPair([Node class], "Made", 0);
    objc_registerClassPair(made);
    arctrace_pause();
    Node *node = [made new];
    node.next = node;
    node = nil;
    arctrace_resume();
}

static void leak(char place) {
    if (place == 'a')
#line 10 "./src/one.m"
        (void)(__bridge_retained void *)[Node new];
    if (place == 'b')
#line 20 "./src/one.m"
        (void)(__bridge_retained void *)[Node new];
    if (place == 'c')
#line 30 "./src/two.m"
        (void)(__bridge_retained void *)[Node new];
}

#line 40 "./vendor/main.m"
int main(int argc, char **argv) {
    for (const char *place = argv[argc - 1]; *place; place++)
        *place == 'p' ? make_unseen_cycle() : leak(*place);
    return 0;
}
