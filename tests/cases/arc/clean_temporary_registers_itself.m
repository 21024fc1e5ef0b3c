// Temporaries that store themselves weakly while they work, and are then done.
// expect: clean
#import "cases.h"

static __weak id running, newest;

@interface Command : NSObject
@end
@implementation Command
- (instancetype)init {
    if ((self = [super init]))
        newest = self;
    return self;
}
- (void)run {
    running = self;
    puts("ran");
}
@end

SCENE static void execute(id command) {
    running = command;
    puts("executed");
}

int main(void) {
    @autoreleasepool {
        [[Command new] run];
        execute([NSObject new]);
    }
}
