// One thread has read an ivar when another replaces its object. Barriers make the race certain.
// expect: use-after-free GSMutableString in -[Status reset]
// cause: data-race
// holder: Status.text
#import <Foundation/Foundation.h>

#include <pthread.h>

static pthread_barrier_t turn;

@interface Status : NSObject {
    NSString *text;
}
@end
@implementation Status
- (void)reset {
    NSString *old = text;
    text = [NSMutableString new];
    [old release]; // here
    puts("reset");
}
- (void)show {
    NSString *shown = text;
    pthread_barrier_wait(&turn);
    pthread_barrier_wait(&turn);
    printf("%d\n", (int)[shown length]);
}
@end

static void *reset(void *status) {
    pthread_barrier_wait(&turn);
    [(Status *)status reset];
    pthread_barrier_wait(&turn);
    return NULL;
}

int main(void) {
    Status *status = [Status new];
    pthread_t thread;
    [status reset];
    pthread_barrier_init(&turn, NULL, 2);
    pthread_create(&thread, NULL, reset, status);
    [status show];
}
