// An unretained delegate is messaged after its owner let go of it.
// expect: use-after-free Controller in main
// cause: unretained-store
// holder: TextView._delegate
#import "cases.h"

@interface Controller : NSObject
@end
@implementation Controller
- (void)textChanged {
    puts("changed");
}
@end

@interface TextView : NSObject {
  @public
    __unsafe_unretained Controller *_delegate;
}
@end
@implementation TextView
- (void)type {
    [_delegate textChanged];
}
@end

static Controller *current;

SCENE static void close_window(void) {
    current = nil;
}

int main(void) {
    @autoreleasepool {
        TextView *view = [TextView new];
        current = [Controller new];
        view->_delegate = current; // here
        [view type];
        close_window();
        [view type];
    }
}
