// An assign association is taken for a weak one. Its value rightly dies.
// expect: use-after-free Inbox in -[ListView(Placeholder) setPlaceholderSource:]
// cause: unretained-store
#import "cases.h"

@interface ListView : NSObject
@end
@implementation ListView
@end

@interface Inbox : NSObject
@end
@implementation Inbox
- (const char *)placeholder {
    return "no mail";
}
@end

static char sourceKey;

@implementation ListView (Placeholder)
- (void)setPlaceholderSource:(Inbox *)source {
    objc_setAssociatedObject(self, &sourceKey, source, OBJC_ASSOCIATION_ASSIGN); // here
}
- (Inbox *)placeholderSource {
    return objc_getAssociatedObject(self, &sourceKey);
}
- (void)layout {
    puts([[self placeholderSource] placeholder] ?: "blank");
}
@end

@interface Window : NSObject
@property(nonatomic, strong) Inbox *inbox;
@end
@implementation Window
- (void)openInboxIn:(ListView *)list {
    self.inbox = [Inbox new];
    [list setPlaceholderSource:self.inbox];
}
- (void)closeInbox {
    self.inbox = nil;
}
@end

int main(void) {
    ListView *list = [ListView new];
    Window *window = [Window new];
    @autoreleasepool {
        [window openInboxIn:list];
        [list layout];
    }
    @autoreleasepool {
        [window closeInbox];
    }
    @autoreleasepool {
        [list layout];
    }
}
