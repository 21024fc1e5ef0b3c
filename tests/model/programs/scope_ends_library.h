#import "cases.h"

// Like NSInvocation, it owns the result, and copies out only the pointer.
@interface Call : NSObject
- (void)keepResult:(id)object;
- (void)getResult:(void *)into;
@end
