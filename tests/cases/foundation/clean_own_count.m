// A class keeps its count in an ivar, and changes its class in -dealloc to send that again.
// expect: clean
// prints: unwatched|freed
#import <Foundation/Foundation.h>

@interface Cell : NSObject {
    unsigned extra;
}
@end
@implementation Cell
- (id)retain {
    extra++;
    return self;
}
- (oneway void)release {
    if (extra-- == 0)
        [self dealloc];
}
- (void)dealloc {
    puts("freed");
    [super dealloc];
}
@end

@interface WatchedCell : Cell
@end
@implementation WatchedCell
- (void)dealloc {
    puts("unwatched");
    object_setClass(self, [Cell class]);
    [self dealloc];
    GSNOSUPERDEALLOC;
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Cell *cell = [[WatchedCell new] autorelease];
    [NSArray arrayWithObject:[[cell retain] autorelease]];
    [pool release];
    return 0;
}
