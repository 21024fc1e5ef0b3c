// Gives a class, a mark and a line of source the text of its argument or of markup, and gets them
// all into a finding.
#import <objc/NSObject.h>
#import <objc/runtime.h>

#include <arctrace.h>

@interface Node : NSObject
@property(strong) id next;
@end

@implementation Node
@end

static void make_cycle(Class odd) {
    Node *node = [odd new];
    node.next = node; // </script><!--<script><img src=x onerror="document.title='run'">&amp;
}

int main(int argc, char **argv) {
    if (argc != 2)
        return 2;
    Class odd = objc_allocateClassPair([Node class], argv[1], 0);
    objc_registerClassPair(odd);
    arctrace_mark(argv[1]);
    make_cycle(odd);
    return 0;
}
