// Leak tests that watch through a global, and through a box that holds a pooled object.
// expect: clean
// prints: released|Image dealloc|released
#import "cases.h"

@interface Box : NSObject
@property(nonatomic, weak) id contents;
@end
@implementation Box
@end

static __weak id watcher;

SCENE static void test_object_is_released(void) {
    @autoreleasepool {
        NSObject *object = [NSObject new];
        watcher = object;
    }
    puts(watcher ? "leaked" : "released");
}

SCENE static void test_image_is_released(void) {
    Box *box = [Box new];
    @autoreleasepool {
        __autoreleasing Image *image = [Image imageNamed:"test"];
        box.contents = image;
    }
    puts(box.contents ? "leaked" : "released");
}

int main(void) {
    test_object_is_released();
    test_image_is_released();
}
