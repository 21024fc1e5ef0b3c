// -dealloc retains and autoreleases self, inside a pool that it also drains.
// expect: clean
// arc: no
// not on objfw: there a retain and a release in -dealloc bring a second -dealloc
#import "cases.h"

@interface Lease : NSObject
@end
@implementation Lease
- (id)held {
    return [[self retain] autorelease];
}
- (void)dealloc {
    @autoreleasepool {
        [self held];
    }
    [super dealloc];
}
@end

int main(void) {
    [[Lease new] release];
}
