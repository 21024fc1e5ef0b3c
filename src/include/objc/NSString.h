// What @"..." can do in a program without a Foundation. It is in libarcrt-root.
#import <objc/NSObject.h>

typedef unsigned short unichar;

@interface NSString : NSObject <NSCopying>
- (NSUInteger)length; // in UTF-16 units
- (unichar)characterAtIndex:(NSUInteger)index;
- (const char *)UTF8String; // lasts as long as the current autorelease pool
- (BOOL)isEqualToString:(NSString *)other;
@end
