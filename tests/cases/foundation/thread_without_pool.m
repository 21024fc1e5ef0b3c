// A detached thread's method makes no pool.
// expect: no-pool GSMutableArray in -[Worker work:]
#import <Foundation/Foundation.h>

@interface Worker : NSObject
@end
@implementation Worker
- (void)work:(NSConditionLock *)done {
    [NSMutableArray array];
    [done lock];
    [done unlockWithCondition:1];
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    NSConditionLock *done = [[NSConditionLock alloc] initWithCondition:0];
    [NSThread detachNewThreadSelector:@selector(work:) toTarget:[Worker new] withObject:done];
    [done lockWhenCondition:1];
    [done unlock];
    [pool release];
    return 0;
}
