// From Base 1.31 on, a weak variable points to a record in a large block of Base's. A stale pointer
// into that block does not keep the record's object alive.
// expect: leak Panel in open_panel
#import <Foundation/Foundation.h>
#include <dlfcn.h>

@interface Panel : NSObject
@end
@implementation Panel
@end

static id weakPanel;
static void *volatile stale;

__attribute__((noinline)) static void open_panel(void) {
    Panel *panel = [Panel new]; // here
    id (*store_weak)(id *, id) = (id(*)(id *, id))dlsym(RTLD_DEFAULT, "objc_storeWeak");
    if (store_weak)
        store_weak(&weakPanel, panel);
    stale = weakPanel;
    puts("opened");
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    open_panel();
    [pool release];
    return 0;
}
