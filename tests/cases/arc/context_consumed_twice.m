// A callback that consumes its context is called twice.
// expect: over-release|use-after-free Ticket in on_timer
#import "cases.h"

@interface Ticket : NSObject
- (void)punch;
@end
@implementation Ticket
- (void)punch {
    puts("punch");
}
@end

static Ticket *issued;

SCENE static void *schedule(void) {
    issued = [Ticket new];
    return (__bridge_retained void *)issued;
}

SCENE static void on_timer(void *context) {
    Ticket *ticket = (__bridge_transfer Ticket *)context;
    [ticket punch];
}

SCENE static void expire(void) {
    issued = nil;
}

int main(void) {
    void *context = schedule();
    on_timer(context);
    on_timer(context);
    expire();
}
