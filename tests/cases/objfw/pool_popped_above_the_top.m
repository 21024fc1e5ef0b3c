// A pool is popped after the one around it, so ObjFW would bring a released entry back.
// expect: bad-pool-pop - in resume_task
// arc: no
#import "cases.h"
#import <ObjFW/ObjFW.h>

SCENE static void resume_task(void *token) {
    objc_autoreleasePoolPop(token);
}

int main(void) {
    void *outer = objc_autoreleasePoolPush();
    objc_autorelease([[OFObject alloc] init]);
    void *inner = objc_autoreleasePoolPush();
    objc_autoreleasePoolPop(outer);
    resume_task(inner);
}
