// One cycle is held by a global, one by the heap, one by a local at exit, and one is broken in
// time.
// expect: clean
#import "cases.h"
#pragma clang diagnostic ignored "-Warc-retain-cycles"

@interface Loop : NSObject
@property(nonatomic, copy) void (^action)(void);
@end
@implementation Loop
- (instancetype)init {
    if ((self = [super init]))
        _action = ^{
            self.action = nil;
        };
    return self;
}
@end

static Loop *shared;
void **registry;

int main(void) {
    __attribute__((objc_precise_lifetime)) Loop *local = [Loop new];
    @autoreleasepool {
        shared = [Loop new];
        shared.action = ^{
            [shared self];
        };
        registry = malloc(sizeof *registry);
        *registry = (__bridge_retained void *)[Loop new];
        Loop *broken = [Loop new];
        void (^action)(void) = broken.action;
        action();
    }
    exit(0);
}
