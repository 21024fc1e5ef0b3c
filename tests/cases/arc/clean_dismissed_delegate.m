// Delegates are let go on purpose before they hear anything: by an owner, and by setting a local.
// expect: clean
#import "cases.h"

@interface Dialog : NSObject
- (void)update;
@end
@implementation Dialog
- (void)update {
    puts("update");
}
@end

@interface Monitor : NSObject
@property(nonatomic, weak) Dialog *delegate;
@property(nonatomic, strong) Dialog *shown;
@end
@implementation Monitor
- (void)tick {
    [self.delegate update];
}
@end

SCENE static void dismiss_by_owner(Monitor *monitor) {
    @autoreleasepool {
        monitor.shown = [Dialog new];
        monitor.delegate = monitor.shown;
    }
    monitor.shown = nil;
    [monitor tick];
}

SCENE static void dismiss_by_assignment(Monitor *monitor) {
    Dialog *dialog = [Dialog new];
    monitor.delegate = dialog;
    dialog = nil;
    [monitor tick];
}

int main(void) {
    @autoreleasepool {
        Monitor *monitor = [Monitor new];
        dismiss_by_owner(monitor);
        dismiss_by_assignment(monitor);
    }
}
