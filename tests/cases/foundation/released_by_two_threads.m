// Two threads read an ivar before either replaces it, and both release what they read.
// expect: over-release GSMutableString in -[Status resetAfter:]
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
- (void)resetAfter:(int)waits {
    NSString *old = text;
    while (waits--)
        pthread_barrier_wait(&turn);
    text = [NSMutableString new];
    [old release]; // here
    puts("reset");
}
@end

static void *reset(void *status) {
    [(Status *)status resetAfter:1];
    pthread_barrier_wait(&turn);
    return NULL;
}

int main(void) {
    Status *status = [Status new];
    pthread_t thread;
    [status resetAfter:0];
    pthread_barrier_init(&turn, NULL, 2);
    pthread_create(&thread, NULL, reset, status);
    [status resetAfter:2];
}
