// 200,000 temporaries pile up in one pool.
// expect: pool-growth Tile in render_all
#import "cases.h"

@interface Tile : NSObject
@end
@implementation Tile
@end

SCENE static void render_all(void) {
    for (int i = 0; i < 200000; i++) {
        __autoreleasing Tile *tile = [Tile new];
        [tile hash]; // not a call that returns it, which on libobjc2 takes it out of the pool
    }
}

int main(void) {
    @autoreleasepool {
        render_all();
    }
}
