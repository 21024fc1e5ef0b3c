// Stands for a library in pairs_with_library.m. Built with -O2, for its tail calls.
#import "pairs_library.h"

@implementation Library
- (void)touch:(id)object {
    [object retain];
    [object release];
    calls++;
}
- (void)touchLast:(id)object {
    [object retain];
    calls++;
    [object release];
}
- (void)callTouchLast:(id)object {
    // Through a pointer, so that the viewer cannot put the frame back.
    void (*volatile method)(id, SEL, id) = (void *)[self methodForSelector:@selector(touchLast:)];
    method(self, _cmd, object);
    calls++;
}
- (void)take:(id)object {
    kept = [object retain];
}
- (void)drop {
    [kept release];
    kept = nil;
}
@end

@implementation OtherLibrary
- (void)consume:(id)object {
    [object release];
    calls++;
}
- (void)borrow:(id)object through:(Library *)library {
    [library take:object];
    [self consume:object];
    calls++;
}
@end
