// An unretained pointer to an ivar's object outlasts the owner, whose .cxx_destruct kills it.
// expect: use-after-free Buffer in open_stream
// cause: unretained-store
// holder: shortcut
#import "cases.h"

@interface Buffer : NSObject
- (void)flush;
@end
@implementation Buffer
- (void)flush {
    puts("flush");
}
@end

@interface Stream : NSObject
@property(nonatomic, strong) Buffer *buffer;
@end
@implementation Stream
@end

static Stream *stream;
static __unsafe_unretained Buffer *shortcut;

SCENE static void open_stream(void) {
    stream = [Stream new];
    stream.buffer = [Buffer new];
    shortcut = stream.buffer; // here
}
SCENE static void close_stream(void) {
    stream = nil;
}

int main(void) {
    @autoreleasepool {
        open_stream();
    }
    close_stream();
    [shortcut flush];
}
