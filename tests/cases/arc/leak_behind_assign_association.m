// An association with the assign policy points to the object, but does not keep it alive.
// arc: no
// expect: leak Tag in attach_tag
#import "cases.h"

@interface Tag : NSObject
@end
@implementation Tag
@end

@interface Host : NSObject
@end
@implementation Host
@end

static char key;
Host *host;

SCENE static void attach_tag(void) {
    objc_setAssociatedObject(host, &key, [Tag new], OBJC_ASSOCIATION_ASSIGN); // here
    puts("attached");
}

int main(void) {
    host = [Host new];
    attach_tag();
}
