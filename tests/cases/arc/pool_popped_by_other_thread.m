// A pool's token is handed to another thread.
// expect: bad-pool-pop - in finish
#import "cases.h"

SCENE static void *finish(void *token) {
    objc_autoreleasePoolPop(token);
    return NULL;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, finish, objc_autoreleasePoolPush());
    pthread_join(thread, NULL);
}
