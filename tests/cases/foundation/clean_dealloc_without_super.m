// A -dealloc releases its ivar and leaves out [super dealloc]. Only its own memory is lost.
// expect: clean
#import <Foundation/Foundation.h>

@interface Note : NSObject {
    NSMutableString *text;
}
@end
@implementation Note
- (id)init {
    self = [super init];
    text = [NSMutableString new];
    return self;
}
- (void)dealloc {
    [text release];
    GSNOSUPERDEALLOC;
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    for (int i = 0; i < 200; i++)
        [[Note new] release];
    [pool release];
    return 0;
}
