// One thread takes hold of an unretained observer while another runs its -dealloc.
// expect: dealloc-race Observer in deliver
// not on objfw: there the other thread's release brings a second -dealloc, which waits for ever
#import "cases.h"

static void *registered;
static sem_t dying, delivered;

@interface Observer : NSObject
@end
@implementation Observer
- (void)notify {
    puts("notified");
}
- (void)dealloc {
    sem_post(&dying);
    sem_wait(&delivered);
    registered = NULL;
}
@end

SCENE static void *deliver(void *unused) {
    sem_wait(&dying);
    {
        __attribute__((objc_precise_lifetime)) Observer *observer = (__bridge id)registered;
        [observer notify];
    }
    sem_post(&delivered);
    return NULL;
}

static Observer *owner;

int main(void) {
    sem_init(&dying, 0, 0);
    sem_init(&delivered, 0, 0);
    pthread_t thread;
    pthread_create(&thread, NULL, deliver, NULL);
    owner = [Observer new];
    registered = (__bridge void *)owner;
    owner = nil;
    pthread_join(thread, NULL);
}
