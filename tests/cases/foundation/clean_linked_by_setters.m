// Nodes are made first and linked afterwards. One retain could be either neighbour's.
// expect: clean
#import <Foundation/Foundation.h>

@interface Stop : NSObject {
    Stop *_next, *_previous;
}
@end
@implementation Stop
- (void)precede:(Stop *)next {
    _next = [next retain];
    next->_previous = self;
}
@end

int main(void) {
    Stop *stops[4];
    int i;
    for (i = 3; i >= 0; i--)
        stops[i] = [Stop new];
    for (i = 1; i < 4; i++) {
        [stops[i - 1] precede:stops[i]];
    }
    for (i = 1; i < 4; i++)
        [stops[i] release];
    return 0;
}
