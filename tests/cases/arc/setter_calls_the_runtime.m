// For -fobjc-runtime=gnustep-2.2, clang turns a written -release into objc_release. Such a setter
// is still not ARC's, and has not retained what it stores.
// expect: over-release Label in set_label
// cause: unretained-store
// holder: current
// arc: no
// foundation: no
#import "cases.h"

@interface Label : NSObject
@end
@implementation Label
@end

Label *current;

SCENE static void set_label(Label *label) {
    objc_release(current);
    current = label; // here
}

SCENE static void clear_label(void) {
    objc_release(current);
    current = nil;
}

int main(void) {
    Label *label = [Label new];
    set_label(label);
    objc_release(label);
    clear_label();
}
