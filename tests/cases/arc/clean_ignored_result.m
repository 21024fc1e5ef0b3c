// A lazy getter keeps its result weakly, and a caller that wants nothing from it lets it go.
// expect: clean
#import "cases.h"

@interface Cursor : NSObject
@end
@implementation Cursor
@end

@interface Editor : NSObject {
    __weak Cursor *_cursor;
}
@end
@implementation Editor
- (Cursor *)cursor {
    Cursor *cursor = _cursor;
    if (!cursor)
        _cursor = cursor = [Cursor new];
    return cursor;
}
@end

int main(void) {
    @autoreleasepool {
        Editor *editor = [Editor new];
        [editor cursor];
        [editor cursor];
    }
}
