// A method whose name gives no ownership returns an owned object. Its caller is correct.
// expect: leak Shuttle in -[Loom shuttleForWidth:]
#import <Foundation/Foundation.h>

@interface Shuttle : NSObject
@end
@implementation Shuttle
@end

@interface Loom : NSObject {
    Shuttle *shuttle;
}
@end
@implementation Loom
- (Shuttle *)shuttleForWidth:(int)width {
    return [Shuttle new]; // here
}
- (void)prepare {
    shuttle = [self shuttleForWidth:40];
    [shuttle retain];
}
- (void)dealloc {
    [shuttle release];
    [super dealloc];
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Loom *loom = [Loom new];
    [loom prepare];
    [loom release];
    [pool release];
    return 0;
}
