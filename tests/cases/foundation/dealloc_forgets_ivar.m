// An owner is freed while its ivar still holds a reference.
// expect: leak NSMutableDataMalloc in -[Kettle dealloc]
// cause: not-released-in-dealloc
// holder: Kettle.water
#import <Foundation/Foundation.h>

@interface Kettle : NSObject {
    NSMutableData *water;
}
@end
@implementation Kettle
- (id)init {
    if ((self = [super init]))
        water = [[NSMutableData alloc] initWithLength:64];
    return self;
}
- (void)dealloc {
    [super dealloc];
}
@end

@interface Kitchen : NSObject {
    Kettle *kettle;
}
@end
@implementation Kitchen
- (id)init {
    if ((self = [super init]))
        kettle = [[Kettle alloc] init];
    return self;
}
- (void)dealloc {
    [kettle release];
    [super dealloc];
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    int i;
    for (i = 0; i < 3; i++)
        [[[Kitchen alloc] init] release];
    [pool release];
    return 0;
}
