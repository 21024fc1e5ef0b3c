// An object that a pool still owes a release is released by hand.
// expect: over-release Image in show_logo
// arc: no
#import "cases.h"

SCENE static void show_logo(void) {
    Image *logo = [Image imageNamed:"logo"];
    [logo release];
}

int main(void) {
    @autoreleasepool {
        show_logo();
    }
}
