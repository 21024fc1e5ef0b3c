// Three objects that only weak ivars refer to. Two die at once, and one waits for its pool.
#import "image.h"

#include <stdio.h>

#pragma clang diagnostic ignored "-Warc-unsafe-retained-assign"

@interface Plain : NSObject
@end

@implementation Plain
@end

@interface List : NSObject
@end

@implementation List
+ (List *)list {
    return [[self alloc] init];
}
@end

@interface Screen : NSObject {
    __weak id _obj1, _obj2, _obj3;
}
@end

@implementation Screen
- (void)load {
    _obj1 = [[Plain alloc] init];
    _obj2 = [Image imageNamed:"logo"];
    _obj3 = [List list];
}

- (void)show {
    printf("%s %s %s\n", _obj1 ? "alive" : "nil", _obj2 ? "alive" : "nil", _obj3 ? "alive" : "nil");
}
@end

int main(void) {
    Screen *screen = [Screen new];
    @autoreleasepool {
        [screen load];
        [screen show];
    }
    [screen show];
    return 0;
}
