// One thread takes hold of an unretained observer while another runs its -dealloc.
// expect: dealloc-race Observer in deliver
// arc: no
#import "cases.h"
#import <ObjFW/ObjFW.h>

static id registered;
static sem_t dying, taken;

@interface Observer : OFObject
@end
@implementation Observer
- (void)dealloc {
    sem_post(&dying);
    sem_wait(&taken);
    [super dealloc];
}
@end

SCENE static void *deliver(void *unused) {
    sem_wait(&dying);
    objc_retain(registered);
    sem_post(&taken);
    return NULL;
}

int main(void) {
    sem_init(&dying, 0, 0);
    sem_init(&taken, 0, 0);
    pthread_t thread;
    pthread_create(&thread, NULL, deliver, NULL);
    registered = [[Observer alloc] init];
    objc_release(registered);
    pthread_join(thread, NULL);
}
