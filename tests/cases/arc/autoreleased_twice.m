// A wrapper autoreleases what a factory has autoreleased already.
// expect: over-release Image in default_icon
// arc: no
#import "cases.h"

SCENE static Image *default_icon(void) {
    return [[Image imageNamed:"default"] autorelease];
}

int main(void) {
    @autoreleasepool {
        default_icon();
    }
}
