// At exit, some threads wait with an object in hand, and others are passing objects through a list.
// expect: clean
// enable: leak
#import "cases.h"
#include <unistd.h>

@interface Job : NSObject
@property(nonatomic, strong) Job *next;
@end
@implementation Job
@end

static sem_t started;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Job *queue;

static void *wait_with_job(void *unused) {
    Job *job = [Job new];
    job.next = [Job new];
    sem_post(&started);
    pause();
    return (__bridge void *)job.next;
}

static void *pass_jobs(void *unused) {
    for (int round = 0;; round++) {
        @autoreleasepool {
            Job *job = [Job new];
            pthread_mutex_lock(&lock);
            job.next = round % 50 ? queue : nil;
            queue = job;
            pthread_mutex_unlock(&lock);
        }
        if (round == 500)
            sem_post(&started);
    }
}

int main(void) {
    sem_init(&started, 0, 0);
    [Job class];
    for (int i = 0; i < 4; i++) {
        pthread_t thread;
        pthread_create(&thread, NULL, i % 2 ? wait_with_job : pass_jobs, NULL);
    }
    for (int i = 0; i < 4; i++)
        sem_wait(&started);
}
