// While pools are disabled an autorelease does nothing: its object stays, or is released by hand.
// expect: clean
// prints: drained|freed
#import <Foundation/Foundation.h>

@interface Sample : NSObject
@end
@implementation Sample
- (void)dealloc {
    puts("freed");
    [super dealloc];
}
@end

int main(void) {
    NSAutoreleasePool *outer = [NSAutoreleasePool new];
    [NSAutoreleasePool enableRelease:NO];
    NSAutoreleasePool *inner = [NSAutoreleasePool new];
    for (int i = 0; i < 20; i++)
        [[NSMutableArray array] addObject:[[Sample new] autorelease]];
    [inner release];
    puts("drained");
    Sample *sample = [Sample new];
    [outer addObject:sample];
    [sample release];
    [NSAutoreleasePool enableRelease:YES];
    [outer release];
    return 0;
}
