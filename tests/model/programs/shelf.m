// One unretained ivar outlives objects of two classes. An argument makes the crash a plain one.
#import "cases.h"

@interface Book : NSObject
@end
@implementation Book
@end

@interface Map : NSObject
@end
@implementation Map
@end

@interface Shelf : NSObject {
  @public
    __unsafe_unretained id top;
    const char *label;
}
@end
@implementation Shelf
- (void)put:(id)item {
    top = item;
}
- (void)look {
    [top hash];
}
@end

SCENE static void use(Shelf *shelf, Class kind) {
    @autoreleasepool {
        [shelf put:[kind new]];
    }
}

SCENE static void print_label(Shelf *shelf) {
    printf("%c\n", shelf->label[0]);
}

int main(int count, char **arguments) {
    Shelf *shelf = [Shelf new];
    use(shelf, [Book class]);
    if (count > 1)
        print_label(shelf);
    [shelf look];
    use(shelf, [Map class]);
    [shelf look];
}
