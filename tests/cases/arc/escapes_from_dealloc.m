// -dealloc hands self to something that keeps it.
// expect: resurrection Window in -[Window dealloc]
#import "cases.h"

static void *last_closed;

@interface Window : NSObject
@end
@implementation Window
- (void)dealloc {
    last_closed = (__bridge_retained void *)self;
}
@end

int main(void) {
    @autoreleasepool {
        (void)[Window new];
    }
    return last_closed == NULL;
}
