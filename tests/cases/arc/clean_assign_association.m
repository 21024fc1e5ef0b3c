// An association points to an object without owning it, and is cleared before that dies.
// expect: clean
#import "cases.h"

@interface Tag : NSObject
@end
@implementation Tag
@end

static char key;

int main(void) {
    NSObject *host = [NSObject new];
    __attribute__((objc_precise_lifetime)) Tag *tag = [Tag new];
    objc_setAssociatedObject(host, &key, tag, OBJC_ASSOCIATION_ASSIGN);
    objc_setAssociatedObject(host, &key, nil, OBJC_ASSOCIATION_ASSIGN);
}
