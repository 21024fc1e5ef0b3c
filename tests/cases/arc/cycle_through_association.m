// A helper that is associated with its host holds the host strongly. A weak global watches.
// expect: retain-cycle Host|Helper in attach
#import "cases.h"

@interface Host : NSObject
@end
@implementation Host
@end

@interface Helper : NSObject
@property(nonatomic, strong) Host *host;
@end
@implementation Helper
@end

static char helper_key;
static __weak Host *watcher;

SCENE static void attach(Host *host) {
    Helper *helper = [Helper new];
    helper.host = host;
    objc_setAssociatedObject(host, &helper_key, helper, OBJC_ASSOCIATION_RETAIN_NONATOMIC);
}

int main(void) {
    @autoreleasepool {
        Host *host = [Host new];
        watcher = host;
        attach(host);
    }
    puts(watcher ? "leaked" : "freed");
}
