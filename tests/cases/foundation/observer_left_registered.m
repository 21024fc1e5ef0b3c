// An observer dies without leaving the notification centre.
// expect: use-after-free Scanner in -[Scanner init]
// cause: stale-registration
// weak observers: clean
#import <Foundation/Foundation.h>

@interface Scanner : NSObject {
    NSMutableArray *cache;
}
- (void)scan;
@end
@implementation Scanner
- (id)init {
    if ((self = [super init])) {
        cache = [NSMutableArray new];
        [[NSNotificationCenter defaultCenter] addObserver:self
                                                 selector:@selector(lowMemory:)
                                                     name:@"LowMemory"
                                                   object:nil]; // here
    }
    return self;
}
- (void)scan {
    [cache addObject:@"page"];
}
- (void)lowMemory:(NSNotification *)note {
    [cache removeAllObjects];
}
- (void)dealloc {
    [cache release];
    [super dealloc];
}
@end

static void scan_once(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Scanner *scanner = [[[Scanner alloc] init] autorelease];
    [scanner scan];
    [pool release];
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    scan_once();
    [[NSNotificationCenter defaultCenter] postNotificationName:@"LowMemory" object:nil];
    puts("done");
    [pool release];
    return 0;
}
