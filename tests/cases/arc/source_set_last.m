// The store ends the method, so optimised code releases by a tail call and leaves no frame.
// expect: early-release Source in -[Table reload]
#import "cases.h"

@interface Source : NSObject
@end
@implementation Source
@end

@interface Table : NSObject
@property(nonatomic, weak) Source *source;
@end
@implementation Table
- (void)reload {
    self.source = [[Source alloc] init];
}
@end

static Table *table;

int main(void) {
    table = [Table new];
    [table reload];
    puts("reloaded");
}
