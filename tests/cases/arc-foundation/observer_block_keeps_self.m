// An observer's block captures self, so the -dealloc that would remove it never runs.
// expect: abandoned Inbox in -[Inbox listen]
#import <Foundation/Foundation.h>

@interface Inbox : NSObject
@property(nonatomic, strong) id token;
@property(nonatomic) int count;
@end
@implementation Inbox
- (void)listen {
    void (^count)(NSNotification *) = ^(NSNotification *note) {
        self.count++;
    };
    NSNotificationCenter *center = [NSNotificationCenter defaultCenter];
    self.token = [center addObserverForName:@"Mail" object:nil queue:nil usingBlock:count]; // here
}
- (void)dealloc {
    [[NSNotificationCenter defaultCenter] removeObserver:_token];
}
@end

__attribute__((noinline)) static void show_inbox(void) {
    [[Inbox new] listen];
}

int main(void) {
    @autoreleasepool {
        show_inbox();
        [[NSNotificationCenter defaultCenter] postNotificationName:@"Mail" object:nil];
    }
}
