// The notification centre points to an object, but does not have the reference that was never
// released.
// expect: leak Panel in open_panel
#import <Foundation/Foundation.h>

@interface Panel : NSObject
@end
@implementation Panel
- (void)changed:(NSNotification *)note {
}
@end

__attribute__((noinline)) static void open_panel(void) {
    Panel *panel = [Panel new]; // here
    [[NSNotificationCenter defaultCenter] addObserver:panel
                                             selector:@selector(changed:)
                                                 name:@"Changed"
                                               object:nil];
    [[NSMutableArray array] addObject:panel];
    puts("opened");
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    open_panel();
    [pool release];
    return 0;
}
