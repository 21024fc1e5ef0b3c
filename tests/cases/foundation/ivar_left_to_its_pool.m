// An ivar is given an autoreleased array, which the first pool takes away.
// expect: use-after-free GSMutableArray in -[Cart init]
// cause: unretained-store
// holder: Cart._items
#import <Foundation/Foundation.h>

@interface Cart : NSObject {
    NSMutableArray *_items;
}
@end
@implementation Cart
- (id)init {
    if ((self = [super init]))
        _items = [NSMutableArray array]; // here
    return self;
}
- (void)add:(id)item {
    [_items addObject:item];
}
@end

__attribute__((noinline)) static Cart *open_cart(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Cart *cart = [Cart new];
    [pool drain];
    return cart;
}

int main(void) {
    [open_cart() add:@"tea"];
    return 0;
}
