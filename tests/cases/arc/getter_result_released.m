// A getter's result is released. The pool's release then kills it, and its owner finds it dead.
// expect: use-after-free Engine in inspect
// arc: no
#import "cases.h"

@interface Engine : NSObject
- (void)start;
@end
@implementation Engine
- (void)start {
    puts("start");
}
@end

@interface Car : NSObject {
    Engine *_engine;
}
@end
@implementation Car
- (id)init {
    if ((self = [super init]))
        _engine = [[Engine alloc] init];
    return self;
}
- (Engine *)engine {
    return [[_engine retain] autorelease];
}
- (void)drive {
    [_engine start];
}
@end

SCENE static void inspect(Car *car) {
    [[car engine] release];
}

int main(void) {
    Car *car = [Car new];
    @autoreleasepool {
        inspect(car);
    }
    [car drive];
}
