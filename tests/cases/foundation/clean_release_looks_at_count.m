// A -release acts on the count: it leaves a list that retains it, or holds on to say goodbye.
// expect: clean
// prints: bar freed|closing|port freed
#import <Foundation/Foundation.h>

static NSMutableArray *bars;

@interface Bar : NSObject {
    BOOL isListed;
}
@end
@implementation Bar
- (id)init {
    self = [super init];
    [bars addObject:self];
    isListed = YES;
    return self;
}
- (oneway void)release {
    if (isListed && [self retainCount] == 2) {
        isListed = NO;
        [bars removeObjectIdenticalTo:self];
    }
    [super release];
}
- (void)dealloc {
    puts("bar freed");
    [super dealloc];
}
@end

@interface Port : NSObject {
    BOOL isClosed;
}
@end
@implementation Port
- (oneway void)release {
    if (!isClosed && [self retainCount] == 1) {
        isClosed = YES;
        [[self retain] autorelease];
        puts("closing");
    }
    [super release];
}
- (void)dealloc {
    puts("port freed");
    [super dealloc];
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    bars = [NSMutableArray new];
    [[Bar new] release];
    [[Port new] release];
    [pool release];
    return 0;
}
