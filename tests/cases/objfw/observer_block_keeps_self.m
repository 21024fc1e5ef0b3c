// A notification's block keeps the object whose -dealloc would remove it.
// expect: abandoned Panel in -[Panel watch]
#import "cases.h"
#import <ObjFW/ObjFW.h>

@interface Panel : OFObject
@end
@implementation Panel {
    id _handle;
}
- (void)watch {
    _handle = [[OFNotificationCenter defaultCenter] addObserverForName:@"changed"
                                                                object:nil
                                                            usingBlock:^(OFNotification *note) {
                                                                [self description];
                                                            }];
}
- (void)dealloc {
    [[OFNotificationCenter defaultCenter] removeObserver:_handle];
}
@end

SCENE static void open_panel(void) {
    [[[Panel alloc] init] watch];
}

int main(void) {
    for (int i = 0; i < 3; i++) {
        @autoreleasepool {
            open_panel();
        }
    }
}
