// An association keeps a box, but the box keeps its contents only weakly.
// expect: early-release Theme in apply_theme
#import "cases.h"

@interface Theme : NSObject
- (void)paint;
@end
@implementation Theme
- (void)paint {
    puts("paint");
}
@end

@interface Box : NSObject
@property(nonatomic, weak) id contents;
@end
@implementation Box
@end

static char theme_key;

SCENE static void apply_theme(id view) {
    Theme *theme = [Theme new];
    Box *box = [Box new];
    box.contents = theme;
    objc_setAssociatedObject(view, &theme_key, box, OBJC_ASSOCIATION_RETAIN);
    puts("applied");
}

int main(void) {
    @autoreleasepool {
        for (int i = 0; i < 5; i++) {
            NSObject *view = [NSObject new];
            apply_theme(view);
            [(Theme *)[objc_getAssociatedObject(view, &theme_key) contents] paint];
        }
    }
}
