// Methods that end in a tail call, of which only some can be put back with certainty.
// arc: no
#include "cases.h"

@interface Box : NSObject
@end
@implementation Box
- (void)drop:(id)object {
    objc_release(object);
}
- (void)discard:(id)object count:(int)count {
    [self drop:object];
}
- (void)forget:(id)object {
    objc_release(object);
}
@end

@interface Bin : NSObject
@end
@implementation Bin
- (void)forget:(id)object {
    objc_release(object);
}
@end

int main(void) {
    Box *box = [Box new];
    [box discard:[NSObject new] count:1];
    [box forget:[NSObject new]];
    objc_release(box);
    [box drop:nil];
    return 0;
}
