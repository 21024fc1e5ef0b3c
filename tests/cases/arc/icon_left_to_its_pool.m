// A weak ivar is given an autoreleased object, which is gone by the time it is drawn.
// expect: early-release Image in -[Cell configure]
#import "cases.h"

@interface Cell : NSObject {
    __weak Image *_icon;
}
@end
@implementation Cell
- (void)configure {
    _icon = [Image imageNamed:"icon"];
    puts("configured");
}
- (void)draw {
    puts(_icon ? "icon" : "blank");
}
@end

int main(void) {
    Cell *cell = [Cell new];
    @autoreleasepool {
        [cell configure];
    }
    @autoreleasepool {
        [cell draw];
    }
}
