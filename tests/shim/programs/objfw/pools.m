// Objects that only a pool frees: in the main thread, and from a thread's last destructor.
#import <ObjFW/ObjFW.h>

#include <pthread.h>
#include <stdio.h>

@interface Thing : OFObject
@end

@implementation Thing
- (void)dealloc {
    puts("freed");
    [super dealloc];
}
@end

static pthread_key_t pool_key;

static void pop_pool(void *token) {
    objc_autoreleasePoolPop(*(void **)token);
}

static void *work(void *token) {
    *(void **)token = objc_autoreleasePoolPush();
    pthread_setspecific(pool_key, token);
    [[[Thing alloc] init] autorelease];
    return NULL;
}

int main(void) {
    @autoreleasepool {
        objc_autorelease([[Thing alloc] init]);
    }
    void *token = NULL;
    pthread_t thread;
    pthread_key_create(&pool_key, pop_pool);
    pthread_create(&thread, NULL, work, &token);
    pthread_join(thread, NULL);
    return 0;
}
