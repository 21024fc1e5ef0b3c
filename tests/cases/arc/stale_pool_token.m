// A suspended task pops its pool after the enclosing pool has already swallowed it.
// expect: bad-pool-pop - in resume_task
// not on objfw: there a token is a position, and this one is still valid
#import "cases.h"

SCENE static void resume_task(void *token) {
    objc_autoreleasePoolPop(token);
}

int main(void) {
    @autoreleasepool {
        void *outer = objc_autoreleasePoolPush();
        void *inner = objc_autoreleasePoolPush();
        objc_autoreleasePoolPop(outer);
        resume_task(inner);
    }
}
