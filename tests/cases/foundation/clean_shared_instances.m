// Shared objects take any number of releases: one ignores them, and one has an empty -dealloc.
// expect: clean
#import <Foundation/Foundation.h>

@interface Settings : NSObject
@end
@implementation Settings
- (id)retain {
    return self;
}
- (oneway void)release {
}
@end

@interface Placeholder : NSObject
@end
@implementation Placeholder
- (void)dealloc {
    GSNOSUPERDEALLOC;
}
@end

static id settings, placeholder;

int main(void) {
    settings = [Settings new];
    placeholder = [Placeholder new];
    for (int i = 0; i < 3; i++) {
        NSAutoreleasePool *pool = [NSAutoreleasePool new];
        [NSArray arrayWithObjects:settings, placeholder, nil];
        [[settings autorelease] release];
        [pool release];
        [placeholder release];
    }
    return 0;
}
