// The notification centre calls an observer that has died without removing itself.
// expect: use-after-free Badge in -[Badge watch]
// cause: stale-registration
// arc: no
#import "cases.h"
#import <ObjFW/ObjFW.h>

@interface Badge : OFObject
@end
@implementation Badge
- (void)watch {
    [[OFNotificationCenter defaultCenter] addObserver:self
                                             selector:@selector(update:)
                                                 name:@"mail"
                                               object:nil];
    puts("watching");
}
- (void)update:(OFNotification *)note {
}
@end

int main(void) {
    @autoreleasepool {
        Badge *badge = [[Badge alloc] init];
        [badge watch];
        [badge release];
        [[OFNotificationCenter defaultCenter] postNotificationName:@"mail" object:nil];
    }
}
