// A static caches an autoreleased object, which a getter hands out after the pool has gone.
// expect: use-after-free GSMutableArray in +[Palette fill]
// cause: unretained-store
// holder: colors
#import <Foundation/Foundation.h>

static NSMutableArray *colors;

@interface Palette : NSObject
@end
@implementation Palette
+ (void)fill {
    colors = [NSMutableArray array]; // here
}
+ (NSArray *)colors {
    return colors;
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    [Palette fill];
    [pool release];
    return (int)[[Palette colors] count];
}
