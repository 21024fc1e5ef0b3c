// A -dealloc retains its object and returns while it is pinned, or raises an exception.
// expect: clean
#import <Foundation/Foundation.h>

@interface Icon : NSObject {
  @public
    BOOL isPinned, raises;
}
@end
@implementation Icon
- (void)dealloc {
    if (isPinned) {
        [self retain];
        return;
    }
    if (raises)
        [NSException raise:NSGenericException format:@"this icon is shared"];
    [super dealloc];
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Icon *icon = [Icon new];
    icon->isPinned = YES;
    [icon release];
    [[icon retain] autorelease];

    Icon *shared = [Icon new];
    shared->raises = YES;
    for (int i = 0; i < 2; i++) {
        NS_DURING
        [shared release];
        NS_HANDLER
        NS_ENDHANDLER
    }
    [pool release];
    return 0;
}
