// A singleton ignores its count, and -init gives up one object for another.
// expect: clean
// arc: no
#import "cases.h"

@interface Settings : NSObject
@end
@implementation Settings
static Settings *shared;
- (id)init {
    if (shared) {
        [super release];
        return shared;
    }
    return shared = [super init];
}
- (id)retain {
    return self;
}
- (oneway void)release {
}
@end

int main(void) {
    for (int i = 0; i < 3; i++) {
        @autoreleasepool {
            Settings *settings = [[[Settings alloc] init] autorelease];
            [settings release];
        }
    }
}
