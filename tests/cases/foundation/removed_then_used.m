// Removing an entry drops its last owner; the borrowed pointer is then used.
// expect: use-after-free Handle in evict
#import <Foundation/Foundation.h>

@interface Handle : NSObject
- (void)close;
@end
@implementation Handle
- (void)close {
    puts("closed");
}
@end

__attribute__((noinline)) static void evict(NSMutableDictionary *cache) {
    Handle *handle = [cache objectForKey:@"index"];
    [cache removeObjectForKey:@"index"];
    [handle close];
    puts("evicted");
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    NSMutableDictionary *cache = [NSMutableDictionary dictionary];
    Handle *handle = [Handle new];
    [cache setObject:handle forKey:@"index"];
    [handle release];
    evict(cache);
    [pool release];
    return 0;
}
