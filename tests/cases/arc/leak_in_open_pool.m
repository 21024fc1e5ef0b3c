// The program exits inside its pool. That has one reference to each object, and the other is lost.
// arc: no
// expect: leak Tag in make_tags
#import "cases.h"

enum { TAGS = 2000 }; // enough for several of a pool's pages

@interface Tag : NSObject
@end
@implementation Tag
@end

SCENE static void make_tags(void) {
    for (int i = 0; i < TAGS; i++)
        [[[Tag new] retain] autorelease]; // here
}

int main(void) {
    @autoreleasepool {
        make_tags();
        puts("made");
        exit(0);
    }
}
