// A factory's result is registered through a helper, in a weak array, and never given an owner.
// expect: early-release Logger in install_logger
// not on objfw: it has no handshake, so the pool keeps the logger alive
#import "cases.h"

@interface Logger : NSObject
@end
@implementation Logger
+ (instancetype)logger {
    return [[self alloc] init];
}
- (void)log {
    puts("logged");
}
@end

@interface Bus : NSObject {
    __weak Logger *_observers[4];
    int _count;
}
@end
@implementation Bus
- (void)addObserver:(Logger *)observer {
    _observers[_count++] = observer;
}
- (void)post {
    for (int i = 0; i < _count; i++)
        [_observers[i] log];
}
@end

SCENE static void subscribe(Bus *bus, Logger *logger) {
    [bus addObserver:logger];
}

SCENE static void install_logger(Bus *bus) {
    Logger *logger = [Logger logger];
    subscribe(bus, logger);
    puts("installed");
}

int main(void) {
    @autoreleasepool {
        Bus *bus = [Bus new];
        install_logger(bus);
        [bus post];
    }
}
