#include "probe.h"

@interface Host : Probe
@property(nonatomic) Probe *part;
@end
@implementation Host
@end

static char keys[32];

SCENE static void replace_under_each_policy(void) {
    static const objc_AssociationPolicy policies[] = {
        OBJC_ASSOCIATION_RETAIN, OBJC_ASSOCIATION_RETAIN_NONATOMIC, OBJC_ASSOCIATION_COPY,
        OBJC_ASSOCIATION_COPY_NONATOMIC};
    Probe *host = make(NULL);
    for (size_t i = 0; i < sizeof policies / sizeof *policies; i++) {
        @autoreleasepool {
            objc_setAssociatedObject(host, keys, make("value"), policies[i]);
            printf("holds %s\n", [(Probe *)objc_getAssociatedObject(host, keys) name]);
        }
    }
    objc_setAssociatedObject(host, keys, host, OBJC_ASSOCIATION_ASSIGN);
    objc_setAssociatedObject(host, keys, @"constant", OBJC_ASSOCIATION_RETAIN);
    objc_setAssociatedObject(host, keys, nil, OBJC_ASSOCIATION_RETAIN);
}

SCENE static void remove_many(void) {
    Probe *host = make(NULL);
    for (size_t i = 0; i < sizeof keys; i++)
        objc_setAssociatedObject(host, &keys[i], make(NULL), OBJC_ASSOCIATION_RETAIN);
    objc_removeAssociatedObjects(host);
    objc_setAssociatedObject([Host class], keys, make("on a class"), OBJC_ASSOCIATION_RETAIN);
    objc_removeAssociatedObjects([Host class]);
}

SCENE static void tear_down(void) {
    Host *host = [[Host alloc] initWithName:"host"];
    host.part = make("ivar");
    Probe *helper = make("association");
    objc_setAssociatedObject(helper, keys, make("nested"), OBJC_ASSOCIATION_RETAIN);
    objc_setAssociatedObject(host, keys, helper, OBJC_ASSOCIATION_RETAIN);
    helper = nil;
    host = nil;
}

int main(void) {
    @autoreleasepool {
        replace_under_each_policy();
        remove_many();
        tear_down();
    }
}
