// Two globals let go in turn, both rightly. The unretained pointer outlasts the second.
// expect: use-after-free Model in load
// cause: unretained-store
// holder: autosaved
#import "cases.h"

@interface Model : NSObject
- (void)save;
@end
@implementation Model
- (void)save {
    puts("save");
}
@end

static Model *current, *previous;
static __unsafe_unretained Model *autosaved;

SCENE static void load(void) {
    current = [Model new];
    autosaved = current; // here
}
SCENE static void advance(void) {
    previous = current;
    current = [Model new];
}
SCENE static void unload(void) {
    previous = nil;
}

int main(void) {
    load();
    advance();
    unload();
    [autosaved save];
}
