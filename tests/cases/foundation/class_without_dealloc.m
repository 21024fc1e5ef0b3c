// A class retains a property and has no -dealloc at all.
// expect: leak GSMutableString in Badge
// cause: not-released-in-dealloc
// holder: Badge.title
#import <Foundation/Foundation.h>

@interface Badge : NSObject {
    NSString *title;
}
@property(retain) NSString *title;
@end
@implementation Badge
@synthesize title;
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Badge *badge = [Badge new];
    [badge setTitle:[NSMutableString stringWithString:@"visitor"]];
    [badge release];
    [pool release];
    return 0;
}
