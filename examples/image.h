#import <objc/NSObject.h>

@interface Image : NSObject
+ (Image *)imageNamed:(const char *)name;
@end
