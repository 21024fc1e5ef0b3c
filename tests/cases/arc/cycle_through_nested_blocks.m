// A child's callback wraps another block, which captures the parent by way of an ivar.
// expect: retain-cycle Form|Field
#import "cases.h"
#pragma clang diagnostic ignored "-Warc-retain-cycles"

@interface Field : NSObject
@property(nonatomic, copy) void (^changed)(void);
@end
@implementation Field
- (void)whenChanged:(void (^)(void))action {
    self.changed = ^{
        action();
    };
}
@end

@interface Form : NSObject {
    Field *_field;
    int _edits;
}
@end
@implementation Form
- (instancetype)init {
    if ((self = [super init])) {
        _field = [Field new];
        [_field whenChanged:^{
            _edits++;
        }];
    }
    return self;
}
@end

int main(void) {
    @autoreleasepool {
        (void)[Form new];
    }
}
