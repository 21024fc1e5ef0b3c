// A test declares two objects to be gone, and a cache still has one of them.
// expect: not-freed Page in -[Cache remember:]
// holder: Cache._last
#import "cases.h"
#include <arctrace.h>

@interface Page : NSObject
@end
@implementation Page
@end

@interface Cache : NSObject
@property(nonatomic, strong) Page *last;
@end
@implementation Cache
- (void)remember:(Page *)page {
    self.last = page; // here
}
@end

static Cache *cache;

SCENE static void visit(void) {
    Page *page = [Page new];
    [cache remember:page];
    arctrace_expect_freed(page);
}

int main(void) {
    cache = [Cache new];
    @autoreleasepool {
        visit();
        visit();
    }
    arctrace_snapshot();
    cache = nil;
}
