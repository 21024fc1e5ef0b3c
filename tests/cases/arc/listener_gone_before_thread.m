// The thread that is to call back starts after the listener's only owner has returned.
// expect: early-release Progress in prepare
#import "cases.h"

@interface Progress : NSObject
- (void)advance;
@end
@implementation Progress
- (void)advance {
    puts("advance");
}
@end

static __weak Progress *progress;

SCENE static void prepare(void) {
    Progress *listener = [Progress new];
    progress = listener;
    puts("prepared");
}

static void *work(void *unused) {
    @autoreleasepool {
        [progress advance];
    }
    return NULL;
}

int main(void) {
    prepare();
    pthread_t thread;
    pthread_create(&thread, NULL, work, NULL);
    pthread_join(thread, NULL);
}
