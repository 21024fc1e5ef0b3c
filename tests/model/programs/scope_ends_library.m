// Stands for a library in scope_ends.m. It counts by hand, as Foundation does.
#import "scope_ends_library.h"

@implementation Call {
    void *result;
}
- (void)keepResult:(id)object __attribute__((disable_tail_calls)) {
    result = (__bridge_retained void *)object;
}
- (void)getResult:(void *)into {
    memcpy(into, (void *)&result, sizeof result);
}
- (void)dealloc __attribute__((disable_tail_calls)) {
    (void)(__bridge_transfer id)result;
}
@end
