// An ivar of a dead object is read, which sends no message, and what it holds crashes the program.
// expect: use-after-free Buffer in fill
// cause: unretained-store
// holder: current
#import "cases.h"

@interface Buffer : NSObject {
  @public
    const char *bytes;
}
@end
@implementation Buffer
- (void)dealloc {
    bytes = NULL;
}
@end

__unsafe_unretained Buffer *current;

SCENE static void fill(void) {
    Buffer *buffer = [Buffer new];
    buffer->bytes = "hi";
    current = buffer; // here
}

SCENE static void show(void) {
    printf("%c\n", current->bytes[0]);
}

int main(void) {
    fill();
    show();
}
