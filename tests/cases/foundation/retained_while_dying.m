// One thread takes hold of an unretained observer while another runs its -dealloc.
// expect: dealloc-race Observer in deliver
#import <Foundation/Foundation.h>
#include <pthread.h>
#include <semaphore.h>

static id registered;
static sem_t dying, delivered;

@interface Observer : NSObject
@end
@implementation Observer
- (void)dealloc {
    sem_post(&dying);
    sem_wait(&delivered);
    registered = nil;
    [super dealloc];
}
@end

static void *deliver(void *unused) {
    sem_wait(&dying);
    [registered retain]; // here
    sem_post(&delivered);
    return NULL;
}

int main(void) {
    sem_init(&dying, 0, 0);
    sem_init(&delivered, 0, 0);
    Observer *observer = [Observer new];
    registered = observer;
    pthread_t thread;
    pthread_create(&thread, NULL, deliver, NULL);
    [observer release];
    pthread_join(thread, NULL);
    return 0;
}
