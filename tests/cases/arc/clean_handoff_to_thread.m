// References cross to another thread and are given up there, which also runs -dealloc.
// expect: clean
#import "cases.h"

@interface Parcel : NSObject
@end
@implementation Parcel
- (void)open {
    puts("opened");
}
- (void)dealloc {
    [self open];
}
@end

static void *receive(void *context) {
    @autoreleasepool {
        Parcel *parcel = (__bridge_transfer Parcel *)context;
        [parcel open];
    }
    return NULL;
}

int main(void) {
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, receive, (__bridge_retained void *)[Parcel new]);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
}
