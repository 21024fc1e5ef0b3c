// -dealloc tells a log, which keeps what it is told of.
// expect: resurrection Tab in note_closed
#import "cases.h"

static id last_closed;

SCENE static void note_closed(id object) {
    last_closed = object;
}

@interface Tab : NSObject
@end
@implementation Tab
- (void)dealloc {
    note_closed(self);
}
@end

int main(void) {
    @autoreleasepool {
        (void)[Tab new];
        (void)[Tab new];
    }
}
