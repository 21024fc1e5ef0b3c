// One thread loads a weak variable while another is deallocating its object. Semaphores hold the
// race still, so that the second load falls inside -dealloc in every run.
#import <objc/NSObject.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

static sem_t may_read, has_read;

static void let_reader_look(void) {
    sem_post(&may_read);
    sem_wait(&has_read);
}

@interface Frame : NSObject
@end

@implementation Frame
- (void)dealloc {
    let_reader_look();
}
@end

static __weak Frame *latest;

static void *read_twice(void *unused) {
    for (int i = 0; i < 2; i++) {
        sem_wait(&may_read);
        puts(latest ? "got the frame" : "got nil");
        sem_post(&has_read);
    }
    return unused;
}

int main(void) {
    sem_init(&may_read, 0, 0);
    sem_init(&has_read, 0, 0);
    Frame *frame = [Frame new];
    latest = frame;

    pthread_t reader;
    pthread_create(&reader, NULL, read_twice, NULL);
    let_reader_look();
    frame = nil;
    pthread_join(reader, NULL);
    return 0;
}
