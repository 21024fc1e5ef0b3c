// Readers load a weak variable while its target is replaced and dies. A load gives nil or a whole
// object, never a dying one.
// expect: clean
// prints: 0 torn
// not on objfw: up to 1.5, a load may return an object that is deallocating
#import "cases.h"
#include <stdatomic.h>

@interface Frame : NSObject {
  @public
    atomic_bool _whole;
}
@end
@implementation Frame
- (void)dealloc {
    _whole = 0;
}
@end

static __weak Frame *latest;
static Frame *owner;
static atomic_int torn, done;

static void *read_frames(void *unused) {
    for (int i = 0; i < 50000 && !done; i++) {
        __attribute__((objc_precise_lifetime)) Frame *frame = latest;
        if (frame && !frame->_whole)
            torn++;
    }
    return NULL;
}

SCENE static void publish(void) {
    owner = [Frame new];
    owner->_whole = 1;
    latest = owner;
}
SCENE static void retire(void) {
    owner = nil;
}

int main(void) {
    pthread_t readers[3];
    for (int i = 0; i < 3; i++)
        pthread_create(&readers[i], NULL, read_frames, NULL);
    for (int i = 0; i < 30000; i++) {
        publish();
        retire();
    }
    done = 1;
    for (int i = 0; i < 3; i++)
        pthread_join(readers[i], NULL);
    printf("%d torn\n", torn);
}
