// A window puts itself in a dictionary that it owns and releases itself once to make up, as
// NSWindow does.
// expect: clean
// prints: freed
#import <Foundation/Foundation.h>

@interface Window : NSObject {
    NSDictionary *info;
}
@end
@implementation Window
- (id)init {
    self = [super init];
    info = [[NSDictionary alloc] initWithObjectsAndKeys:self, @"window", nil];
    [self release];
    return self;
}
- (void)dealloc {
    [self retain];
    [info release];
    puts("freed");
    [super dealloc];
}
@end

Window *mainWindow;

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    mainWindow = [Window new];
    [[Window new] release];
    [pool release];
    return 0;
}
