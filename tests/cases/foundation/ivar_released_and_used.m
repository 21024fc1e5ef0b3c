// The store is right. The ivar is released, not cleared, and used again.
// expect: use-after-free GSMutableArray in -[Queue close]
// holder: Queue.jobs
#import <Foundation/Foundation.h>

@interface Queue : NSObject {
    NSMutableArray *jobs;
}
@end
@implementation Queue
- (void)open {
    jobs = [NSMutableArray new];
}
- (void)close {
    [jobs release]; // here
    puts("closed");
}
- (BOOL)isIdle {
    return [jobs count] == 0;
}
@end

int main(void) {
    Queue *queue = [Queue new];
    [queue open];
    [queue close];
    return [queue isIdle];
}
