// A list keeps an object that is also the subject of many notifications, as a window is.
#import <Foundation/Foundation.h>

@interface Window : NSObject
@end
@implementation Window
@end

static NSMutableArray *recent;

static void announce(Window *window, int times) {
    for (int i = 0; i < times; i++)
        [[NSNotificationCenter defaultCenter] postNotificationName:@"Moved" object:window];
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Window *window = [Window new];
    recent = [NSMutableArray new];
    [recent addObject:window]; // added
    announce(window, 1);
    announce(window, 1);
    announce(window, 8);
    announce(window, 1);
    [window release];
    [pool release];
    return 0;
}
