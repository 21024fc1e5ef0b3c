// The notification center does not retain its observers.
// expect: use-after-free Watcher in watch_briefly
// weak observers: clean
#import <Foundation/Foundation.h>

@interface Watcher : NSObject
@end
@implementation Watcher
- (void)changed:(NSNotification *)notification {
    puts("changed");
}
@end

__attribute__((noinline)) static void watch_briefly(NSNotificationCenter *center) {
    Watcher *watcher = [Watcher new];
    [center addObserver:watcher selector:@selector(changed:) name:@"change" object:nil];
    [watcher release];
    puts("watched");
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    NSNotificationCenter *center = [NSNotificationCenter defaultCenter];
    watch_briefly(center);
    [center postNotificationName:@"change" object:nil];
    [pool release];
    return 0;
}
