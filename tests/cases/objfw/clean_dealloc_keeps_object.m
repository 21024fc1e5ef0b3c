// -dealloc keeps its object for reuse, with a retain then or only when it is taken again.
// expect: clean
// prints: 2 made|2 freed
// arc: no
#import "cases.h"
#import <ObjFW/ObjFW.h>

static int made, freed;
static bool is_closing;

@interface Cell : OFObject
@end
@implementation Cell
static Cell *spare;
+ (instancetype)newCell {
    Cell *cell = spare;
    spare = nil;
    made += !cell;
    return cell ? objc_retain(cell) : [[self alloc] init];
}
- (void)dealloc {
    if (!is_closing) {
        spare = self;
        return;
    }
    freed++;
    [super dealloc];
}
@end

@interface Row : OFObject
@end
@implementation Row
static Row *spare_row;
+ (instancetype)newRow {
    Row *row = spare_row;
    spare_row = nil;
    made += !row;
    return row ? row : [[self alloc] init];
}
- (void)dealloc {
    if (!is_closing) {
        spare_row = objc_retain(self);
        return;
    }
    freed++;
    [super dealloc];
}
@end

int main(void) {
    for (int i = 0; i < 4; i++) {
        is_closing = i == 3;
        objc_release([Cell newCell]);
        objc_release([Row newRow]);
    }
    printf("%d made\n%d freed\n", made, freed);
}
