// A worker releases what it was only lent. The association that really owns it is innocent.
// expect: over-release Badge in work
// arc: no
#import "cases.h"

@interface Badge : NSObject
- (void)show;
@end
@implementation Badge
- (void)show {
    puts("show");
}
@end

static char badge_key;

SCENE static void *work(void *badge) {
    [(Badge *)badge show];
    [(Badge *)badge release];
    return NULL;
}

SCENE static void decorate(id host) {
    Badge *badge = [Badge new];
    objc_setAssociatedObject(host, &badge_key, badge, OBJC_ASSOCIATION_RETAIN_NONATOMIC);
    [badge release];
    pthread_t thread;
    pthread_create(&thread, NULL, work, badge);
    pthread_join(thread, NULL);
}

int main(void) {
    NSObject *host = [NSObject new];
    decorate(host);
    [host release];
}
