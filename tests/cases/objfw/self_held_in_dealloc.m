// On ObjFW, the release that ends a strong reference to a deallocating object sends -dealloc again.
// expect: over-release File in log_closing
#import "cases.h"
#import <ObjFW/ObjFW.h>

id closing;

SCENE static void log_closing(void) {
    printf("closing %p\n", (__bridge void *)closing);
    closing = nil; // here
    puts("closed");
}

@interface File : OFObject
@end
@implementation File {
    bool _is_closed;
}
- (void)dealloc {
    if (!_is_closed) {
        _is_closed = true;
        closing = self;
        log_closing();
    }
}
@end

int main(void) {
    [[[File alloc] init] self];
}
