// A __block variable is strong under ARC, and the block that would clear it never runs.
// expect: retain-cycle Task in prepare
#import "cases.h"
#pragma clang diagnostic ignored "-Warc-retain-cycles"

@interface Task : NSObject
@property(nonatomic, copy) void (^done)(void);
@end
@implementation Task
@end

SCENE static void prepare(void) {
    __block Task *task = [Task new];
    task.done = ^{
        task = nil;
    };
}

int main(void) {
    @autoreleasepool {
        prepare();
    }
}
